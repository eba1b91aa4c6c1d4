"""What the monitor has to say about a stream at one moment."""

import dataclasses
import datetime
import enum
from dataclasses import dataclass
from typing import Any, NamedTuple

from edgevq.inputs.programs import Program, title_of
from edgevq.monitor.backlog import Download, PlaylistState
from edgevq.results import Result, Window, finite_or_none


class Status(enum.Enum):
    STARTING = "starting"
    OK = "ok"
    SILENT = "silent"  # nothing arrives
    NO_VIDEO = "no_video"  # data arrives, but no frame comes of it
    FAILED = "failed"  # the monitor has given the stream up
    ENDED = "ended"  # a recording has been read, while other streams go on


@dataclass
class Totals:
    """Since the monitor started."""

    seconds: float = 0.0  # of video
    frames: int = 0
    bytes: int = 0
    packets_received: int = 0
    packets_lost: int = 0
    packets_repaired: int = 0
    frames_lost: int = 0
    frames_damaged: int = 0
    own_drops: int = 0  # datagrams that the monitor had no room for; not among `packets_lost`
    reconnects: int = 0
    outage_seconds: float = 0.0  # silent, without video, or known to be missing from the stream
    stalls: int = 0
    stall_seconds: float = 0.0  # for which a player would have had nothing to show
    black_seconds: float = 0.0
    still_seconds: float = 0.0
    segments: int = 0
    segments_lost: int = 0
    segment_seconds: float = 0.0
    download_seconds: float = 0.0
    score_seconds: dict[str, float] = dataclasses.field(default_factory=dict)  # score by time

    def add(self, window: Window) -> None:
        self.seconds += window.seconds
        self.frames += window.frames
        self.bytes += window.bytes
        self.packets_received += window.packets_received
        self.packets_lost += window.packets_lost
        self.packets_repaired += window.packets_repaired
        self.black_seconds += finite_or_none(window.black_seconds) or 0.0
        self.still_seconds += finite_or_none(window.still_seconds) or 0.0
        self.frames_lost += window.frames_lost
        self.frames_damaged += window.frames_damaged
        self.score_seconds = self.score_seconds | {
            name: self.score_seconds.get(name, 0.0) + value * window.seconds
            for name, value in window.scores.items()
        }


@dataclass(frozen=True)
class Report:
    """Other threads read it, so nothing in it changes."""

    stream: str
    time: float  # since the epoch
    status: Status
    totals: Totals
    window: Window | None = None  # only while the status is OK
    own_drops: int = 0  # since the report before
    message: str = ""  # why the status is not OK, if that is known
    downloads: tuple[Download, ...] = ()  # since the report before
    playlist: PlaylistState | None = None  # of HLS
    session_mos: float | None = None  # of all the video so far, and the stalls
    program: Program | None = None  # where each program of the stream has its own reports

    @property
    def title(self) -> str:
        return f"{self.stream} [{title_of(self.program)}]" if self.program else self.stream

    def to_json(self) -> dict[str, Any]:
        record = self.heading("window")
        record |= self.window.to_json() if self.window else {"scores": {}, "message": self.message}
        if self.playlist:
            record["segments"] = [dataclasses.asdict(download) for download in self.downloads]
            record["playlist_stalled"] = self.playlist.is_stalled
        return record | {"session_mos": self.session_mos, "own_drops": self.own_drops}

    def heading(self, kind: str) -> dict[str, Any]:
        moment = datetime.datetime.fromtimestamp(self.time, datetime.timezone.utc)
        time = moment.isoformat("T", "milliseconds")
        record: dict[str, Any] = {"type": kind, "time": time, "input": self.stream}
        if self.program:
            record |= {"program": self.program.number, "service": self.program.name}
        return record | {"status": self.status.value}


class Summary(NamedTuple):
    """A stream's last report, and the scores of all its video if there was any."""

    report: Report
    result: Result | None

    @property
    def error(self) -> str:
        if self.report.status is Status.FAILED:
            return self.report.message
        cause = self.report.message or "nothing arrived"
        return "" if self.result else f"no video was received: {cause}"

    def failed(self, cause: str) -> "Summary":
        report = dataclasses.replace(self.report, status=Status.FAILED, message=cause)
        return Summary(report, self.result)

    def last_report(self, status: Status) -> Report:
        return dataclasses.replace(self.report, status=status, message=self.error)

    def to_json(self) -> dict[str, Any]:
        totals = self.report.totals
        record = self.report.heading("summary")
        record |= self.result.to_json() if self.result else {"scores": {}}
        record |= {"error": self.error} if self.error else {}
        if self.report.playlist:
            record["segment_totals"] = {
                "received": totals.segments,
                "lost": totals.segments_lost,
                "seconds": round(totals.segment_seconds, 3),
                "download_seconds": round(totals.download_seconds, 3),
            }
        return record | {
            "session_mos": self.report.session_mos,
            "own_drops": totals.own_drops,
            "reconnects": totals.reconnects,
            "outage_seconds": round(totals.outage_seconds, 1),
            "stalls": totals.stalls,
            "stall_seconds": round(totals.stall_seconds, 1),
        }
