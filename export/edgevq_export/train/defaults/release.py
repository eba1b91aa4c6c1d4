"""The first release's scores of the test clips, which the accuracy page gives beside today's."""

from __future__ import annotations

import json
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edgevq.errors import Error
from edgevq.settings import PROBES
from edgevq.tables import read_table
from edgevq_export.corpus.store import Clip
from edgevq_export.fitting.samples import Floats
from edgevq_export.train.defaults import extract
from edgevq_export.train.defaults.fit import CODED
from edgevq_export.train.defaults.tables import Rows, write_rows

FILE_NAME = "release-scores.csv.gz"
KEYS = ("clip", "probe", "kind")


def release_rows(clips: Sequence[Clip], python: str) -> list[extract.Row]:
    """`python` is the command of an interpreter that has the release installed."""
    jobs = [
        (clip, probe)
        for clip in clips
        if clip.sealed and clip.codec == "h264"
        for probe in (("parser",) if clip.display else PROBES)
    ]
    lines = (json.dumps([str(c.path), probe, c.record["original"]["fps"]]) for c, probe in jobs)
    command = [*shlex.split(python), str(Path(__file__).with_name("release_scores.py"))]
    done = subprocess.run(command, input="\n".join(lines), capture_output=True, text=True)
    if done.returncode:
        raise Error(f"the release could not score the clips: {done.stderr.strip()}")
    rows: list[extract.Row] = []
    for (clip, probe), line in zip(jobs, done.stdout.splitlines(), strict=True):
        whole, windows, lengths = json.loads(line)
        key = {"clip": extract.clip_key(clip), "probe": probe}
        rows.append({**key, "kind": "features", **whole})
        if extract.is_starved(clip) and (chosen := extract.choose_window(clip, clip, lengths)):
            rows.append({**key, "kind": "windows", **windows[chosen[0]]})
    return rows


def write_scores(rows: Sequence[extract.Row], folder: Path) -> None:
    write_rows(folder / FILE_NAME, [*KEYS, *CODED], rows)


def read_scores(folder: Path, probe: str, kind: str, rows: Rows) -> dict[str, Floats]:
    """For each row, or NaN where the release gave none. Its `vmaf` stands for `vmaf_display`."""
    table = read_table(folder / FILE_NAME)
    places = {key: at for at, key in enumerate(zip(*map(table.texts, KEYS), strict=True))}
    wanted = [places.get((clip, probe, kind), -1) for clip in rows["clip"]]
    scores = {name: np.append(table.numbers(name), np.nan)[wanted] for name in CODED}
    return {**scores, "vmaf_display": scores["vmaf"]}
