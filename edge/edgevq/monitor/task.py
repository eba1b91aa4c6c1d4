"""The two threads of one stream: its inlet receives, and its watch scores."""

import functools
import threading
import time
from collections.abc import Callable

from edgevq.errors import Error, InputError
from edgevq.inputs.address import PROTOCOL_SCHEMES, STANDARD_INPUT
from edgevq.inputs.sdp import choose_sets, read_sdp
from edgevq.monitor.backlog import Backlog, End
from edgevq.monitor.byte_inlet import receive_standard_input
from edgevq.monitor.datagram_inlet import receive_datagrams
from edgevq.monitor.multiplex import Multiplex
from edgevq.monitor.outputs import Outputs
from edgevq.monitor.reports import Status, Summary
from edgevq.monitor.sockets import listen
from edgevq.monitor.streams import Stream
from edgevq.monitor.watch import Watch

_TICK_SECONDS = 0.1
_CLOSING_SECONDS = 1.0

Inlet = Callable[[Backlog], None]


class Task:
    """Whatever goes wrong in it becomes its `failure`, and leaves the other streams alone."""

    def __init__(
        self, stream: Stream, outputs: Outputs, stop: threading.Event, is_alone: bool
    ) -> None:
        self.summaries: list[Summary] = []
        self.failure: Error | None = None
        self._stream, self._outputs, self._stop, self._is_alone = stream, outputs, stop, is_alone
        self._backlog = Backlog()
        self._thread = threading.Thread(target=self._run, daemon=True)
        sdp = stream.settings.sdp
        make_watch = functools.partial(
            Watch,
            stream.name,
            silence=stream.silence_seconds,
            adapts_silence=stream.silence is None,
            restarts=stream.is_datagrams,
            parameter_sets=choose_sets(read_sdp(sdp), stream.address.port) if sdp else b"",
            on_report=outputs.report,
            on_notice=self._notify,
        )
        self._watch: Watch | Multiplex = (
            Multiplex(stream.settings, make_watch, outputs.report, self._notify, outputs.split)
            if stream.all_programs
            else make_watch(stream.settings)
        )
        outputs.publish(self._watch.snapshot())

    def start(self) -> None:
        try:
            inlet = self._open_inlet()
        except InputError as error:
            if self._is_alone:
                raise
            inlet = functools.partial(_fail, error)
        self._receiver = threading.Thread(target=self._receive, args=(inlet,), daemon=True)
        self._receiver.start()
        self._thread.start()

    def is_alive(self) -> bool:
        return self._thread.is_alive()

    def join(self, timeout: float | None = None) -> None:
        self._thread.join(timeout)

    def _open_inlet(self) -> Inlet:
        stream = self._stream
        if stream.address.scheme == STANDARD_INPUT:
            return receive_standard_input
        if stream.is_datagrams:
            receiver = listen(stream.address, stream.interface)
            self._notify(f"listening on port {receiver.getsockname()[1]}")
            return functools.partial(receive_datagrams, receiver, stream.silence_seconds)
        if stream.address.scheme.startswith("http"):
            from edgevq.monitor.http_inlet import receive_http

            return functools.partial(receive_http, stream)
        if stream.address.scheme in PROTOCOL_SCHEMES:
            from edgevq.monitor.protocol_inlet import receive_protocol

            return functools.partial(receive_protocol, stream)
        from edgevq.monitor.rtsp.inlet import receive_rtsp

        return functools.partial(receive_rtsp, stream)

    def _receive(self, inlet: Inlet) -> None:
        try:
            inlet(self._backlog)
        except Exception as error:
            self._backlog.put(End(error))
        else:
            self._backlog.put(End())

    def _run(self) -> None:
        try:
            self._score()
        except Exception as error:
            self.failure = _as_error(error)
        try:
            finished = self._watch.finish()
            self.summaries = finished if isinstance(finished, list) else [finished]
        except Exception as error:
            self.failure = self.failure or _as_error(error)
            self.summaries = [Summary(self._watch.snapshot(), None)]
        if self.failure:
            self.summaries = [summary.failed(str(self.failure)) for summary in self.summaries]
        elif not any(summary.result for summary in self.summaries):
            self.failure = InputError(self.summaries[0].error)
        if not self._is_alone:
            self._tell_end()

    def _score(self) -> None:
        backlog, now = self._backlog, time.monotonic()
        try:
            while not self._stop.is_set():
                item = backlog.take(_TICK_SECONDS)
                before, now = now, time.monotonic()
                # Time in which this thread did not run says nothing about the stream.
                self._watch.pass_time(min(now - before, 2 * _TICK_SECONDS))
                if isinstance(item, End):
                    if item.error:
                        raise item.error
                    return
                if item is not None:
                    self._watch.handle(item)
        finally:
            backlog.close()
            self._receiver.join(_CLOSING_SECONDS)  # lets RTSP say goodbye; a blocked read is left
        deadline = time.monotonic() + _CLOSING_SECONDS
        while time.monotonic() < deadline and (item := backlog.take(0)) is not None:
            self._watch.handle(item)

    def _tell_end(self) -> None:
        """While the other streams go on, this one must not keep its last score."""
        if self.failure:
            self._notify(str(self.failure))
        if not self._stop.is_set():
            for summary in self.summaries:
                status = Status.FAILED if self.failure else Status.ENDED
                self._outputs.report(summary.last_report(status))

    def _notify(self, notice: str) -> None:
        self._outputs.notify(notice if self._is_alone else f"{self._stream.name}: {notice}")


def _fail(error: Error, _: Backlog) -> None:
    raise error


def _as_error(error: Exception) -> Error:
    """A library's own words are left out, since they may quote a URL with its password."""
    if isinstance(error, Error):
        return error
    is_memory = isinstance(error, MemoryError)
    return Error("out of memory" if is_memory else f"unexpected {type(error).__name__}")
