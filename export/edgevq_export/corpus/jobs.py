"""One job: an original, its encodes and a damaged copy, all labelled."""

from __future__ import annotations

import tempfile
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from random import Random
from typing import Any

from edgevq_export.corpus import damage as channel
from edgevq_export.corpus import encoders, store, streams
from edgevq_export.corpus.originals import Original, draw_original, render
from edgevq_export.corpus.sources import Source, sealed_scenes
from edgevq_export.labels.measure import FrameLabels, luma_mse, measure
from edgevq_export.labels.video import RawVideo, decode_file, place_by_time, write_aligned
from edgevq_export.labels.vssim import Sampling, sample_original

ENCODES = 3  # Of each original: a good one, a middling one and a poor one.


@dataclass(frozen=True)
class Recipe:
    """All that decides a corpus's content, besides its sources."""

    seed: int = 1
    max_lines: int = 1080
    max_seconds: float = 10.0
    damage: bool = True
    encoder_command: str | None = None
    loss_patterns: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Job:
    name: str
    source: Source
    original: Original
    encodings: list[encoders.Encoding]
    damage: channel.Damage | None
    parent: int  # Which encode is damaged.


@dataclass(frozen=True)
class Result:
    """A clip on its way to the store. Workers return it, so they need not share a disk."""

    record: dict[str, Any]
    stream: bytes
    labels: FrameLabels


def plan_job(source: Source, round_number: int, recipe: Recipe) -> Job:
    """Depends on no other source or round, so that a corpus can grow."""
    random = Random(f"{recipe.seed}/{source.name}/{round_number}")
    original = draw_original(source, random, recipe.max_lines, recipe.max_seconds)
    damage = channel.draw_damage(random, sorted(recipe.loss_patterns))
    parent = random.choices(range(ENCODES), (4, 5, 1))[0]
    encodings = []
    for index in range(ENCODES):
        level = encoders.draw_level(random, index, ENCODES)
        sliced = index == parent and (damage.kind == "slices" or random.random() < 0.25)
        encoding = encoders.draw_encoding(random, original, level, sliced)
        if recipe.encoder_command:
            encoding = encoders.Encoding("custom", "custom", "qp", level)
        elif index == 0 and encoding.rate_mode != "qp":
            # The first encode shows what bit rates suit this original, so it cannot need one.
            encoding = replace(encoding, rate_mode="crf" if encoding.encoder == "x264" else "qp")
        encodings.append(encoding)
    name = f"{source.name}-{round_number:02d}"
    return Job(name, source, original, encodings, damage if recipe.damage else None, parent)


def is_done(job: Job, folder: Path) -> bool:
    return store.record_path(folder, f"{job.name}{_letter(ENCODES - 1)}").exists()


def run_job(job: Job, recipe: Recipe) -> list[Result]:
    """The clips in the order to save them; the last one marks the job as done."""
    results = []
    with tempfile.TemporaryDirectory(prefix="edgevq-") as scratch:
        original = render(job.source, job.original, Path(scratch, "original.yuv"))
        sampling = sample_original(original)
        path = Path(scratch, "clean.ts")
        anchor = (0, 0.0)
        for index, encoding in enumerate(job.encodings):
            if recipe.encoder_command:
                encoders.encode_with_command(original, recipe.encoder_command, encoding.level, path)
            else:
                encoders.encode(original, encoding, anchor, path)
            frames = streams.read_transport_stream(path)
            seconds = float(original.frames / original.fps)
            bit_rate = 8 * sum(len(frame.data) for frame in frames) / seconds
            if index == 0:
                anchor = (encoding.level, bit_rate)
            placed = streams.decode_frames(frames)
            decoded, _ = write_aligned(placed, original, Path(scratch, "clean.yuv"))
            record = _describe(job, index, original.frames, bit_rate)
            clean = Result(record, path.read_bytes(), measure(original, decoded, sampling))
            if job.damage and index == job.parent:
                pattern = recipe.loss_patterns.get(job.damage.pattern, "")
                videos = (original, decoded)
                results += _damage(clean, frames, job.damage, pattern, videos, sampling)
            results.append(clean)
    return results


def _letter(index: int) -> str:
    return chr(ord("a") + index)


def _describe(job: Job, index: int, frames: int, bit_rate: float) -> dict[str, Any]:
    name = job.name + _letter(index)
    return {
        "name": name,
        "file": f"{name}.ts",
        "source": job.source.name,
        "scene": job.source.scene,
        "sealed": job.source.scene in sealed_scenes(),
        "original": asdict(replace(job.original, frames=frames)),
        "encoding": asdict(job.encodings[index]),
        "bit_rate": round(bit_rate),
    }


def _damage(
    clean: Result,
    frames: list[streams.CodedFrame],
    damage: channel.Damage,
    pattern: str,
    videos: tuple[RawVideo, RawVideo],
    sampling: Sampling,
) -> list[Result]:
    """The damaged copy of a clip, or nothing if the clip is too short to lose anything."""
    original, clean_decode = videos
    path = original.path.with_name(f"damaged.{damage.container}")
    if damage.kind == "ts_datagrams":
        data, truth = channel.drop_datagrams(clean.stream, damage, pattern)
        path.write_bytes(data)
        placed = place_by_time(decode_file(path), original.fps)
    else:
        received, truth = channel.drop_units(frames, damage, pattern)
        if damage.container == "ts":
            streams.write_transport_stream(received, original, path)
        else:
            path.write_bytes(b"".join(frame.data for frame in received))
        placed = streams.decode_frames(received)
    if not truth["lost"]:
        return []
    decoded, frozen = write_aligned(placed, original, path.with_suffix(".yuv"))
    labels = measure(original, decoded, sampling)
    labels["channel_mse"] = luma_mse(clean_decode, decoded)
    name = f"{clean.record['name']}-loss"
    record = {
        **clean.record,
        "name": name,
        "file": name + path.suffix,
        "parent": clean.record["name"],
        "damage": {**asdict(damage), **truth, "frozen": frozen},
    }
    return [Result(record, path.read_bytes(), labels)]
