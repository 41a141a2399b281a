"""The one kind of failure that is reported without a traceback."""


class MapError(Exception):
    """No map can be made. The text names the cause, in one line."""
