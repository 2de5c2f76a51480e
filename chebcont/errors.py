"""The exceptions that chebcont raises on purpose."""


class InputError(ValueError):
    """Bad input. The message names the cause and the place."""


class NotProvedError(ArithmeticError):
    """The statement asked for does not follow from what could be proved."""


class DomainError(NotProvedError):
    """A function could not be shown to be defined on the whole of a ball."""


class FloatingPointEnvironmentError(RuntimeError):
    """The arithmetic of this process is not the one that the bounds are proved for."""
