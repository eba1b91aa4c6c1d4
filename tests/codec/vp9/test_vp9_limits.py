"""Crafted VP9: a small input buys little work, and one past a limit is refused."""

import math

import pytest

import edgevq

LARGE = (4096, 2176)
AREA = 256 * 136
MOST_DEBT = 3 * 2**20
LARGE_TRANSFORMS = b"\x60" + bytes(7)  # a compressed header that says no more


def frame(size, tile_bytes, key=False):
    """Zeros are a valid tile: flat intra blocks, which adaptation makes ever cheaper."""
    dimensions = f"{size[0] - 1:016b}{size[1] - 1:016b}0"
    if key:
        bits = f"10000010{0x498342:024b}0000{dimensions}"
    else:
        bits = f"10000110 00 00000001 {'0000' * 3} 000 {dimensions} 01"
    bits += f"1000 0000000000 {60:08b} 000 0 {'0' * (size[0] >= 512)}0 {8:016b}"
    bits = bits.replace(" ", "")
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big") + LARGE_TRANSFORMS + bytes(tile_bytes)


def read(packets, probe="parser"):
    """The frames, and the text of a refusal."""
    frames, refusal = [], ""
    with edgevq.Meter("packets", probe=probe, windows=False) as meter:
        for time, packet in enumerate(packets):
            try:
                frames += meter.feed(packet, 3600 * time)
            except edgevq.UnsupportedError as error:
                refusal = str(error)
        return frames + meter.flush(), refusal


def work_of(frames):
    return sum(frame.macroblocks for frame in frames if not math.isnan(frame.intra))


def credit_of(packets):
    return 2**21 + 96 * sum(map(len, packets))


@pytest.mark.parametrize("probe", ["parser", "sampled"])
def test_huge_pictures_are_scored_within_the_credit(probe):
    packets = [frame(LARGE, 8000, key=True), *(frame(LARGE, 8000 // n) for n in range(1, 20))]
    packets += [frame(LARGE, 150)] * 600
    frames, refusal = read(packets, probe)
    assert (refusal, len(frames), any(frame.damaged for frame in frames)) == ("", 620, False)
    assert 0 < work_of(frames) <= credit_of(packets) + AREA < 620 * AREA


@pytest.mark.parametrize("key", [True, False])
def test_sizes_that_keep_changing_are_refused(key):
    packets = [frame((4096, 1088 + 16 * n), 1, key or n == 0) for n in range(400)]
    frames, refusal = read(packets)
    assert "limit on work" in refusal
    arrived = [frame for frame in frames if not frame.lost]
    assert sum(frame.macroblocks for frame in arrived) <= credit_of(packets) + MOST_DEBT


def test_larger_picture_is_refused():
    assert "larger than the limit" in read([frame((4096, 65536), 1, key=True)])[1]
