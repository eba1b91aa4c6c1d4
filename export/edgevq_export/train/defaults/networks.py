"""Fits the networks that the default models share, and those that cross-validate them.

For each fold of the validation scenes, the coding networks are fitted without it. All those fits
have one start, so their mean is a sound network too, and errs less than each. The shipped networks
go on from that mean with every scene.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from edgevq.errors import Error
from edgevq.model import Model, json_format, registry
from edgevq.model.default_networks import default_networks, with_networks, write_default_networks
from edgevq.support.files import write_atomically
from edgevq_export.corpus.store import Clip
from edgevq_export.train.defaults.tables import validation_folds, validation_scenes
from edgevq_export.train.networks import design
from edgevq_export.train.networks.perceptron import Perceptron
from edgevq_export.train.networks.stages import Trainer

SCRATCH_EFFORT, LAST_EFFORT = 3.0, 0.6
HEADERS_EFFORT = 2.5  # Its steps are cheap, and it gains from more.
# Of a fit's change, the share that is kept. A start that knew other clips errs in other ways.
KEPT_CHANGE = 0.8


def refit_networks(
    clips: Sequence[Clip],
    probe: str,
    folds: Path,
    *,
    from_scratch: bool,
    effort: float,
    progress: bool,
) -> None:
    """Replaces one probe's shipped networks, and writes a model for each fold into `folds`."""
    training = [clip for clip in clips if not clip.sealed and clip.suits(probe)]
    start = design.from_model(default_networks(probe), probe)
    trainer = Trainer(probe, start, effort=effort, progress=progress)
    if from_scratch:
        trainer.forget(training)
        others = _without(training, validation_scenes())
        trainer.networks |= trainer.coding_networks(trainer.networks, others, SCRATCH_EFFORT)
    first, blind = dict(trainer.networks), probe == "headers"

    def fit(start: design.Networks, clips: Sequence[Clip], effort: float) -> dict[str, Perceptron]:
        found = trainer.coding_networks(start, clips, effort * (HEADERS_EFFORT if blind else 1))
        kept = 1 if blind or from_scratch else KEPT_CHANGE
        return {role: _mean([found[role], first[role]], [kept, 1 - kept]) for role in found}

    for scenes in validation_folds():
        trainer.folds[scenes] = fit(first, _without(training, scenes), 1)
    fitted = list(trainer.folds.values())
    mean = {role: _mean([networks[role] for networks in fitted]) for role in fitted[0]}
    trainer.networks |= fit(mean, training, LAST_EFFORT)
    # Going on from its last fit, this one does worse on unseen scenes.
    trainer.networks["impact"] = trainer.design.widened(design.UNTRAINED)["impact"]
    trainer.fit_display(training)
    trainer.fit_loss(training)

    folds.mkdir(parents=True, exist_ok=True)
    graph = registry.load_model(f"default-{probe}")
    for number, networks in enumerate(fitted):
        model = replace(graph, networks=design.for_model(trainer.networks | networks, probe))
        write_atomically(_fold_path(folds, probe, number), json_format.dumps(with_networks(model)))
    kept = [network for network in default_networks() if not network.serves(probe)]
    write_default_networks([*kept, *design.for_model(trainer.networks, probe)])


def unseen_models(folds: Path, probe: str) -> dict[str, Model]:
    """For each validation scene, the model that was fitted without it."""
    models: dict[str, Model] = {}
    for number, scenes in enumerate(validation_folds()):
        path = _fold_path(folds, probe, number)
        if not path.exists():
            raise Error(f"there is no {path}: fit the networks first")
        models |= dict.fromkeys(scenes, registry.load_model(path))
    return models


def _fold_path(folds: Path, probe: str, number: int) -> Path:
    return folds / f"{probe}-{number}.json"


def _without(clips: Sequence[Clip], scenes: set[str] | frozenset[str]) -> list[Clip]:
    return [clip for clip in clips if clip.scene not in scenes]


def _mean(networks: Sequence[Perceptron], shares: Sequence[float] | None = None) -> Perceptron:
    hidden = np.average([network.hidden for network in networks], 0, shares)
    output = np.average([network.output for network in networks], 0, shares)
    return replace(networks[0], hidden=hidden.astype("f4"), output=output.astype("f4"))
