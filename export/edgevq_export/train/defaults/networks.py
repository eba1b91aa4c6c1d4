"""Fits the networks that the default models share."""

from __future__ import annotations

from collections.abc import Sequence

from edgevq.model.default_networks import default_networks, write_default_networks
from edgevq_export.corpus.store import Clip
from edgevq_export.train.defaults.tables import validation_scenes
from edgevq_export.train.networks import design
from edgevq_export.train.networks.stages import Trainer


def refit_networks(
    clips: Sequence[Clip], probe: str, *, from_scratch: bool, effort: float, progress: bool
) -> None:
    """Replaces one probe's shipped networks. The validation scenes are left for the intervals."""
    left_out = validation_scenes()
    training = [
        clip
        for clip in clips
        if not clip.sealed and clip.scene not in left_out and clip.suits(probe)
    ]
    if probe == "headers":  # It cannot tell drawn pictures from filmed ones, so they mislead it.
        training = [clip for clip in training if clip.category != "drawn"]
    # `sampled` reads what the parser does, on fewer frames, so it starts where that ended.
    source = "parser" if probe == "sampled" else probe
    start = design.from_model(default_networks(source), source)
    trainer = Trainer(probe, start, effort=effort, progress=progress)
    # The small networks always start afresh: each fit that goes on from the last overfits more.
    trainer.forget(training, coding=from_scratch and source == probe)
    trainer.fit(training)
    others = [network for network in default_networks() if not network.serves(probe)]
    write_default_networks([*others, *design.for_model(trainer.networks, probe)])
