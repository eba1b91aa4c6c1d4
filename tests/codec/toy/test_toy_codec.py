"""A codec with hidden frames and no start codes joins the core as one row of codecs.def."""

import functools
import json
import subprocess

import pytest

from support import ROOT, build_c_program, core_sources, make_clip
from support.environment import CACHE
from transport import wire_formats as wire
from transport.unit_printer import FLUSH, FORMATS, config, script_of, timed

KEY, INTER, HIDDEN, SHOW = range(0xF1, 0xF5)
LAST, FUTURE = 0, 1  # names of references
PROBES = ["parser", "sampled", "headers", "decoder"]
SIZE_CHANGED, CORRUPT, CODEC_CHANGED, UNFITTED = 16, 64, 0x8000, 0x100000
TICKS = 3600


@functools.cache
def program():
    """The two files that read the table find the longer one beside them."""
    core = ROOT / "csrc"
    tables = [core / "codec" / "codecs.c", core / "framing" / "framings.c"]
    folder = CACHE / "toy"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "codecs.def").write_text((core / "codecs.def").read_text() + "EVQ_READ(toy)\n")
    for table in tables:
        (folder / table.name).write_text(table.read_text())
    sources = [folder / path.name if path in tables else path for path in core_sources()]
    toy = ["tests/codec/toy/print_frames.c", "tests/codec/toy/toy.c"]
    return build_c_program(*toy, core=sources, sanitize=True)


def run(format, calls, probe="parser", largest=2**30):
    arguments = [FORMATS.index(format), PROBES.index(probe), largest]
    result = subprocess.run(
        [program(), *map(str, arguments)], input=script_of(calls), capture_output=True
    )
    assert (result.returncode, result.stderr) == (0, b""), result.stderr.decode()
    *frames, summary = map(json.loads, result.stdout.splitlines())
    return frames, summary


class Encoder:
    def __init__(self):
        self.number = 0

    def unit(self, kind, qindex=0, reference=LAST, refresh=1 << LAST, side=8, size=100):
        fields = bytes([self.number, qindex, reference, refresh, side])
        body = fields.ljust(size - 4, bytes([self.number]))
        self.number += kind != SHOW
        return bytes([kind]) + len(body).to_bytes(3, "big") + body

    def group(self):
        """Ten packets. The second also holds a hidden frame, which the sixth shows."""
        return [
            self.unit(KEY, 100, refresh=255, size=1000),
            self.unit(HIDDEN, 110, refresh=1 << FUTURE, size=500) + self.unit(INTER, 150),
            *(self.unit(INTER, 150) for _ in range(3)),
            self.unit(SHOW, reference=FUTURE, size=9),
            *(self.unit(INTER, 150) for _ in range(4)),
        ]


def groups(count=3):
    encoder = Encoder()
    return wire.flatten(encoder.group() for _ in range(count))


def demuxed(packets):
    return [timed(place * TICKS, packet) for place, packet in enumerate(packets)]


def in_rtp(packets):
    sender = wire.RtpSender()
    return [sender.packet(packet, place * TICKS) for place, packet in enumerate(packets)]


def in_ts(packets):
    muxer = wire.Muxer()
    stream = muxer.tables({1: [(6, wire.VIDEO_PID, b"\x05\x04TOY1")]})
    for place, packet in enumerate(packets):
        header = wire.pes_header(place * TICKS, stream_id=0xBD)
        stream += muxer.packets(wire.VIDEO_PID, header + packet)
    return stream


def column(frames, name):
    return [frame[name] for frame in frames]


