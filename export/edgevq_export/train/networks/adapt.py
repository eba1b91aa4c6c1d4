"""`edgevq-export train --method network`: a default model, with networks fitted to a corpus."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

import edgevq
from edgevq.errors import Error
from edgevq.model import Model, registry
from edgevq_export.corpus.store import Clip
from edgevq_export.evaluate.pages import markdown_table
from edgevq_export.train.networks import design
from edgevq_export.train.networks.stages import Trainer
from edgevq_export.train.row_digest import digest_of, file_key

SCORES = {
    "vmaf": 2,
    "psnr": 2,
    "ssim": 4,
    "vmaf_display": 2,
    "vmaf_v1": 2,
}  # And the decimals of each.
LEFT_OUT_SHARE = 0.25
LAST_EFFORT = 0.5  # Of the second fit, which goes on from the first with every scene.


@dataclass(frozen=True)
class Miss:
    """The RMSE of one score on the scenes left out, by the default model and by the first fit."""

    score: str
    kind: str
    clips: int
    before: float
    after: float


@dataclass(frozen=True)
class Adapted:
    model: Model
    left_out: list[str]
    misses: list[Miss]

    @property
    def is_worse(self) -> bool:
        return any(
            m.after > m.before for m in self.misses if (m.score, m.kind) == ("vmaf", "clean")
        )

    def describe(self) -> str:
        rows = (
            [m.score, m.kind, m.clips, *(f"{v:.{SCORES[m.score]}f}" for v in (m.before, m.after))]
            for m in self.misses
        )
        table = markdown_table(["Score", "Input", "Clips", "RMSE before", "RMSE after"], rows)
        return (
            f"Scenes left out: {', '.join(self.left_out)}\n\n{table}\n\n"
            "The model that was written then went on to learn from those scenes too."
        )


def adapt(
    name: str,
    clips: Sequence[Clip],
    probe: str,
    *,
    from_scratch: bool = False,
    seed: int = 0,
    effort: float = 1.0,
    progress: bool = False,
) -> Adapted:
    if not all(clip.suits(probe) for clip in clips):
        raise Error("the probe 'decoder' reads no HEVC, so train for 'parser', which stands in")
    scenes = sorted({clip.scene for clip in clips})
    if len(scenes) < 2:
        raise Error(
            f"the corpus has too few scenes to train on: {len(scenes)}; the networks need 2, "
            "so that one can be left out"
        )
    count = max(1, round(LEFT_OUT_SHARE * len(scenes)))
    left_out = sorted(map(str, np.random.default_rng(seed).choice(scenes, count, replace=False)))
    default = registry.load_model(f"default-{probe}")
    shipped = design.from_model(default.networks, probe)
    trainer = Trainer(probe, shipped, seed, effort, progress)
    if from_scratch:
        trainer.forget(clips)
    trainer.fit([clip for clip in clips if clip.scene not in left_out])
    first = replace(default, networks=design.for_model(trainer.networks, probe))
    misses = _misses([clip for clip in clips if clip.scene in left_out], default, first)
    trainer.effort *= LAST_EFFORT
    trainer.fit(clips)

    start = "random weights" if from_scratch else default.name
    card = replace(
        default.card,
        summary=f"{default.card.summary}, with retrained networks",
        notes=(
            f"Networks fitted on {len(clips)} clips of {len(scenes)} scenes, from {start}.",
            f"The intervals and the map to mos are those of {default.name}.",
        ),
        figures={f"{m.score}_{m.kind}_rmse_left_out": round(m.after, 4) for m in misses},
        codecs=tuple(sorted({clip.codec for clip in clips})),
        training_rows=digest_of([file_key(c.path.name, c.scores["vmaf"])] for c in clips),
    )
    networks = design.for_model(trainer.networks, probe)
    return Adapted(replace(default, name=name, card=card, networks=networks), left_out, misses)


def _misses(clips: Sequence[Clip], before: Model, after: Model) -> list[Miss]:
    errors: dict[tuple[str, str], list[list[float]]] = {}
    for clip in clips:
        found = [_scores(clip, model) for model in (before, after)]
        for score in SCORES.keys() & clip.scores.keys():
            pair = [scores[score] - clip.scores[score] for scores in found]
            errors.setdefault((score, "damaged" if clip.parent else "clean"), []).append(pair)
    keys = [(score, kind) for kind in ("clean", "damaged") for score in SCORES]
    return [
        Miss(*key, len(errors[key]), *np.sqrt(np.mean(np.square(errors[key]), 0)).tolist())
        for key in keys
        if key in errors
    ]


def _scores(clip: Clip, model: Model) -> dict[str, float]:
    settings = edgevq.Settings(model=model, fps=clip.record["original"]["fps"])
    return edgevq.score(clip.path, settings, display=clip.display or settings.display).scores
