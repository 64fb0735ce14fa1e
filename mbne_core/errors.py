"""What can be wrong with a user's input. Each message names the cause, the place and the fix."""


class InputError(ValueError):
    """The data or the options cannot be used. `code` is stable and reaches HTTP clients."""

    code = "invalid_input"


class UnreadableFormatError(InputError):
    """The bytes are in no format that we read."""

    code = "unreadable_format"


class InvalidDataError(InputError):
    """The format is known, but the content is broken or cannot be clustered."""

    code = "invalid_data"


class InvalidOptionsError(InputError):
    """An option is unknown, out of range, or does not suit the data."""

    code = "invalid_options"


class TooLargeError(InputError):
    """The input is past a stated limit."""

    code = "too_large"


class NotEnoughMemoryError(InputError):
    """The job would not fit in the worker's memory."""

    code = "not_enough_memory"


class ModelUnavailableError(InputError):
    """Texts are to be compared by meaning, and the sentence model is not to be had."""

    code = "model_unavailable"
