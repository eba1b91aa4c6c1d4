"""The errors that edgevq raises."""


class Error(Exception):
    """A failure whose message names the cause in one line."""
