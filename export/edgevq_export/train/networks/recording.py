"""Runs a corpus's clips through the core, and keeps what its networks read of each frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from edgevq.core.context import TICKS_PER_SECOND, Context
from edgevq.core.decoder import DecoderContext
from edgevq.errors import Error
from edgevq.model import registry, table_format
from edgevq.model.network import Network
from edgevq.settings import Settings
from edgevq_export.corpus.store import Clip
from edgevq_export.corpus.streams import read_transport_stream
from edgevq_export.train.networks.sequences import Array, Trace


class Recorder:
    """One probe, with one set of networks."""

    def __init__(self, probe: str, networks: Sequence[Network]) -> None:
        self.probe = probe
        model = replace(registry.load_model(f"default-{probe}"), networks=tuple(networks))
        self._table = table_format.dumps(model)

    def trace(self, path: Path, settings: Settings | None = None) -> dict[str, Array]:
        """Of a transport stream or an Annex B file, in the order that its frames are reported."""
        kind = DecoderContext if self.probe == "decoder" else Context
        format = "ts" if path.suffix == ".ts" else "annexb"
        settings = replace(settings or Settings(), probe=self.probe)
        context = kind(format, settings, self._table, frames=True)
        try:
            context.keep_network_inputs()
            context.send(path.read_bytes(), None)
            context.flush()
            return context.take_network_inputs()
        except (Error, OSError) as error:
            raise Error(f"{path}: {error}") from error
        finally:
            context.close()

    def record(self, clip: Clip, parent: Clip | None = None) -> Trace:
        """Adds "place": where each frame is shown, or -1 where that cannot be told."""
        settings = Settings(fps=clip.record["original"]["fps"])
        trace = self.trace(clip.path, replace(settings, display=clip.display or settings.display))
        if parent:
            return {**trace, "place": _places_under_loss(trace, clip, parent)}
        whole = len(trace["time"]) == len(clip.labels["vmaf"]) and not trace["lost"].any()
        places = trace["time"].argsort(kind="stable").argsort()
        return {**trace, "place": places if whole else np.full(len(places), -1)}


def _places_under_loss(trace: Trace, clip: Clip, parent: Clip) -> Array:
    count, times, arrived = len(clip.labels["vmaf"]), trace["time"], trace["lost"] == 0
    places = np.full(len(times), -1)
    if clip.path.suffix == ".ts":
        seconds = (times[arrived] - times[:1]) / TICKS_PER_SECOND
        places[arrived] = np.round(seconds * clip.record["original"]["fps"]).clip(-1, count)
    else:
        gone = [frame["order"] for frame in clip.record["damage"]["frames"] if frame["whole"]]
        expected = np.delete([frame.place for frame in read_transport_stream(parent.path)], gone)
        if len(expected) != arrived.sum():
            return places
        places[arrived] = expected
    holes = np.setdiff1d(np.arange(count), places)
    if len(holes) == (~arrived).sum():
        places[~arrived] = holes[times[~arrived].argsort().argsort()]
    return np.where(places < count, places, -1)
