"""The one kind of failure that is reported without a traceback."""


class CompareError(Exception):
    """Nothing can be compared. The text names the cause."""
