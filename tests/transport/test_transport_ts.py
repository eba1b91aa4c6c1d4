"""MPEG-TS: framing, tables, the continuity counter and what is refused."""

import random
import subprocess

import av
import pytest

from support import ffmpeg_output, make_clip, require_tool, shared_files
from transport.unit_printer import CORRUPT, ENCRYPTED, FLUSH, NO_VIDEO, UNSUPPORTED, deliver
from transport.wire_formats import (
    AAC,
    AUDIO_PID,
    FRAME_TICKS,
    H264,
    VIDEO_PID,
    Muxer,
    flatten,
    join_units,
    noise_frames,
    pes_header,
    pid_of,
    pieces,
    split_units,
    transport_stream,
)

FRAMES = noise_frames(20)  # six packets each
UNITS = flatten(FRAMES)
OTHER_FRAMES = noise_frames(20, seed=1)
LONG_FRAMES = noise_frames(3, size=12000)
TWO_PROGRAMS = {7: [(H264, 0x200)], 3: [(H264, 0x300)]}


def read(packets, size=10**6, **options):
    return deliver("ts", pieces(b"".join(packets), size), **options)


def assert_clean(delivery, units=UNITS):
    assert delivery.units == units
    assert (delivery.lost, delivery.cut, delivery.failures) == (0, [], [])


def edited(packet, place, mask):
    return packet[:place] + bytes([packet[place] | mask]) + packet[place + 1 :]


def libav_units(path):
    with av.open(str(path)) as container:
        packets = container.demux(container.streams.video[0])
        return split_units(b"".join(bytes(packet) for packet in packets))


@pytest.mark.parametrize("size", [1, 187, 1316, 5000])
@pytest.mark.parametrize(
    ("before", "after"), [(b"", b""), (b"\x47\x47\0\0", b""), (b"", b"\x11" * 16)]
)
def test_each_packet_size_cut_anywhere(before, after, size):
    packets = transport_stream(FRAMES)
    delivery = read([before + packet + after for packet in packets], size)
    assert_clean(delivery)
    assert delivery.received == len(packets) - 2


@pytest.mark.parametrize("path", shared_files("video/wild", "*ts"))
def test_real_streams_give_the_units_that_libavformat_gives(path):
    delivery = read([path.read_bytes()], 65536)
    expected = libav_units(path)
    assert delivery.units[-len(expected) :] == expected  # it skips what precedes a PES header
    assert (delivery.lost, delivery.failures) == (0, [])


@pytest.mark.parametrize("size", [100, 10**6])
def test_junk_between_packets_loses_nothing(size):
    packets = transport_stream(FRAMES)
    junk = random.Random(0).randbytes(1500)
    assert_clean(read([junk, *packets[:40], junk, *packets[40:], junk[:50]], size))


@pytest.mark.parametrize(
    "spoil", [lambda p: p[:100], lambda p: b"\0" + p[1:], lambda p: edited(p, 1, 0x80)]
)
def test_a_spoilt_packet_is_one_lost_packet(spoil):
    packets = transport_stream(FRAMES)
    packets[40] = spoil(packets[40])
    delivery = read(packets)
    assert (delivery.lost, len(delivery.cut)) == (1, 1)
    assert delivery.units[-10:] == UNITS[-10:]


@pytest.mark.parametrize("gap", [1, 7, 14, 15])
def test_the_counter_gives_the_size_of_a_gap(gap):
    packets = transport_stream(LONG_FRAMES)
    delivery = read(packets[:10] + packets[10 + gap :])
    assert (delivery.lost, delivery.cut) == (gap, [3])
    assert LONG_FRAMES[0][3].startswith(delivery.units[3])
    assert delivery.units[4:] == flatten(LONG_FRAMES[1:])


@pytest.mark.parametrize("gap", [3, 16, 17, 32, 47])
def test_a_pes_length_shows_the_turns_that_the_counter_hides(gap):
    packets = transport_stream(LONG_FRAMES, bounded=True)
    assert read(packets[:10] + packets[10 + gap :]).lost == gap


def test_a_pes_length_that_overflowed_is_not_loss():
    frames = noise_frames(3, size=70000)
    assert_clean(read(transport_stream(frames, bounded=True)), flatten(frames))


