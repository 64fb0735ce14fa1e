"""What a person needs to make sense of clusters: their profiles, and a map."""
