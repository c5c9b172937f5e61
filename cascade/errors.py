"""The errors that every layer shares."""


class AccuracyError(ArithmeticError):
    """A result could not be computed to the relative tolerance that was asked for."""


class InputError(ValueError):
    """A parameter or a file cannot be used. The message is one line that names the cause."""
