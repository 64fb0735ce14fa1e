"""`auto`: candidate partitions, and the choice between them."""