def test_losing_a_whole_frame_cuts_no_other():
    packets = transport_stream(FRAMES)
    delivery = read(packets[:14] + packets[20:])
    assert delivery.units == flatten(FRAMES[:2] + FRAMES[3:])
    assert (delivery.lost, delivery.cut) == (6, [])


def test_a_duplicate_is_not_loss():
    packets = transport_stream(FRAMES)
    assert_clean(read(packets[:11] + packets[10:]))


def test_a_packet_with_no_payload_leaves_the_counter_alone():
    packets = transport_stream(FRAMES)
    clock_only = packets[10][:3] + bytes([0x20 | packets[10][3] & 15, 183, 0x10]) + bytes(182)
    assert_clean(read([*packets[:11], clock_only, *packets[11:]]))


def test_lost_audio_and_tables_do_not_count():
    muxer = Muxer()
    packets = muxer.tables()
    for place, units in enumerate(FRAMES):
        packets += muxer.frame(units, place) + muxer.audio()[::2] + muxer.tables()[place % 3 :]
    assert_clean(read(packets))


def test_a_declared_discontinuity_is_not_loss():
    first = transport_stream(FRAMES[:9])
    second = Muxer().frame(FRAMES[9], 0, discontinuity=True)
    delivery = read(first + second)
    assert_clean(delivery, flatten(FRAMES[:10]))
    assert delivery.discontinuities == 1


def test_a_discontinuity_on_the_clock_pid_restarts_time():
    muxer = Muxer()
    packets = muxer.tables({1: [(AAC, AUDIO_PID), (H264, VIDEO_PID)]}) + muxer.video(FRAMES[:9])
    packets += muxer.packets(AUDIO_PID, b"\xff", discontinuity=True) + muxer.video(FRAMES[9:])
    delivery = read(packets)
    assert_clean(delivery)
    assert delivery.discontinuities == 1


def test_segments_that_each_count_from_zero_are_not_loss():
    assert_clean(read(transport_stream(FRAMES[:9]) + transport_stream(FRAMES[9:])))


def test_time_runs_on_past_33_bits():
    start = 2**33 - 5 * FRAME_TICKS
    delivery = read(transport_stream(FRAMES, start=start))
    assert sorted(set(delivery.times)) == [start + place * FRAME_TICKS for place in range(20)]


def test_only_the_first_frame_of_a_pes_packet_has_its_time():
    delivery = read(transport_stream([FRAMES[1] + FRAMES[2]], start=5))
    assert delivery.times == [5, 5, None, None]


def test_a_pes_header_that_spans_packets():
    muxer = Muxer()
    packets = muxer.tables() + muxer.packets(
        VIDEO_PID, pes_header(9, padding=240) + join_units(UNITS)
    )
    delivery = read(packets)
    assert_clean(delivery)
    assert delivery.times[0] == 9


@pytest.mark.parametrize("place", [50, None])
def test_video_before_its_tables_or_without_any(place):
    muxer = Muxer()
    packets = muxer.audio() + muxer.video(FRAMES)
    if place:
        packets[place:place] = muxer.tables()
    delivery = read(packets)
    assert_clean(delivery)
    assert delivery.discontinuities == 0


@pytest.mark.parametrize(("program", "frames"), [(0, FRAMES), (7, FRAMES), (3, OTHER_FRAMES)])
def test_the_choice_of_program(program, frames):
    muxer = Muxer()
    packets = muxer.tables({9: [(0x02, 0x400)], **TWO_PROGRAMS}, descriptors=b"\x05\x02ab" * 100)
    for first, second in zip(FRAMES, OTHER_FRAMES, strict=True):
        packets += muxer.frame(second, 0, pid=0x300) + muxer.frame(first, 0, pid=0x200)
    assert_clean(read(packets, program=program), flatten(frames))


def test_a_listed_program_that_never_appears_gives_way():
    muxer = Muxer()
    packets = muxer.tables(TWO_PROGRAMS)
    for units in FRAMES:
        packets += muxer.frame(units, 0, pid=0x300) + muxer.tables(TWO_PROGRAMS)
    assert read(packets).units[-8:] == UNITS[-8:]


def test_a_program_that_goes_off_the_air_is_not_replaced():
    muxer = Muxer()
    packets = muxer.tables(TWO_PROGRAMS) + muxer.video(FRAMES, pid=0x200)
    assert_clean(read(packets + muxer.video(OTHER_FRAMES, pid=0x300)))


