"""One reader for each file format. A reader returns what `io.parsed` declares."""
