"""The errors and the warning that umtslib raises."""


class InputError(ValueError):
    """Bad input. The message names the field, or the file, row and column, and what would do."""


class Overloaded(ArithmeticError):
    """The load is too high for a moment method to have a solution.

    Attributes
    ----------
    nodeb
        Name of the worst NodeB.
    """

    def __init__(self, message: str, nodeb: str = "") -> None:
        super().__init__(message)
        self.nodeb = nodeb


class ModelWarning(UserWarning):
    """An answer was given, but it is doubtful. The message says why."""
