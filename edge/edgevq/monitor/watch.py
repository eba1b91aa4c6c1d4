"""Scores what an inlet delivers, and keeps track of the stream's status."""

import dataclasses
import time
from collections.abc import Callable

from edgevq.errors import InputError
from edgevq.inputs.feeding import Feeder
from edgevq.inputs.programs import Program, name_choice, with_programs
from edgevq.inputs.source import Break, Chunk
from edgevq.meter import Meter
from edgevq.monitor.backlog import (
    Datagrams,
    Disconnected,
    Download,
    Dropped,
    Item,
    LostSegments,
    Notice,
    PlaylistItem,
    PlaylistState,
    Start,
    Unusable,
)
from edgevq.monitor.reports import Report, Status, Summary, Totals
from edgevq.monitor.viewer import Viewer
from edgevq.results import Frame, Result, Window
from edgevq.settings import Settings

_SILENT_TARGETS = 3  # HLS is silent no sooner than its playlist counts as stopped
_REORDER_SECONDS = 0.5
_MAX_DOWNLOADS = 100  # in one report
_DOWN = (Status.SILENT, Status.NO_VIDEO)


class Watch:
    """It reads no clock for its decisions: its owner says how much time has passed.

    With `restarts`, a silence ends the stream, as it does where the sender is not connected. With
    `adapts_silence`, long HLS segments lengthen `silence`. `parameter_sets` are given to each new
    stream. `program` goes into the reports; the settings choose which is read.
    """

    def __init__(
        self,
        stream: str,
        settings: Settings,
        *,
        silence: float,
        restarts: bool,
        adapts_silence: bool = False,
        parameter_sets: bytes = b"",
        program: Program | None = None,
        on_report: Callable[[Report], None],
        on_notice: Callable[[str], None],
    ) -> None:
        self._stream = stream
        self._program = program
        # A wait for a late packet must not be long enough to pass for an outage.
        self._reorder_seconds = settings.reorder_seconds or min(_REORDER_SECONDS, silence / 2)
        self._settings = settings = dataclasses.replace(
            settings, reorder_seconds=max(self._reorder_seconds, 0.001)
        )
        self._silence = silence
        self._restarts = restarts
        self._adapts_silence = adapts_silence
        self._parameter_sets = self._given_sets = parameter_sets
        self._on_report = on_report
        self._on_notice = on_notice
        self._format = "ts"
        self._meter = Meter(self._format, settings, frames=False)  # so a bad model fails at once
        self._is_fed = False  # since the last flush
        self._was_fed = self._had_data = False
        self._totals = Totals()
        self._viewer = Viewer(self._totals)
        self._result: Result | None = None
        self._status = Status.STARTING
        self._message = ""
        self._reported_drops = 0
        self._playlist: PlaylistState | None = None
        self._downloads: list[Download] = []
        self._since_data = self._since_window = self._since_report = 0.0

    def handle(self, item: Item) -> None:
        if isinstance(item, Datagrams):
            is_rtp = self._format == "rtp"
            for data in item.datagrams if is_rtp else [b"".join(item.datagrams)]:
                self._feed(Chunk(data))
        elif isinstance(item, Chunk):
            self._feed(item)
        elif isinstance(item, Start):
            self._start(item.format)
            self._meter.set_presentation(*item.presentation)
            self._parameter_sets = item.parameter_sets + self._given_sets
        elif isinstance(item, Break):
            self._feeder().feed(item)
        elif isinstance(item, Dropped):
            # Starting afresh keeps the gap out of the network's count, and out of the scores.
            self._totals.own_drops += item.count
            self.end_stream()
        elif isinstance(item, Unusable):
            self._since_data, self._had_data, self._message = 0.0, True, item.reason
        elif isinstance(item, Disconnected):
            if not item.resumes:
                self.end_stream()
            self._totals.reconnects += 1
            self._message = item.reason
            self._on_notice(f"{item.reason}; trying again in {item.retry_seconds:.1f} s")
        elif isinstance(item, Notice):
            self._on_notice(item.text)
        elif isinstance(item, PlaylistItem):
            self._handle_playlist(item)

    def pass_time(self, seconds: float) -> None:
        if self._since_data < self._reorder_seconds <= self._since_data + seconds:
            self._feeder().attempt(self._meter.stop_waiting)
        self._since_data += seconds
        self._since_window += seconds
        self._since_report += seconds
        status, outage = self._status, seconds if self._status in _DOWN else 0.0
        if self._since_data >= self._silence:
            if status is not Status.SILENT and self._restarts:
                self.end_stream()
            status, outage = Status.SILENT, outage or self._since_data
            self._since_window = 0.0
        elif self._since_window >= self._silence + 2 * self._settings.window:
            status, outage = Status.NO_VIDEO, outage or self._since_window - self._settings.window
        elif status is Status.SILENT:
            status = self._status = Status.STARTING
        self._viewer.pass_time(seconds, outage)
        is_due = status is not self._status or self._since_report >= self._settings.window
        if status in _DOWN and is_due:
            self._report(status)

    def programs(self) -> list[Program]:
        return self._meter.programs()

    def end_stream(self) -> None:
        if self._is_fed:
            self._is_fed = False
            self._feeder().flush()

    def finish(self) -> Summary:
        self.end_stream()
        self._close_meter()
        if self._status is Status.STARTING:
            self._status = Status.NO_VIDEO if self._had_data else Status.SILENT
        return Summary(self.snapshot(), self._result)

    def snapshot(self, window: Window | None = None) -> Report:
        totals = dataclasses.replace(self._totals)
        return Report(
            self._stream,
            time.time(),
            self._status,
            totals,
            window,
            own_drops=totals.own_drops - self._reported_drops,
            message="" if self._status is Status.OK else self._why_no_video(),
            downloads=tuple(self._downloads),
            playlist=self._playlist,
            program=self._program,
            session_mos=self._viewer.session_mos(),
        )

    def _why_no_video(self) -> str:
        playlist = self._playlist
        if playlist and playlist.is_stalled and (playlist.is_at_live_edge or not self._message):
            return f"the playlist has not moved for {playlist.age:.0f} s"
        if self._status is Status.NO_VIDEO and self._is_fed and not self._message:
            try:
                self._meter.summary()
            except InputError as error:
                return self._explain(error)
        if self._status is Status.NO_VIDEO and not self._message:
            return "data arrives, but no frame can be read from it yet"
        return self._message

    def _explain(self, error: InputError) -> str:
        message = str(with_programs(error, self.programs(), self._settings.program))
        if self._format == "rtp" and not self._parameter_sets and "parameter set" in message:
            return f"{message}; if they were sent out of band, give them with --sdp"
        return message

    def _handle_playlist(self, item: PlaylistItem) -> None:
        was_stalled = bool(self._playlist and self._playlist.is_stalled)
        startup = item.download_seconds if isinstance(item, Download) else 0.0
        player = self._viewer.player or self._viewer.start_player(startup)
        if isinstance(item, PlaylistState):
            self._playlist, longest = item, item.target_seconds
            if item.is_at_live_edge:
                player.reach_live_edge(item.target_seconds)
            if item.is_stalled and not was_stalled:
                self._on_notice(f"the playlist has not moved for {item.age:.0f} s")
        else:
            self._playlist = PlaylistState(item.seconds, 0.0, False, False)
            longest = item.seconds if isinstance(item, Download) else 0.0
            player.add(item.seconds)
            self._viewer.video_returns()
        if isinstance(item, Download):
            self._totals.segments += 1
            self._totals.segment_seconds += item.seconds
            self._totals.download_seconds += item.download_seconds
            self._downloads = [*self._downloads[1 - _MAX_DOWNLOADS :], item]
            self._message = ""
        elif isinstance(item, LostSegments):
            self._totals.segments_lost += item.count
            self._on_notice(item.notice)
            self._feeder().feed(Break(item.seconds))
            self._message = item.notice
        if self._adapts_silence:
            self._silence = max(self._silence, _SILENT_TARGETS * longest)

    def _start(self, format: str) -> None:
        self.end_stream()
        if format != self._format:
            self._close_meter()
            self._format = format
            self._meter = Meter(format, self._settings, frames=False)
        self._message = ""

    def _close_meter(self) -> None:
        with self._meter:
            try:
                result = self._meter.summary()
            except InputError as error:
                if self._was_fed:
                    self._message = self._message or self._explain(error)
                return
            name_choice(result.warnings, self.programs())
        if self._result:
            result.warnings.append("the stream changed its format; this sums up only the last one")
        self._result = result

    def _feed(self, chunk: Chunk) -> None:
        if not self._is_fed:
            self._is_fed = self._was_fed = self._had_data = True
            if self._parameter_sets:
                self._feed(Chunk(self._parameter_sets, is_config=True))
        self._since_data = self._since_data if chunk.is_config else 0.0
        self._feeder(is_current=True).feed(chunk)

    def _feeder(self, is_current: bool = False) -> Feeder:
        is_current |= self._status is not Status.SILENT
        return Feeder(self._meter, lambda events: self._take(events, is_current), self._note)

    def _take(self, events: list[Frame | Window], is_current: bool) -> None:
        """Windows from before a silence count in the totals, but are no news of the stream."""
        for window in events:
            if isinstance(window, Window):
                self._totals.add(window)
                self._viewer.watch(window)
                if window.warnings:
                    name_choice(window.warnings, self.programs())
                if is_current:
                    if not self._playlist:
                        self._viewer.video_returns()
                    self._since_window = 0.0
                    self._message = ""
                    self._report(Status.OK, window)

    def _report(self, status: Status, window: Window | None = None) -> None:
        self._status = status
        self._since_report = 0.0
        report = self.snapshot(window)
        self._reported_drops = report.totals.own_drops
        self._downloads = []
        self._on_report(report)

    def _note(self, error: InputError) -> None:
        """A live stream may recover from anything, so an error is only the reason for a status."""
        message = self._explain(error)
        if message != self._message:
            self._on_notice(message)
        self._message = message
