"""From features in the user's units to the points that the bottom layer compares."""
