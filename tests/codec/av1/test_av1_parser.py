"""The AV1 parser alone, against libaom, dav1d and FFmpeg."""

import os
import random

import numpy as np
import pytest
from av1_frames import build_dumper, dump, parse
from av1_peers import assert_blocks_as_libaom, assert_headers_as_traced, assert_shown_as_dav1d

from support.av1_streams import SCREEN, aomenc, call, packets_of, svt
from support.environment import require_tool, shared_files, shared_path

FIRST_PACKETS = 9  # of a real file, that are compared block by block
SWEEP = int(os.environ.get("EDGEVQ_SWEEP", "6"))  # raise it for a long check
SMALL = {"size": (100, 76), "frames": 6}
THOROUGH = "--cpu-used=2 --lag-in-frames=6 --end-usage=q --cq-level=40"

TOOLS = {
    "all inter tools": lambda: aomenc(THOROUGH, **SMALL),
    "4:4:4": lambda: aomenc("--profile=1", pixel_format="yuv444p", **SMALL),
    "4:2:2": lambda: aomenc("--profile=2", pixel_format="yuv422p10le", **SMALL),
    "12 bits": lambda: aomenc("--profile=2", pixel_format="yuv420p12le", **SMALL),
    "monochrome": lambda: aomenc("--monochrome --film-grain-test=3", **SMALL),
    "lossless": lambda: aomenc("--lossless=1", size=(50, 34), frames=3),
    "screen": lambda: aomenc("--tune-content=screen", size=(640, 192), frames=2, graph=SCREEN),
    "tile groups": lambda: aomenc("--tile-columns=1 --tile-rows=1 --num-tile-groups=3", frames=4),
    "resilient": lambda: aomenc("--global-error-resilient=1 --timing-info=model", **SMALL),
    "resized": lambda: aomenc("--resize-mode=2 --lag-in-frames=0", **SMALL),
    "super-resolution": lambda: aomenc("--superres-mode=2 --cpu-used=4", frames=4),
    "still": lambda: aomenc("--limit=1 --enable-qm=1 --qm-min=0 --qm-max=4", frames=1),
}
AOMENC_CHOICES = {
    "cpu-used": (3, 4, 5, 6),
    "cq-level": (2, 15, 30, 45, 63),
    "sb-size": (64, 128),
    "aq-mode": (0, 1, 2, 3),
    "deltaq-mode": (0, 1, 2),
    "delta-lf-mode": (0, 1),
    "enable-qm": (0, 1),
    "qm-min": (0, 5, 8),
    "reduced-tx-type-set": (0, 0, 1),
    "cdf-update-mode": (0, 1, 1, 2),
    "frame-parallel": (0, 0, 1),
    "error-resilient": (0, 0, 0, 1),
    "enable-order-hint": (0, 1, 1),
    "enable-intra-edge-filter": (0, 1, 1),
    "enable-chroma-deltaq": (0, 1),
    "tile-columns": (0, 1),
    "tile-rows": (0, 1),
    "tune-content": ("default", "default", "screen"),
    "film-grain-test": (0, 0, 1, 7, 15),
    "lag-in-frames": (0, 5, 19),
    "kf-max-dist": (4, 99),
}
SVT_CHOICES = {
    "preset": (3, 5, 7, 9, 12),
    "crf": (5, 20, 35, 55),
    "tile-columns": (0, 1),
    "scm": (0, 1, 2),
    "enable-overlays": (0, 1),
    "enable-qm": (0, 1),
    "aq-mode": (0, 1, 2),
    "irefresh-type": (1, 2),
    "keyint": (8, 100),
    "hierarchical-levels": (3, 4),
}


@pytest.fixture(scope="module")
def dumper():
    return build_dumper(sanitize=True)


def assert_exact(frames):
    assert frames
    for index, frame in enumerate(frames):
        assert frame.replayed or frame.records is not None, index
        assert (frame.inexact_tiles, frame.undecodable) == (0, 0), index


