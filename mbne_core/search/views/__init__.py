"""The ways to look at the landmarks: scaled, ranked, whitened and so on."""
