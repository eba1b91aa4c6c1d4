"""Start codes in a byte stream, and the length prefixes of demuxed packets."""

import random
import struct

import av
import pytest

from support import build_c_program, core_sources, make_clip, remux, require_tool
from transport.unit_printer import CORRUPT, SOURCE, config, deliver, timed
from transport.wire_formats import PPS, SPS, join_units, pieces, split_units


def crowded_stream(seed):
    """Runs of zeros and ones, between stretches long enough for the vector search to cross."""
    generator = random.Random(seed)
    return b"".join(
        bytes(generator.choices([0, 0, 0, 1, 1, 3], k=generator.randrange(9)))
        + b"\x65" * generator.randrange(70)
        for _ in range(2000)
    )


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("size", [1, 2, 3, 5, 33, 34, 35, 67, 184, 10**6])
def test_units_do_not_depend_on_where_the_pieces_are_cut(size, plain):
    stream = crowded_stream(size)
    assert deliver("annexb", pieces(stream, size), plain=plain).units == split_units(stream)


@pytest.mark.parametrize(
    ("compiler", "emulator", "flags"),
    [
        ("aarch64-linux-gnu-gcc", "qemu-aarch64", []),
        ("arm-linux-gnueabihf-gcc", "qemu-arm", ["-mfpu=neon"]),
    ],
)
def test_the_neon_search_finds_the_same_units(compiler, emulator, flags):
    core = core_sources("transport", "framing")
    program = build_c_program(SOURCE, core=core, compiler=compiler, flags=["-static", *flags])
    stream = crowded_stream(0)
    delivery = deliver("annexb", pieces(stream, 1001), command=[require_tool(emulator), program])
    assert delivery.units == split_units(stream)


def test_long_runs_of_zeros_stay_inside_a_unit_and_leave_its_end():
    unit = b"\x65" + bytes(300) + b"\x80"
    assert deliver("annexb", pieces(b"junk\0\0\1" + unit + bytes(500), 7)).units == [unit]


def record(length_size):
    sets = struct.pack(">BH", 0xE1, len(SPS)) + SPS + struct.pack(">BH", 1, len(PPS)) + PPS
    return b"\1" + SPS[1:4] + bytes([0xFC | length_size - 1]) + sets


def prefixed(units, length_size=4):
    return b"".join(len(unit).to_bytes(length_size, "big") + unit for unit in units)


@pytest.mark.parametrize("length_size", [1, 2, 3, 4])
def test_each_size_of_length_prefix(length_size):
    units = [b"\x06\x05\x80", b"\x65" * 200]
    calls = [config(record(length_size)), timed(-7, prefixed(units, length_size))]
    delivery = deliver("packets", calls)
    assert delivery.units == [SPS, PPS, *units]
    assert delivery.times == [None, None, -7, -7]


def test_a_length_that_looks_like_a_start_code_is_a_length():
    whole, broken = b"\x65" * 300, b"\x41" * 400
    calls = [config(record(4)), prefixed([b"\x41\x80"]), prefixed([whole]), prefixed([broken])[:50]]
    delivery = deliver("packets", calls)
    assert delivery.units[3:] == [whole, broken[:46]]
    assert delivery.cut == [4]


@pytest.mark.parametrize("setup", [[], [config(record(4))], [config(join_units([SPS, PPS]))]])
def test_start_codes_inside_a_container(setup):
    units = [b"\x06\x05\x80", b"\x65" * 200]
    calls = [*setup, join_units(units), prefixed([join_units(units)[4:]])]
    assert deliver("packets", calls).units[-4:] == units * 2


def test_a_broken_configuration_is_named():
    [(status, message)] = deliver("packets", [config(record(4)[:12])]).failures
    assert status == CORRUPT
    assert "avcC" in message


def test_an_mp4_gives_the_units_that_ffmpeg_extracts():
    clip = make_clip("clip.mp4")
    with av.open(str(clip)) as container:
        calls = [config(container.streams.video[0].codec_context.extradata)]
        calls += [bytes(packet) for packet in container.demux()]
    expected = split_units(remux(clip, "clip.264").read_bytes())
    assert sorted(deliver("packets", calls).units) == sorted(expected)
