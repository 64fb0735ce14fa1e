"""Storage and the life of a job."""
