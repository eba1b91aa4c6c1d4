"""Runs one job: an original, its encodes and the clips made from them, all labelled."""

from __future__ import annotations

import tempfile
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from edgevq_export.corpus import damage as channel
from edgevq_export.corpus import encoders, store, streams
from edgevq_export.corpus.checks import check_pairing
from edgevq_export.corpus.originals import render, rescale
from edgevq_export.corpus.plans import Job, Switch
from edgevq_export.corpus.recipe import Recipe
from edgevq_export.corpus.sources import read_test_scenes
from edgevq_export.labels import measure
from edgevq_export.labels.measure import FrameLabels, Method
from edgevq_export.labels.sparse import rough_motion
from edgevq_export.labels.video import RawVideo, decode_file, place_by_time, write_aligned
from edgevq_export.labels.vmaf import DEFAULT_MODEL
from edgevq_export.labels.vssim import sample_original

# With sparse labels: the frames whose VMAF is measured where quality is unsteady, and how many
# originals there are for each that gets the VSSIMs.
UNSTEADY_SHARE = 0.35
ORIGINALS_PER_VSSIM = 3
# How a bit rate grows with the number of pixels, at one QP.
RATE_EXPONENT = 0.75


@dataclass(frozen=True)
class Result:
    """A clip on its way to the store. Workers return it, so they need not share a disk."""

    record: dict[str, Any]
    stream: bytes
    labels: FrameLabels


def is_done(job: Job, folder: Path) -> bool:
    return store.record_path(folder, _clip_name(job, len(job.encodes) - 1)).exists()


def run_job(job: Job, recipe: Recipe) -> list[Result]:
    """The clips in the order to save them; the last one marks the job as done."""
    with tempfile.TemporaryDirectory(prefix="edgevq-") as name:
        scratch = Path(name)
        master = render(job.source, job.original, scratch / "original.yuv")
        method = _method(job, recipe, master)
        shown = job.display and rescale(master, job.display, "bicubic", scratch / "display.yuv")
        cleans: list[Result] = []
        derived: list[Result] = []
        coded: list[list[streams.CodedFrame]] = []
        for index, encode in enumerate(job.encodes):
            original = rescale(master, encode.size, job.scaler, scratch / "rung.yuv")
            if encode.encoding.depth == 10:
                original = original.in_ten_bits(scratch / "deep.yuv")
            path = scratch / "clean.ts"
            _encode(job, index, recipe, original, coded, path)
            frames = streams.read_transport_stream(path)
            placed = streams.decode_frames(frames)
            decoded, empty = write_aligned(placed, original, scratch / "clean.yuv")
            check_pairing(original, decoded, len(frames), empty)
            own = replace(method, share=UNSTEADY_SHARE) if encode.change else method
            labels = measure.measure(original, decoded, own)
            if shown:
                deep = original.depth == 10
                reference = shown.in_ten_bits(scratch / "deep-display.yuv") if deep else shown
                labels |= measure.measure_on_display(reference, decoded, labels, own)
            record = _describe(job, index, recipe, original, frames)
            cleans.append(Result(record, path.read_bytes(), labels))
            coded.append(frames)
            for copy, damage in enumerate(job.damages if index == job.parent else ()):
                pattern = recipe.loss_patterns.get(damage.pattern, "")
                videos, unsteady = (original, decoded), replace(method, share=UNSTEADY_SHARE)
                derived += _damage(cleans[-1], frames, damage, pattern, videos, unsteady, copy)
        if job.switch:
            derived += _switch(job.name, job.switch, cleans, coded, master)
    return derived + cleans


def _clip_name(job: Job, index: int) -> str:
    return job.name + chr(ord("a") + index)


def _method(job: Job, recipe: Recipe, master: RawVideo) -> Method:
    has_vssim = recipe.plan in ("mixed", "version-1")
    if recipe.sparse_labels and zlib.crc32(job.name.encode()) % ORIGINALS_PER_VSSIM:
        has_vssim = False
    return Method(
        recipe.vmaf_model,
        sampling=sample_original(master) if has_vssim else None,
        motion=rough_motion(master) if recipe.sparse_labels else None,
        with_v1=recipe.version >= 3 and recipe.vmaf_model == DEFAULT_MODEL,
        with_cells=recipe.version >= 3,
    )


