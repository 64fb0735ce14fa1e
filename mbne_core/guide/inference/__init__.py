"""From a few named landmarks to a belief about every other. `beliefs.py` has the steps in order."""
