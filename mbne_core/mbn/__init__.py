"""The paper: multilayer bootstrap networks, their ensemble, and the published methods."""
