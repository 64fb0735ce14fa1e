"""Steering a finished result: examples, questions, merges, splits and the tree of its clusters."""
