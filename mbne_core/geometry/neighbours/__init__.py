"""Nearest neighbours in about linear time, with the same result on any number of threads."""
