"""The errors that milebound raises on purpose."""


class InputError(ValueError):
    """A file, instance or option is wrong. The message names the place and the cause."""


class UnsupportedError(InputError):
    """A method cannot express this instance, or its model would be too large. The message names one that can."""


class ContradictionError(RuntimeError):
    """A bound lies beyond a checked plan. One of them is wrong, so neither is reported."""
