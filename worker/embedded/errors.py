class EmbeddedError(Exception):
    """The embedded server cannot be used here. The message says what to do."""
