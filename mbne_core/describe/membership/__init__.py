"""The clusters that a row might belong to, and why it is in its own."""
