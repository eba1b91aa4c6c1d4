"""Reads tables of rated viewings, and pools each viewing through the core."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from edgevq.core.viewing import SESSION_FEATURES
from edgevq.errors import InputError
from edgevq.inputs.viewing_log import read_log
from edgevq.session import Session
from edgevq.tables import Table, read_table
from edgevq_export.fitting.curves import CurveFit
from edgevq_export.fitting.samples import FitError, Floats, Samples
from edgevq_export.train.mos import load_constants
from edgevq_export.train.mos.constants import Constants
from edgevq_export.train.mos.ratings import rated_opinion
from edgevq_export.train.mos.tables import complete

_Rated = tuple[Session, float, str]  # with its rating from 1 to 5, and its source

_DISPLAY_LINES = {"uhdtv": 2160}
_USUAL_LINES = 1080


def read_viewings(paths: Sequence[Path]) -> Samples:
    """The session features of every viewing. The column `table` says whose each is."""
    maps = load_constants()
    readers = {"log": _logs, "streaming_log": _chunks, "vmaf_per_second": _seconds}
    rows, ratings, sources = [], [], []
    for number, path in enumerate(paths):
        table = read_table(path, [*readers, "mos", "content"])
        reader = next((reader for column, reader in readers.items() if column in table), None)
        if reader is None or not len(table):
            raise FitError(f"{path} needs the columns log, mos and content, and a row a viewing")
        for session, rating, source in reader(table, path, maps):
            rows.append([*session.features.values(), number])
            ratings.append(rating)
            sources.append(source)
    columns = dict(zip([*SESSION_FEATURES, "table"], np.array(rows).T, strict=True))
    return Samples.of(columns, ratings, sources)


def _logs(table: Table, path: Path, maps: Constants) -> Iterator[_Rated]:
    """A user's own viewings: a log in P.1203's form, and a MOS from 1 to 5."""
    rows = zip(
        table.texts("log"), complete(table, "mos", 1, 5), table.texts("content"), strict=True
    )
    for index, (name, rating, source) in enumerate(rows):
        try:
            yield read_log(str(path.parent / name)).replay(Session()), rating, source
        except InputError as error:
            raise FitError(f"{table.place(index, 'log')}: {name}: {error}") from None


def _chunks(table: Table, path: Path, maps: Constants) -> Iterator[_Rated]:
    """Waterloo's form: ratings from 0 to 100, with each viewing's chunks in a table beside."""
    chunks = read_table(path.with_name(path.name.replace("sessions", "chunks")))
    names = ("vmaf", "height", "framerate", "chunk_duration", "rebuffering_duration")
    vmaf, lines, fps, seconds, waits = (complete(chunks, name) for name in names)
    rows_of = defaultdict(list)
    for row, log in enumerate(chunks.texts("streaming_log")):
        rows_of[log].append(row)
    logs, sources, devices = (table.texts(n) for n in ("streaming_log", "content", "device"))
    ratings = 1 + complete(table, "mos", 0, 100) / 25
    for index in (index for index, log in enumerate(logs) if log not in rows_of):
        raise FitError(f"{table.place(index, 'streaming_log')}: this viewing has no chunks")

    mos = np.empty(len(chunks))
    for source, device in sorted(set(zip(sources, devices, strict=True))):
        pairs = zip(logs, sources, devices, strict=True)
        rows = [row for log, *key in pairs if key == [source, device] for row in rows_of[log]]
        display = _DISPLAY_LINES.get(device, _USUAL_LINES)
        mos[rows] = _opinions(maps, source, vmaf[rows], display, lines[rows], fps[rows])
    for log, rating, source in zip(logs, ratings, sources, strict=True):
        session = Session()
        for row in rows_of[log]:
            session.stall(waits[row])
            session.play(mos[row], seconds[row])
        yield session, rating, source


def _seconds(table: Table, path: Path, maps: Constants) -> Iterator[_Rated]:
    """LIVE's form: z-scores, VMAF each second, and the count and total length of the stalls."""
    scores = complete(table, "final_subj_score", -np.inf)
    counts, lengths = complete(table, "ns", 0, 1000), complete(table, "ds")
    texts = zip(table.texts("vmaf_per_second"), table.texts("content"), strict=True)
    for index, (text, source) in enumerate(texts):
        session, count = Session(), int(counts[index])
        try:
            vmaf = np.array(text.split(), float)
        except ValueError:
            raise FitError(f"{table.place(index, 'vmaf_per_second')}: numbers are needed") from None
        for mos in _opinions(maps, source, vmaf, _USUAL_LINES, _USUAL_LINES, 30):
            session.play(mos)
        for stall in range(count):  # no feature asks when a stall came
            session.stall(lengths[index] / count, at=stall + 1)
        yield session, 3 + scores[index], source


def _opinions(
    maps: Constants, source: str, vmaf: Floats, display: int, lines: ArrayLike, fps: ArrayLike
) -> Floats:
    """The MOS of pieces of one source, by a map that was not fitted on that source."""
    constants = maps.without.get(source, maps.maps["coding_opinion"])
    columns: dict[str, ArrayLike] = {"rated_vmaf": vmaf, "display_lines": display, "fps": fps}
    columns["upscale"] = np.maximum(display / np.maximum(lines, 1), 1)
    columns["fps_share"] = np.divide(fps, np.max(fps))
    return CurveFit(rated_opinion, constants).predict(columns).clip(1, 5)