def _encode(
    job: Job,
    index: int,
    recipe: Recipe,
    original: RawVideo,
    done: Sequence[list[streams.CodedFrame]],
    path: Path,
) -> None:
    encoding, first = job.encodes[index].encoding, job.encodes[0]
    if recipe.encoder_command:
        command = recipe.encoder_command
        encoders.encode_with_command(original, command, encoding.level, path, recipe.codec)
        return
    pixels = original.width * original.height / (first.size[0] * first.size[1])
    bit_rate = _bit_rate(done[0], original) * pixels**RATE_EXPONENT if done else 0.0
    encoders.encode(original, encoding, (first.encoding.level, bit_rate), path)


def _bit_rate(frames: Sequence[streams.CodedFrame], video: RawVideo) -> float:
    return 8 * sum(len(frame.data) for frame in frames) / float(video.frames / video.fps)


def _describe(
    job: Job, index: int, recipe: Recipe, original: RawVideo, frames: Sequence[streams.CodedFrame]
) -> dict[str, Any]:
    name, encode = _clip_name(job, index), job.encodes[index]
    coded = {"width": original.width, "height": original.height, "frames": original.frames}
    record: dict[str, Any] = {
        "name": name,
        "file": f"{name}.ts",
        "source": job.source.name,
        "scene": job.source.scene,
        "sealed": job.source.scene in read_test_scenes(recipe.version),
        "original": {**asdict(job.original), **coded},
        "encoding": asdict(encode.encoding),
        "bit_rate": round(_bit_rate(frames, original)),
    }
    if recipe.version == 1:
        del record["original"]["seek"], record["encoding"]["depth"]
        return record
    record |= {"category": job.source.category, "codec": recipe.codec}
    record["vmaf_model"] = recipe.vmaf_model
    if encode.change:
        record["change"] = encode.change
    if job.display:
        record["ladder"] = job.name
        record["display"] = {"width": job.display[0], "height": job.display[1]}
    return record


def _damage(
    clean: Result,
    frames: list[streams.CodedFrame],
    damage: channel.Damage,
    pattern: str,
    videos: tuple[RawVideo, RawVideo],
    method: Method,
    copy: int,
) -> list[Result]:
    """The damaged copy of a clip, or nothing if the clip is too short to lose anything."""
    original, clean_decode = videos
    suffix = ".ts" if damage.container == "ts" else streams.SYNTAX[frames[0].codec].suffix
    path = original.path.with_name(f"damaged{suffix}")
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
    labels = measure.measure_damaged(original, decoded, (clean_decode, clean.labels), method)
    name = f"{clean.record['name']}-loss{copy + 1 if copy else ''}"
    record = {
        **clean.record,
        "name": name,
        "file": name + path.suffix,
        "parent": clean.record["name"],
        "damage": {**asdict(damage), **truth, "frozen": frozen},
    }
    return [Result(record, path.read_bytes(), labels)]


def _switch(
    name: str,
    switch: Switch,
    cleans: Sequence[Result],
    coded: Sequence[list[streams.CodedFrame]],
    master: RawVideo,
) -> list[Result]:
    """Two encodes joined at an IDR picture, if both have it. Each frame keeps its labels."""
    at, before, after = switch.place, cleans[switch.before], cleans[switch.after]
    if not all(streams.can_switch(coded[index], at) for index in (switch.before, switch.after)):
        return []
    frames = coded[switch.before][:at] + coded[switch.after][at:]
    path = master.path.with_name("switch.ts")
    streams.write_transport_stream(frames, master, path)
    labels = {
        key: np.concatenate([values[:at], after.labels[key][at:]])
        for key, values in before.labels.items()
        if key in after.labels
    }
    rungs = [before.record["name"], after.record["name"]]
    record = {
        **{key: value for key, value in before.record.items() if key != "ladder"},
        "name": f"{name}-switch",
        "file": f"{name}-switch.ts",
        "bit_rate": round(_bit_rate(frames, master)),
        "change": {"kind": "switch", "first": at, "last": len(frames) - 1, "clips": rungs},
    }
    return [Result(record, path.read_bytes(), labels)]
