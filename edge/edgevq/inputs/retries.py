"""Outlasts a server's passing failure."""

import time
from collections.abc import Callable
from typing import TypeVar

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs.trust import LoginRefused

RETRY_SECONDS = (0.25, 0.5, 1.0, 2.0)  # the pauses between the attempts at one request

_PATIENCE_SECONDS = 15.0  # a server that lets each attempt time out gets fewer

_Answer = TypeVar("_Answer")


def patiently(request: Callable[[], _Answer]) -> _Answer:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    for pause in RETRY_SECONDS:
        try:
            return request()
        except InputError as error:
            if isinstance(error, LoginRefused | UnsupportedError) or time.monotonic() > deadline:
                raise
        time.sleep(pause)
    return request()
