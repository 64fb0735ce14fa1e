"""A job's clusters without the job: saved in one file, and applied to new rows."""
