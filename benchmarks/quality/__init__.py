"""How right the clusters, and what is said of them, are on labelled data."""
