"""Scores a stream as its bytes arrive."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable
from typing import Any

from edgevq.core.context import Buffer, Context, Ranges
from edgevq.core.pooling import Distribution
from edgevq.core.programs import Program
from edgevq.core.scorer import Scorer
from edgevq.core.viewing import ContextViewing
from edgevq.results import Frame, Result, Window
from edgevq.session import Session
from edgevq.settings import Settings, picture_size


class Meter:
    """A context manager that is fed bytes, and gives back frames and windows.

    `format` says what each `feed` carries: any piece of an "annexb" byte stream, a "ts", an "mp4"
    or a "webm", one of a demuxer's "packets", or one "rtp" datagram. `options` are fields of
    `Settings`. Turning `frames` or `windows` off saves making them, but `statistics` come from
    windows. The frames whose indexes are in `map_frames` come with their macroblocks. A meter
    belongs to one thread at a time; meters share nothing.
    """

    def __init__(
        self,
        format: str = "annexb",
        settings: Settings | None = None,
        *,
        frames: bool = True,
        windows: bool = True,
        map_frames: Iterable[int] = (),
        **options: Any,
    ) -> None:
        settings = dataclasses.replace(settings or Settings(), **options)
        self._scorer = Scorer(settings) if settings.scores else None
        probe = self._scorer.probe if self._scorer else settings.chosen_probe()
        self._context = self._context_class(probe)(
            format,
            dataclasses.replace(settings, probe=probe),
            self._scorer.table if self._scorer else None,
            frames=frames,
            windows=windows,
            map_frames=map_frames,
        )
        self._distributions = self._new_distributions()

    def configure(self, data: Buffer) -> None:
        """Gives parameter sets that came out of band: an avcC or hvcC record, or Annex B."""
        self._context.configure(data)

    def feed(
        self, data: Buffer, time: int | None = None, ranges: Ranges | None = None
    ) -> list[Frame | Window]:
        """Reads `data`, and returns the frames and windows that are now complete.

        `time` is a demuxed packet's presentation time, in ticks of 1/90000 s. If the packet is
        encrypted, `ranges` are the pairs of a clear and an encrypted length that make it up. After
        an InputError more may be fed, and the next call returns what this one had completed.
        """
        if ranges is None:
            self._context.send(data, time)
        else:
            self._context.send_encrypted(data, time, ranges)
        return self._take()

    def set_presentation(
        self, rotation: float = 0, pixel_aspect: float = 0, hdr: str | None = None
    ) -> None:
        """Says how a container has the pictures from now on displayed. `hdr` is "pq" or "hlg"."""
        self._context.set_presentation(rotation, pixel_aspect, hdr)

    def stop_waiting(self) -> list[Frame | Window]:
        """Gives up on the RTP packets that are missing. Call it when none has come for a while."""
        self._context.stop_waiting()
        return self._take()

    def programs(self) -> list[Program]:
        """The programs with video that a transport stream's tables now list. Others have none."""
        return self._context.programs()

    def flush(self) -> list[Frame | Window]:
        """Ends the stream, and returns its last frames and window. Another stream may follow."""
        self._context.flush()
        return self._take()

    def declare_break(self) -> list[Frame | Window]:
        """Says that what follows is a new start, such as a splice, and that nothing was lost."""
        return self.declare_loss(0)

    def declare_loss(self, seconds: float) -> list[Frame | Window]:
        """As `declare_break`, where so many seconds of video are known to be missing."""
        self._context.send_loss(seconds)
        return self._take()

    def seek(self) -> list[Frame | Window]:
        """Says that the player goes on elsewhere. It ends the window, with no loss or warning."""
        self._context.seek()
        return self._take()

    def set_playback(self, playback: str) -> list[Frame | Window]:
        """One of "normal", "paused", after which a gap is no loss, and "trick", which is fast or
        reverse play and is not scored."""
        self._context.set_playback(playback)
        return self._take()

    def count_packets(self, received: int = 0, lost: int = 0) -> None:
        """Passes on a demuxer's count since the last call, before the packet after any loss."""
        self._context.count_packets(received, lost)

    def declare_dropped(self, buffers: int = 1) -> list[Frame | Window]:
        """Says that the caller itself left out so many buffers here, which is no loss."""
        self._context.send_dropped(buffers)
        return self._take()

    def new_channel(self) -> list[Frame | Window]:
        """Returns the last frames and window, and starts a fresh summary and session."""
        self._context.new_channel()
        events = self._take()
        self._distributions = self._new_distributions()
        return events

    def set_display(self, display: tuple[int, int] | str) -> None:
        """Scores later frames for this display, in a new window."""
        self._context.set_display(*Settings(display=picture_size(display)).display)

    @functools.cached_property
    def session(self) -> Session:
        """The viewing of all complete windows. A player reports its stalls to it."""
        return Session.of(ContextViewing(self._context))

    def summary(self) -> Result:
        """Scores all complete frames as one span. Raises InputError if there are none."""
        result = self._context.summary()
        if self._scorer:
            self._scorer.complete_summary(result)
        for name, distribution in self._distributions.items():
            if statistics := distribution.statistics():
                result.statistics[name] = statistics
        return result

    def close(self) -> None:
        self._context.close()

    def __enter__(self) -> Meter:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _new_distributions(self) -> dict[str, Distribution]:
        outputs = self._scorer.model.outputs if self._scorer else ()
        return {item.name: Distribution(item.low, item.high) for item in outputs}

    def _take(self) -> list[Frame | Window]:
        events = self._context.take()
        for event in events:
            if self._scorer and isinstance(event, Window):
                self._scorer.complete(event)
                for name, value in event.scores.items():
                    if name in self._distributions:
                        self._distributions[name].add(value, event)
        return events

    @staticmethod
    def _context_class(probe: str) -> type[Context]:
        if probe == "decoder":
            from edgevq.core.decoder import DecoderContext  # imports PyAV

            return DecoderContext
        return Context
