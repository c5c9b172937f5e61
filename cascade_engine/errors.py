"""The errors that every layer shares."""


class AccuracyError(ArithmeticError):
    """A result could not be computed to the relative tolerance that was asked for.

    Examples:
        >>> import cascade
        >>> issubclass(cascade.AccuracyError, ArithmeticError)
        True
    """


class InputError(ValueError):
    """A parameter or a file cannot be used. The message is one line that names the cause, and a notebook shows no more.

    Examples:
        >>> from cascade.notebook import InputError
        >>> raise InputError("low must be under high")
        Traceback (most recent call last):
        cascade_engine.errors.InputError: low must be under high
    """

    def _render_traceback_(self) -> list[str]:
        """What IPython shows in place of a traceback. The cell still fails."""
        return [f"InputError: {self}"]
