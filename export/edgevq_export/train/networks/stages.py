"""Fits a probe's networks in turn. Each reads what the core makes of those before it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from edgevq.errors import Error
from edgevq_export.corpus.store import Clip
from edgevq_export.train.networks import coding, design, display, loss, perceptron
from edgevq_export.train.networks.descent import Schedule, with_progress
from edgevq_export.train.networks.perceptron import Perceptron
from edgevq_export.train.networks.recording import Recorder
from edgevq_export.train.networks.sequences import Array, FrameSequence, Trace, sequence_of

# For a corpus of a few thousand clips. A smaller one gets fewer steps, at a lower rate.
SCHEDULES = {
    "coding": Schedule(steps=1800, rate=0.006, decay=0.25),
    "display": Schedule(steps=500, rate=0.005, decay=2.0),
    "repeat": Schedule(steps=700, rate=0.003, decay=1.0),
    "patch": Schedule(steps=700, rate=0.005, decay=1.0),
    "impact": Schedule(steps=1200, rate=0.01, decay=0.8),
}
BATCH_ROWS = {"display": 128, "repeat": 48, "patch": 256, "impact": 512}
MOST_PASSES = 40  # Over the training rows.
FITTED_IN_FOLDS = ("display", "impact")  # The others only feed these.
FEWEST_STEPS = 150
FEWEST_CLIPS = 8  # Ladder rungs or damaged clips. With fewer, their networks stay as they are.
REPEAT_CLIPS_A_SCENE = 4
REPEAT_MOST_PIXELS = 2e7  # A clip, over all its frames: each is decoded.


Rows = Iterable[tuple[Clip, tuple[Array, ...]]]  # Each clip's inputs, and what its loss needs.


def parent_path(clip: Clip) -> Path:
    """Names repeat between corpora, so a clip is known by its file."""
    return clip.path.with_name(f"{clip.parent}.ts")


def _rungs(clips: Sequence[Clip]) -> list[Clip]:
    rungs = [clip for clip in clips if clip.display and not clip.parent]
    return rungs if len(rungs) >= FEWEST_CLIPS else []


def _parents(clips: Sequence[Clip]) -> dict[Path, Clip]:
    """The clean clip of each damaged one."""
    by_path = {clip.path: clip for clip in clips}
    found = {
        c.path: by_path[parent_path(c)] for c in clips if c.parent and parent_path(c) in by_path
    }
    return found if len(found) >= FEWEST_CLIPS else {}


@dataclass
class Trainer:
    """Holds the networks as they improve. `effort` scales the number of steps.

    Each of `folds` is some scenes, with networks that are fitted alongside but never see them.
    """

    probe: str
    networks: dict[str, Perceptron]
    seed: int = 0
    effort: float = 1.0
    progress: bool = False
    luma: bool = True
    folds: dict[frozenset[str], dict[str, Perceptron]] = field(default_factory=dict)
    sequences: dict[Path, FrameSequence | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.design = design.design_for(self.probe, luma=self.luma)
        self.networks = self.design.widened(self.networks)
        self.random = np.random.default_rng(self.seed)

    def forget(self, clips: Sequence[Clip], *, coding: bool = True) -> None:
        """Starts afresh each network that these clips are enough to fit."""
        roles = ["cell", "fusion"] if coding else []
        roles += ["display"] if _rungs(clips) else []
        roles += ["repeat", "patch", "impact"] if _parents(clips) else []
        untrained = self.design.widened(design.UNTRAINED)
        self.networks |= {role: untrained[role] for role in roles}

    def fit(self, clips: Sequence[Clip]) -> None:
        self.fit_coding(clips)
        self.fit_display(clips)
        self.fit_loss(clips)

    def fit_coding(self, clips: Sequence[Clip]) -> None:
        self.networks |= self.coding_networks(self.networks, clips)

    def coding_networks(
        self, start: design.Networks, clips: Sequence[Clip], effort: float = 1.0
    ) -> dict[str, Perceptron]:
        """The cell and fusion networks, going on from those of `start`."""
        read = self.read_sequences([clip for clip in clips if not clip.parent])
        if not read:
            raise Error("no clean clip could be matched with its labels, frame by frame")
        # A scene with many clips counts for more than one with few, but not in proportion.
        sizes = Counter(clip.scene for clip, _ in read)
        chances = np.array([sizes[clip.scene] ** -0.5 for clip, _ in read])
        sequences = [sequence for _, sequence in read]
        schedule = self._schedule("coding", sum(map(len, sequences)) / coding.FRAMES_A_STEP)
        schedule = replace(schedule, steps=max(1, round(effort * schedule.steps)))
        weights = coding.weights_of(start["cell"], start["fusion"])
        found = coding.fit(weights, sequences, chances, schedule, self.random, self._bar("coding"))
        return {
            role: Perceptron(self.design.inputs[role], found[role], found[second])
            for role, second in (("cell", "update"), ("fusion", "fused"))
        }

    def read_sequences(self, clips: Sequence[Clip]) -> list[tuple[Clip, FrameSequence]]:
        """The coding networks' inputs do not depend on any weights, so each clip is read once."""
        for clip, trace in self._traces([c for c in clips if c.path not in self.sequences]):
            labels = clip.labels | {f"cell_{k}": v for k, v in clip.cell_labels().items()}
            labels = {name: values[trace["place"]] for name, values in labels.items()}
            matched = (trace["place"] >= 0).all()
            columns = self.design.columns
            self.sequences[clip.path] = sequence_of(trace, columns, labels) if matched else None
        return [(clip, one) for clip in clips if (one := self.sequences[clip.path])]

    def fit_display(self, clips: Sequence[Clip]) -> None:
        if rungs := _rungs(clips):
            names = self.design.inputs["display"]
            rows = ((clip, display.rows(trace, names, clip)) for clip, trace in self._traces(rungs))
            self._fit_rows("display", rows, display.loss)

    def fit_loss(self, clips: Sequence[Clip]) -> None:
        parents = _parents(clips)
        damaged = [clip for clip in clips if clip.path in parents]
        if not damaged:
            return
        names = self.design.inputs
        self._fit_rows("repeat", self._repeat_rows(clips), loss.repeat_loss)
        plain = Perceptron.empty(loss.PLAIN_PATCH).widened(names["patch"], 1)
        traces = self._traces(damaged, parents.get, {**self.networks, "patch": plain})
        rows = ((clip, loss.patch_rows(trace, names["patch"], clip)) for clip, trace in traces)
        self._fit_rows("patch", rows, loss.patch_loss)
        rows = (
            (clip, loss.impact_rows(trace, names["impact"], clip, parents[clip.path]))
            for clip, trace in self._traces(damaged, parents.get)
        )
        self._fit_rows("impact", rows, loss.impact_loss)

    def _repeat_rows(self, clips: Sequence[Clip]) -> Rows:
        taken: Counter[str] = Counter()
        chosen = []
        for index in np.random.default_rng(self.seed).permutation(len(clips)):
            clip, original = clips[index], clips[index].record["original"]
            small = original["width"] * original["height"] * original["frames"] < REPEAT_MOST_PIXELS
            if not clip.parent and taken[clip.scene] < (REPEAT_CLIPS_A_SCENE if small else 1):
                taken[clip.scene] += 1
                chosen.append(clip)
        for clip, trace in self._traces(chosen):
            errors = loss.repeat_errors(clip.path)
            yield clip, loss.repeat_rows(trace, self.design.inputs["repeat"], errors)

    def _traces(
        self,
        clips: Sequence[Clip],
        parent_of: Callable[[Path], Clip | None] = lambda _: None,
        networks: design.Networks | None = None,
    ) -> Iterator[tuple[Clip, Trace]]:
        recorder = Recorder(self.probe, design.for_model(networks or self.networks, self.probe))
        for clip in with_progress(
            clips, self._bar("reading") if clips else None, len(clips), "clip"
        ):
            yield clip, recorder.record(clip, parent_of(clip.path))

    def _fit_rows(self, role: str, rows: Rows, cost: perceptron.RowLoss) -> None:
        read, start = list(rows), self.networks[role]
        self.networks[role] = self._fitted(role, start, read, cost)
        for scenes, networks in self.folds.items() if role in FITTED_IN_FOLDS else ():
            others = [(clip, arrays) for clip, arrays in read if clip.scene not in scenes]
            networks[role] = self._fitted(role, start, others, cost)

    def _fitted(
        self, role: str, start: Perceptron, rows: Rows, cost: perceptron.RowLoss
    ) -> Perceptron:
        by_column = zip(*(arrays for _, arrays in rows), strict=True)
        columns = [np.concatenate(column) for column in by_column]
        if not columns or not len(columns[0]):
            return start
        size, bar = BATCH_ROWS[role], self._bar(role)
        schedule = self._schedule(role, len(columns[0]) / size, 4 * MOST_PASSES)
        return perceptron.fit(
            start, columns[0], columns[1:], cost, size, schedule, self.random, bar
        )

    def _schedule(self, name: str, steps_a_pass: float, passes: int = MOST_PASSES) -> Schedule:
        full = SCHEDULES[name]
        share = min(max(passes * steps_a_pass, FEWEST_STEPS) / full.steps, 1) * self.effort
        rate = full.rate * min(share, 1) ** 0.5
        return replace(full, steps=max(1, round(full.steps * share)), rate=rate)

    def _bar(self, name: str) -> str | None:
        return name if self.progress else None
