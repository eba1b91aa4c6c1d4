"""What the monitor has to say about a stream at one moment."""

import dataclasses
import datetime
import enum
from dataclasses import dataclass
from typing import Any

from edgevq.results import Result, Window


class Status(enum.Enum):
    STARTING = "starting"
    OK = "ok"
    SILENT = "silent"  # nothing arrives
    NO_VIDEO = "no_video"  # data arrives, but no frame comes of it


@dataclass
class Totals:
    """Since the monitor started."""

    seconds: float = 0.0  # of video
    frames: int = 0
    bytes: int = 0
    packets_received: int = 0
    packets_lost: int = 0
    frames_lost: int = 0
    frames_damaged: int = 0
    own_drops: int = 0  # datagrams that the monitor had no room for; not among `packets_lost`
    reconnects: int = 0
    outage_seconds: float = 0.0  # silent, or without video
    score_seconds: dict[str, float] = dataclasses.field(default_factory=dict)  # score by time

    def add(self, window: Window) -> None:
        self.seconds += window.seconds
        self.frames += window.frames
        self.bytes += window.bytes
        self.packets_received += window.packets_received
        self.packets_lost += window.packets_lost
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

    def to_json(self) -> dict[str, Any]:
        record = {**self._heading("window"), "status": self.status.value}
        record |= self.window.to_json() if self.window else {"scores": {}, "message": self.message}
        return record | {"own_drops": self.own_drops}

    def summary_json(self, result: Result | None) -> dict[str, Any]:
        record = self._heading("summary")
        record |= result.to_json() if result else {"scores": {}, "error": self.failure()}
        return record | {
            "own_drops": self.totals.own_drops,
            "reconnects": self.totals.reconnects,
            "outage_seconds": round(self.totals.outage_seconds, 1),
        }

    def failure(self) -> str:
        return f"no video was received: {self.message or 'nothing arrived'}"

    def _heading(self, kind: str) -> dict[str, Any]:
        moment = datetime.datetime.fromtimestamp(self.time, datetime.timezone.utc)
        return {"type": kind, "time": moment.isoformat("T", "milliseconds"), "input": self.stream}