def assert_as_peers(dumper, packets, folder):
    frames = parse(dumper, packets)
    assert_exact(frames)
    assert frames[0].luma is not None
    assert_headers_as_traced(frames, packets)
    assert_blocks_as_libaom(frames, packets)
    assert_shown_as_dav1d(frames, packets, folder)
    return frames


@pytest.mark.parametrize(
    "path", shared_files("video/av1", "[!ar]*") + shared_files("video/av1", "ra*")
)
def test_real_file_is_read_as_the_peers_read_it(dumper, path, tmp_path):
    large = path.stat().st_size > 250_000
    assert_as_peers(dumper, packets_of(path)[: 2 if large else FIRST_PACKETS], tmp_path)


@pytest.mark.parametrize(("name", "shown"), [("argon_787.obu", 5), ("argon_1019.obu", 6)])
def test_conformance_stream_ends_exactly_and_shows_what_dav1d_shows(dumper, name, shown):
    frames = parse(dumper, shared_path("video", "av1", name).read_bytes())
    assert_exact(frames)
    assert sum(not frame.hidden for frame in frames) == shown


@pytest.mark.parametrize("tool", TOOLS)
def test_tool(dumper, tool, tmp_path):
    assert_as_peers(dumper, packets_of(TOOLS[tool]()), tmp_path)


def test_screen_clip_has_block_copy(dumper):
    key = parse(dumper, packets_of(TOOLS["screen"]()))[0]
    assert any(block[6] == 8 for block in key.blocks)


@pytest.mark.parametrize("spatial_layers", [1, 2])
def test_layers(dumper, spatial_layers, tmp_path):
    assert_as_peers(dumper, call(spatial_layers)[:FIRST_PACKETS], tmp_path)


@pytest.mark.parametrize("seed", range(SWEEP))
def test_seeded_options(dumper, seed, tmp_path):
    draw = random.Random(seed)
    clip = {"size": (draw.randrange(66, 200), draw.randrange(66, 140)), "frames": 10}
    clip["pixel_format"] = draw.choice(["yuv420p", "yuv420p10le"])
    if seed % 3:
        options = " ".join(f"--{k}={draw.choice(v)}" for k, v in AOMENC_CHOICES.items())
        # At qindex 0 with chroma offsets, libaom 3.6 writes what its own decoder refuses.
        path = aomenc(f"--end-usage=q --min-q=1 {options}", **clip)
    else:
        clip["size"] = tuple(side // 8 * 8 for side in clip["size"])
        path = svt(" ".join(f"--{k} {draw.choice(v)}" for k, v in SVT_CHOICES.items()), **clip)
    assert_as_peers(dumper, packets_of(path), tmp_path)


def test_records_hold_the_blocks_at_their_corners_and_all_the_bits(dumper):
    for frame in parse(dumper, packets_of(TOOLS["all inter tools"]())):
        if frame.replayed:
            continue
        tile_bits = 8 * (frame.bytes - -(-frame.header["bits"] // 8))
        # The OBU's header and size, and the padding.
        assert 16 <= tile_bits - frame.records[..., 2].sum() <= 8 * 4 + 8
        for row, column, *_, first, second, y0, x0, y1, x1 in frame.blocks:
            if row % 4 == column % 4 == 0 and second:
                quarters = np.trunc(np.divide([x0, y0, x1, y1], 2))
                assert list(frame.records[row // 4, column // 4, 3:7]) == list(quarters)
            elif row % 4 == column % 4 == 0:
                assert (frame.records[row // 4, column // 4, 0] >= 7) == (first == 0)


@pytest.mark.parametrize(
    ("compiler", "emulator"),
    [("aarch64-linux-gnu-gcc", "qemu-aarch64"), ("arm-linux-gnueabi-gcc", "qemu-arm")],
)
def test_arm_gives_the_same_words(dumper, compiler, emulator):
    program = build_dumper(compiler=compiler, flags=["-static"])
    for tool in ("all inter tools", "12 bits", "screen"):
        packets = packets_of(TOOLS[tool]())
        assert dump([require_tool(emulator), program], packets) == dump([dumper], packets)
