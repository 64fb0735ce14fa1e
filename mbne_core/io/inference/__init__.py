"""What a file leaves unsaid: its dialect, header, numbers, roles and kind of data."""
