"""Puts an inlet, a watch and the outputs together, and runs them until it is time to stop."""

import contextlib
import dataclasses
import functools
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from edgevq.errors import InputError, UsageError
from edgevq.monitor.address import DATAGRAM_SCHEMES, STANDARD_INPUT, Address
from edgevq.monitor.backlog import Backlog, End
from edgevq.monitor.datagram_inlet import receive_datagrams
from edgevq.monitor.outputs import Outputs
from edgevq.monitor.pipe_inlet import receive_pipe
from edgevq.monitor.sockets import listen
from edgevq.monitor.watch import Watch
from edgevq.sdp import choose_sets, read_sdp
from edgevq.settings import Settings

SILENCE_SECONDS = 2.0
HTTP_SILENCE_SECONDS = 15.0  # HLS comes a segment at a time, and those last up to 10 seconds

_TICK_SECONDS = 0.1
_CLOSING_SECONDS = 1.0

Inlet = Callable[[Backlog], None]


@dataclass(frozen=True, kw_only=True)
class Options:
    """The flags of `edgevq monitor` that are not about scoring."""

    as_json: bool = False
    name: str | None = None
    duration: float | None = None
    silence: float | None = None
    metrics: str | None = None
    interface: str | None = None
    rtsp_transport: str | None = None


def monitor(address: Address, settings: Settings, options: Options) -> None:
    """Raises an InputError, after the summary, if there never was any video."""
    is_http = address.scheme.startswith("http")
    silence = options.silence or (HTTP_SILENCE_SECONDS if is_http else SILENCE_SECONDS)
    if settings.program and address.scheme not in (*DATAGRAM_SCHEMES, STANDARD_INPUT):
        raise UsageError("--program applies only to udp://, rtp:// and standard input")
    outputs = Outputs(as_json=options.as_json, patient=address.scheme == STANDARD_INPUT)
    watch = Watch(
        options.name or address.shown,
        settings,
        silence=silence,
        restarts=address.scheme in DATAGRAM_SCHEMES,
        parameter_sets=choose_sets(read_sdp(settings.sdp), address.port) if settings.sdp else b"",
        on_report=outputs.report,
        on_notice=outputs.notify,
    )
    with _stop_signals() as stop:
        if options.metrics:
            outputs.serve_metrics(options.metrics, watch.snapshot())
        inlet = _open_inlet(address, options, silence, outputs)
        with outputs.live(watch.snapshot()):
            failure = _run(inlet, watch, outputs, options.duration or math.inf, stop)
            report, result = watch.finish()
    if failure:
        report = dataclasses.replace(report, message=str(failure))
    outputs.summarise(report, result)
    if failure or not result:
        raise failure or InputError(report.failure())


def _open_inlet(address: Address, options: Options, silence: float, outputs: Outputs) -> Inlet:
    if address.scheme == STANDARD_INPUT:
        return functools.partial(receive_pipe, 0)
    if address.scheme in DATAGRAM_SCHEMES:
        receiver = listen(address, options.interface)
        outputs.notify(f"listening on port {receiver.getsockname()[1]}")
        return functools.partial(receive_datagrams, receiver, silence)
    try:
        from edgevq.monitor.session_inlet import SessionInlet
    except ImportError as error:
        raise InputError(f"{address.scheme}:// needs PyAV ({error}): pip install av") from error
    return SessionInlet(address, options.rtsp_transport, silence).run


def _run(
    inlet: Inlet, watch: Watch, outputs: Outputs, duration: float, stop: threading.Event
) -> BaseException | None:
    """Returns the inlet's failure, if it had one."""
    backlog = Backlog()
    receiver = threading.Thread(target=_run_inlet, args=(inlet, backlog), daemon=True)
    receiver.start()
    now = time.monotonic()
    deadline = now + duration
    try:
        while now < deadline and not stop.is_set():
            item = backlog.take(_TICK_SECONDS)
            before, now = now, time.monotonic()
            # Time in which this process did not run says nothing about the stream.
            watch.pass_time(min(now - before, 2 * _TICK_SECONDS))
            if isinstance(item, End):
                return item.error
            if item is not None:
                watch.handle(item)
            outputs.check()
    finally:
        backlog.close()
        receiver.join(_CLOSING_SECONDS)  # lets RTSP say goodbye; a blocked read is left behind
    deadline = time.monotonic() + _CLOSING_SECONDS
    while time.monotonic() < deadline and (item := backlog.take(0)) is not None:
        watch.handle(item)
    return None


def _run_inlet(inlet: Inlet, backlog: Backlog) -> None:
    try:
        inlet(backlog)
    except Exception as error:
        backlog.put(End(error))
    else:
        backlog.put(End())


@contextlib.contextmanager
def _stop_signals() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM asks for the summary. A second has its usual effect."""
    stop = threading.Event()
    usual = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def ask_to_stop(*_: object) -> None:
        stop.set()
        restore()

    for number in usual:
        signal.signal(number, ask_to_stop)
    try:
        yield stop
    finally:
        restore()
