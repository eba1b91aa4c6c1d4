"""Compares the parser's macroblocks with the side data that libavcodec exports."""

import subprocess
from dataclasses import dataclass

import av
import numpy as np

FRAME_WORDS, MB_WORDS = 13, 43
PCM, FIELD, REBUILT = 10, 1, 256


@dataclass
class Parsed:
    width: int
    height: int
    order: int
    starts_run: int
    resets_order: int
    type: int
    has_mbs: int
    mbs_lost: int
    inexact_slices: int
    bit_depth: int
    field_pictures: int
    lost: int
    has_luma: int
    mbs: np.ndarray = None
    luma: np.ndarray = None

    @property
    def has_inter_macroblocks(self):
        return bool((self.mbs[..., 3:11] >= 0).any())


def parse(program, path):
    """The parser's frames, in decoding order."""
    with open(path, "rb") as stream:
        output = subprocess.run([program], stdin=stream, capture_output=True, check=False)
    assert output.returncode == 0, output.stderr.decode()
    words = np.frombuffer(output.stdout, np.int32)
    frames, at = [], 0
    while at < len(words):
        frame = Parsed(*map(int, words[at : at + FRAME_WORDS]))
        at += FRAME_WORDS
        if frame.has_mbs:
            size = frame.width * frame.height * MB_WORDS
            frame.mbs = words[at : at + size].reshape(frame.height, frame.width, MB_WORDS)
            at += size
        if frame.has_luma:
            size = frame.width * frame.height * 128
            frame.luma = words[at : at + size].view(np.uint16).reshape(frame.height * 16, -1)
            at += size
        frames.append(frame)
    return frames


def in_display_order(frames):
    run, keys = 0, []
    for frame in frames:
        run += frame.starts_run
        keys.append((run, 0 if frame.resets_order else frame.order))
    return [frames[i] for i in sorted(range(len(frames)), key=keys.__getitem__)]


def decode(path):
    """For each frame that libavcodec shows: its QP map, its exported vectors or None, and its luma
    before deblocking and cropping."""
    with av.open(str(path), format="h264") as container:
        codec = container.streams.video[0].codec_context
        codec.options = {
            "export_side_data": "venc_params+mvs",
            "flags2": "+showall",
            "skip_loop_filter": "all",
            "apply_cropping": "0",
        }
        codec.thread_count = 1
        for frame in container.decode(video=0):
            parameters = frame.side_data["VIDEO_ENC_PARAMS"]
            blocks = np.frombuffer(bytes(parameters), np.int32, offset=parameters.blocks_offset)
            qp = blocks.reshape(-1, parameters.block_size // 4)[:, 4] + parameters.qp
            vectors = frame.side_data.get("MOTION_VECTORS")
            yield qp, None if vectors is None else vectors.to_ndarray().copy(), luma_of(frame)


def luma_of(frame):
    plane = frame.planes[0]
    samples = np.frombuffer(plane, np.uint16 if frame.format.components[0].bits > 8 else np.uint8)
    return samples.reshape(plane.height, -1)[:, : plane.width]


def compare_luma(frame, luma):
    """How many rebuilt samples were compared, and how many of them differ."""
    rebuilt = frame.mbs[..., 2] & REBUILT != 0
    lines = np.arange(frame.height * 16)
    rows = lines // 32 * 2 + lines % 2 if frame.field_pictures else lines // 16
    mask = rebuilt[rows].repeat(16, axis=1)
    return int(mask.sum()), int(np.count_nonzero((frame.luma != luma) & mask))


def wrong_qps(frame, qp):
    mbs = frame.mbs.reshape(-1, MB_WORDS)
    wrong = mbs[:, 1] + 6 * (frame.bit_depth - 8) != qp
    return int(np.count_nonzero(wrong & (mbs[:, 0] != PCM)))


def compare_vectors(frame, vectors):
    """How many exported vectors were compared, and how many of them differ."""
    x = (vectors["dst_x"] - vectors["w"] // 2) // 4
    y = (vectors["dst_y"] - vectors["h"] // 2) // 4
    lists = (vectors["source"] > 0).astype(int)
    mbs = frame.mbs[y // 4, x // 4]
    rows = np.arange(len(mbs))
    used = mbs[rows, 3 + 4 * lists + (y % 4 // 2) * 2 + x % 4 // 2] >= 0
    ours = mbs[rows, 11 + 16 * lists + (y % 4) * 4 + x % 4].view(np.int16).reshape(-1, 2)
    # libavcodec doubles a field macroblock's vertical part, but only for its two-partition shapes.
    doubled = (mbs[:, 2] & FIELD != 0) & (vectors["w"] != vectors["h"])
    vertical = ours[:, 1].astype(int) << doubled
    wrong = (ours[:, 0] != vectors["motion_x"]) | (vertical != vectors["motion_y"])
    return int(np.count_nonzero(used)), int(np.count_nonzero(wrong & used))