@pytest.mark.parametrize("number", [1, 2])
def test_new_tables_move_the_video(number):
    muxer = Muxer()
    packets = muxer.tables() + muxer.video(FRAMES[:9])
    packets += muxer.tables({number: [(H264, 0x333)]}, version=1)
    delivery = read(packets + muxer.video(FRAMES[9:], pid=0x333))
    assert_clean(delivery)
    assert delivery.discontinuities == 1


def test_a_table_with_a_wrong_crc_is_ignored():
    muxer = Muxer()
    packets = muxer.tables() + muxer.video(FRAMES[:9])
    wrong = muxer.tables({1: [(H264, 0x333)]}, version=1)[1]
    assert_clean(read([*packets, wrong[:-1] + bytes([wrong[-1] ^ 1]), *muxer.video(FRAMES[9:])]))


def test_a_flush_forgets_the_stream():
    first, second = transport_stream(FRAMES[:9]), Muxer().video(FRAMES[9:], pid=0x44)
    assert_clean(deliver("ts", [b"".join(first), FLUSH, b"".join(second)]))


def scrambled(packets):
    return [edited(p, 3, 0x80) if pid_of(p) == VIDEO_PID else p for p in packets]


def refusal(packets, **options):
    [failure] = read(packets, **options).failures
    return failure


@pytest.mark.parametrize(("start", "clear"), [(0, 0), (2, 2), (0, 50)])
def test_scrambled_video_is_named(start, clear):
    packets = transport_stream(FRAMES)
    status, message = refusal(packets[start:clear] + scrambled(packets[clear:]))
    assert status == ENCRYPTED
    assert "scrambled" in message


def test_one_packet_that_seems_scrambled_is_only_lost():
    packets = transport_stream(FRAMES)
    delivery = read(packets[:40] + scrambled(packets[40:41]) + packets[41:])
    assert (delivery.lost, delivery.failures) == (1, [])


@pytest.mark.parametrize("tables", [True, False])
def test_another_codec_is_named(tables):
    packets = pieces(make_clip("a.ts", codec="mpeg2video", frames=3).read_bytes(), 188)
    status, message = refusal([p for p in packets if tables or pid_of(p) == VIDEO_PID])
    assert status == UNSUPPORTED
    assert "MPEG-2" in message


def test_audio_alone_is_named():
    path = ffmpeg_output("tone.ts", "-f", "lavfi", "-i", "sine=duration=1")
    assert refusal([path.read_bytes()]) == (
        NO_VIDEO,
        "the transport stream has no video, only audio or data",
    )


def test_an_absent_program_is_named():
    status, message = refusal(transport_stream(FRAMES), program=5)
    assert status == NO_VIDEO
    assert "chosen program" in message


def test_other_bytes_are_named():
    assert refusal([random.Random(0).randbytes(9000)])[0] == CORRUPT


def test_seeded_drops_agree_with_tshark(tmp_path):
    generator = random.Random(4)
    packets = pieces(make_clip("a.ts", x264="qp=20").read_bytes(), 188)
    path = tmp_path / "lossy.ts"
    path.write_bytes(b"".join(packets[:9] + [p for p in packets[9:] if generator.random() > 0.05]))
    command = [require_tool("tshark"), "-r", path, "-Y", f"mp2t.pid == {VIDEO_PID}"]
    command += ["-T", "fields", "-e", "mp2t.analysis.skips"]
    skips = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    delivery = read([path.read_bytes()])
    assert delivery.received == len(skips)
    assert delivery.lost == sum(int(count or 0) for count in skips) > 10


@pytest.mark.parametrize("seed", range(5))
def test_damage_anywhere_is_read_alike_in_any_pieces(seed):
    generator = random.Random(seed)
    muxer = Muxer()
    data = bytearray().join(flatten(muxer.tables() + muxer.frame(f, 0) for f in FRAMES * 5))
    for _ in range(200):
        at = generator.randrange(len(data))
        data[at : at + generator.choice([1] * 9 + [300])] = generator.randbytes(1)
    whole = read([data])
    assert whole.lost > 0
    assert read([data], generator.randrange(1, 3000)) == whole
