"""The published methods beside the figures in the paper."""
