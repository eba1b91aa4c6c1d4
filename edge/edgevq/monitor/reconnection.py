"""Opens a session again and again, for the inlets that connect to a server."""

import random
import time
from collections.abc import Callable, Iterator

from edgevq.errors import InputError
from edgevq.inputs.trust import LoginRefused
from edgevq.monitor.backlog import Backlog, Disconnected

FIRST_RETRY_SECONDS = 0.5
LAST_RETRY_SECONDS = 30.0

_LAST_RESUME_SECONDS = 3.0  # a playlist's segments would be gone after a longer pause
_STEADY_SECONDS = 10.0  # a session that brings video for so long resets the back-off


def retry_delays() -> Iterator[float]:
    """Doubling, and a little uneven so that a fleet does not come back all at once."""
    delay = FIRST_RETRY_SECONDS
    while True:
        yield delay * random.uniform(0.8, 1)
        delay = min(2 * delay, LAST_RETRY_SECONDS)


def keep_connected(
    session: Callable[[], bool],
    backlog: Backlog,
    final: tuple[type[InputError], ...] = (),
    resumes: Callable[[], bool] = lambda: False,
) -> None:
    """`session` says whether there is nothing more to come. A `final` error ends it all.

    `resumes` says whether the next session will go on exactly where the last one broke.
    """
    delays = retry_delays()
    final = (LoginRefused, *final)
    while not backlog.closed.is_set():
        began, chunks_before = time.monotonic(), backlog.chunks
        try:
            if session():
                return
            reason = "the server ended the stream"
        except final:
            raise
        except InputError as error:
            reason = str(error)
        if backlog.chunks > chunks_before and time.monotonic() - began > _STEADY_SECONDS:
            delays = retry_delays()
        delay = min(next(delays), _LAST_RESUME_SECONDS if resumes() else LAST_RETRY_SECONDS)
        backlog.put(Disconnected(reason, delay, resumes()))
        backlog.closed.wait(delay)
