"""From an embedding to labels, and to a hierarchy that can be cut again."""