def places(frames, name):
    return [frame["time"] // TICKS for frame in frames if frame[name]]


@pytest.mark.parametrize("probe", PROBES)
def test_only_shown_frames_take_time(probe):
    frames, summary = run("packets", demuxed(groups()), probe)
    assert column(frames, "time") == [place * TICKS for place in range(30)]
    assert column(frames, "bytes") == [len(packet) for packet in groups()]
    assert column(frames, "qindex") == [100, 150, 150, 150, 150, 110, 150, 150, 150, 150] * 3
    assert (summary["codec"], summary["seconds"]) == ("toy", 1.2)
    assert 0 < summary["vmaf"] <= 100
    assert places(frames, "lost") == places(frames, "damaged") == []


@pytest.mark.parametrize(
    ("format", "carry"),
    [
        ("packets", lambda packets: [config(b"toy1"), *demuxed(packets)]),
        ("annexb", lambda packets: wire.pieces(b"".join(packets), 37)),
        ("ts", in_ts),
        ("rtp", in_rtp),
    ],
)
def test_every_transport_carries_it(format, carry):
    assert run(format, carry(groups())) == run("packets", demuxed(groups()))


def test_showing_a_frame_later_scores_as_showing_it_at_once():
    def frames(hide):
        encoder = Encoder()
        packets = [encoder.unit(KEY, 100, size=1000)]
        for qindex in (120, 200, 60, 140):
            packets += [encoder.unit(HIDDEN if hide else INTER, qindex)]
            packets[-1] += encoder.unit(SHOW, size=9) if hide else b""
        return run("packets", demuxed(packets))

    (later, one), (at_once, other) = frames(hide=True), frames(hide=False)
    assert column(later, "intra") == column(at_once, "intra") == [1, 0, 0, 0, 0]
    assert one["vmaf"] == pytest.approx(other["vmaf"], abs=0.5)  # the bit rate differs a little


@pytest.mark.parametrize("probe", PROBES[:3])
def test_a_lost_frame_damages_only_what_refers_to_it(probe):
    packets = in_rtp(groups())
    del packets[12]
    frames, summary = run("rtp", packets, probe)
    assert places(frames, "lost") == [12]
    assert places(frames, "damaged") == [13, 14, 16, 17, 18, 19]
    assert summary["seconds"] == 1.2
    assert summary["drop"] > 0 == run("rtp", in_rtp(groups()), probe)[1]["drop"]


def test_a_lost_hidden_frame_is_no_lost_time():
    encoder = Encoder()
    packets = [encoder.unit(KEY, 100, refresh=255), encoder.unit(INTER, 150)]
    encoder.unit(HIDDEN, 110, refresh=1 << FUTURE)
    packets += [encoder.unit(INTER, 150, reference=FUTURE, refresh=0), encoder.unit(INTER, 150)]
    frames, _ = run("packets", demuxed([*packets, encoder.unit(SHOW, reference=FUTURE)]))
    assert (places(frames, "lost"), places(frames, "damaged")) == ([], [2, 4])


def test_a_pause_is_not_loss():
    sender = wire.RtpSender()
    times = [place + 3 * (place > 12) for place in range(30)]
    packets = [
        sender.packet(data, time * TICKS) for data, time in zip(groups(), times, strict=True)
    ]
    assert places(run("rtp", packets)[0], "lost") == []


def test_an_undecodable_frame_arrives_and_is_damaged():
    packets = groups(2)
    packets[7] = packets[7][:-1] + b"\xff"
    frames, _ = run("packets", demuxed(packets))
    assert (places(frames, "lost"), places(frames, "damaged")) == ([], [7, 8, 9])


@pytest.mark.parametrize("side", [4, 12])
def test_references_outlast_a_change_of_size(side):
    encoder = Encoder()
    packets = [*encoder.group(), encoder.unit(INTER, 150, side=side)]
    frames, summary = run("packets", demuxed([*packets, encoder.unit(SHOW, reference=FUTURE)]))
    assert column(frames, "width")[-3:] == [128, 16 * side, 128]
    assert (frames[-1]["qindex"], summary["warnings"]) == (110, SIZE_CHANGED | UNFITTED)


def test_a_large_frame_comes_whole_or_else_by_its_headers():
    packets = demuxed([Encoder().unit(KEY, 100, size=3 << 20)])
    [whole], _ = run("packets", packets)
    [refused], _ = run("packets", packets, largest=2 << 20)
    assert (whole["intra"], whole["bytes"], whole["damaged"]) == (1, 3 << 20, 0)
    assert refused == {**whole, "intra": -1}


def test_a_channel_change_to_and_from_it():
    clip = make_clip("a.264", frames=10).read_bytes()
    frames, summary = run("annexb", [clip, FLUSH, b"".join(groups(1)), FLUSH, clip])
    assert [frame["qindex"] > 0 for frame in frames] == [False] * 10 + [True] * 10 + [False] * 10
    assert summary["warnings"] & (CODEC_CHANGED | CORRUPT) == CODEC_CHANGED
