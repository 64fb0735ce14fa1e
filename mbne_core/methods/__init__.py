"""The methods, each a way from a space to a `Solution`: as published, and `auto`."""
