"""Runs a task for each stream, with their common outputs, until it is time to stop."""

from __future__ import annotations

import contextlib
import math
import signal
import threading
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

from edgevq.inputs.address import STANDARD_INPUT
from edgevq.monitor.outputs import Outputs
from edgevq.monitor.streams import Stream
from edgevq.monitor.task import Task

if TYPE_CHECKING:
    from edgevq.monitor.pushing import Destination

_TICK_SECONDS = 0.1


def monitor(
    streams: list[Stream],
    *,
    as_json: bool,
    metrics: str | None,
    duration: float | None,
    push: Destination | None = None,
) -> bool:
    """Says whether every stream had video and none failed. A lone stream's failure is raised."""
    is_alone = len(streams) == 1
    deadline = math.inf
    stop = threading.Event()
    with _stop_signals() as signals:

        def is_ending() -> bool:
            return bool(signals) or time.monotonic() >= deadline

        outputs = Outputs(
            as_json=as_json,
            patient=is_alone and streams[0].address.scheme == STANDARD_INPUT,
            names_streams=not is_alone or streams[0].all_programs,
            is_ending=is_ending,
        )
        tasks = [Task(stream, outputs, stop, is_alone) for stream in streams]
        if push:
            outputs.push(push, streams)
        if metrics:
            outputs.serve_metrics(metrics)
        try:
            for task in tasks:
                task.start()
            with outputs.live():
                deadline = time.monotonic() + (duration or math.inf)
                while not is_ending() and (
                    running := next((t for t in tasks if t.is_alive()), None)
                ):
                    running.join(_TICK_SECONDS)
                    outputs.tick()
                stop.set()
                for task in tasks:
                    task.join()
        finally:
            stop.set()
        if not outputs.summarise([summary for task in tasks for summary in task.summaries]):
            return False  # an error would be printed, perhaps to the same stalled reader
    if is_alone and tasks[0].failure:
        raise tasks[0].failure
    return not any(task.failure for task in tasks)


@contextlib.contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """The first Ctrl-C or SIGTERM asks for the summary. A second has its usual effect."""
    received: list[int] = []
    usual = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def ask_to_stop(number: int, _: object) -> None:
        received.append(number)
        restore()

    for number in usual:
        signal.signal(number, ask_to_stop)
    try:
        yield received
    finally:
        restore()
