"""Weighs the base models, so that the best can be kept."""
