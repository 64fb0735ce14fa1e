"""A result as one HTML file that runs no script and asks for nothing. `page.py` is its outline."""
