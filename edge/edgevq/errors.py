"""The failures that a user can cause. Each message is one line that names the cause."""


class Error(Exception):
    """The base of every error that edgevq raises on purpose."""


class UsageError(Error):
    """An option has a value that cannot be used."""


class InputError(Error):
    """An input cannot be scored: it is unreadable, corrupt, encrypted or holds no video."""


class UnsupportedError(InputError):
    """An input is valid, but is not something that edgevq reads, or is past a stated limit."""


def describe_os_error(error: OSError) -> str:
    """The system's words for a failure, without Python's error number."""
    reason = error.strerror or str(error)
    return reason[:1].lower() + reason[1:]
