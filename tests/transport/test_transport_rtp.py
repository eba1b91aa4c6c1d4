"""RTP: payload formats, the sequence, and finding the video among other traffic."""

import random

import pytest

from transport.unit_printer import ENCRYPTED, NO_VIDEO, UNSUPPORTED, deliver
from transport.wire_formats import (
    FRAME_TICKS,
    RTCP_REPORT,
    STUN_REQUEST,
    Muxer,
    RtpSender,
    aggregate,
    flatten,
    noise_frames,
    transport_stream,
)

FRAMES = noise_frames(60)  # a delimiter and three fragments each
UNITS = flatten(FRAMES)
OTHER_FRAMES = noise_frames(60, seed=1)


def assert_clean(delivery, units=UNITS, discontinuities=0):
    assert delivery.units == units
    assert (delivery.lost, delivery.cut, delivery.failures) == (0, [], [])
    assert delivery.discontinuities == discontinuities


def audio(first_bytes, count=240, size=80):
    generator, sender = random.Random(0), RtpSender(ssrc=9, payload_type=111)
    return [sender.packet(first_bytes + generator.randbytes(size), 960 * n) for n in range(count)]


def interleave(*lists):
    longest = max(map(len, lists))
    return flatten(items[place : place + 1] for place in range(longest) for items in lists)


@pytest.mark.parametrize("size", [400, 1400])
@pytest.mark.parametrize(
    "options", [{}, {"padding": 7}, {"extension": b"\x10\xff\0\0" * 3, "contributors": 2}]
)
def test_single_and_fragmented_units(size, options):
    packets = RtpSender(size=size).video(FRAMES, **options)
    delivery = deliver("rtp", packets)
    assert_clean(delivery)
    assert delivery.received == len(packets)


def test_aggregated_units():
    sender = RtpSender()
    assert_clean(deliver("rtp", [sender.packet(aggregate(units), 0) for units in FRAMES]))


def test_datagrams_of_the_largest_size():
    frames = noise_frames(8, size=65000)
    packets = RtpSender(size=65500).video(frames)
    packets[8], packets[9] = packets[9], packets[8]
    assert_clean(deliver("rtp", packets), flatten(frames))


def test_parameter_sets_need_not_be_in_the_stream():
    frames = [units[-1:] for units in FRAMES]
    assert_clean(deliver("rtp", RtpSender(size=1400).video(frames)), flatten(frames))


def test_sequence_numbers_and_time_stamps_wrap():
    start = 2**32 - 30 * FRAME_TICKS
    delivery = deliver("rtp", RtpSender(sequence=65500).video(FRAMES, start))
    assert_clean(delivery)
    assert sorted(set(delivery.times)) == [start + place * FRAME_TICKS for place in range(60)]


@pytest.mark.parametrize("reorder", [0, 32, 512])
@pytest.mark.parametrize("seed", range(3))
def test_seeded_drops_are_counted_exactly(seed, reorder):
    generator = random.Random(seed)
    packets = RtpSender(sequence=65400).video(FRAMES)
    kept = [packets[0], *(p for p in packets[1:-1] if generator.random() > 0.1), packets[-1]]
    delivery = deliver("rtp", kept, reorder=reorder)
    assert (delivery.received, delivery.lost) == (len(kept), len(packets) - len(kept))
    for place, unit in enumerate(delivery.units):
        assert (unit in UNITS) == (place not in delivery.cut)
        assert any(whole.startswith(unit) for whole in UNITS)


def test_a_unit_without_its_first_fragment_is_dropped():
    packets = RtpSender().video(FRAMES)
    delivery = deliver("rtp", packets[:7] + packets[8:])
    assert delivery.units == UNITS[:5] + UNITS[6:]
    assert (delivery.lost, delivery.cut) == (1, [])


@pytest.mark.parametrize("seed", range(3))
def test_duplicates_and_reordering_are_not_loss(seed):
    generator = random.Random(seed)
    packets = RtpSender(sequence=65500).video(FRAMES)
    arrivals = [(n + generator.uniform(0, 14), p) for n, p in enumerate(packets) for _ in range(2)]
    delivery = deliver("rtp", [packet for _, packet in sorted(arrivals)])
    assert_clean(delivery)
    assert delivery.received == len(packets)


@pytest.mark.parametrize(("delay", "lost"), [(32, 0), (33, 1)])
def test_the_reordering_window_is_as_stated(delay, lost):
    packets = RtpSender().video(FRAMES)
    packets.insert(100 + delay, packets.pop(100))
    assert deliver("rtp", packets).lost == lost


def test_the_default_window_needs_little_memory():
    assert deliver("rtp", []).memory < 160 * 1024


@pytest.mark.parametrize("gap", [3000, 20000])
def test_an_outage_is_loss(gap):
    sender = RtpSender()
    packets = sender.video(FRAMES[:30])
    sender.sequence += gap
    delivery = deliver("rtp", packets + sender.video(FRAMES[30:], start=20 * 90000))
    assert (delivery.lost, delivery.discontinuities, delivery.units) == (gap, 0, UNITS)


@pytest.mark.parametrize("frames_before", [30, 57])
@pytest.mark.parametrize(("ssrc", "sequence"), [(2, 5), (1, 20000), (1, 50000), (1, 0)])
def test_a_sender_that_restarts_is_not_loss(ssrc, sequence, frames_before):
    packets = RtpSender().video(FRAMES[:frames_before])
    packets += RtpSender(ssrc, sequence).video(FRAMES[frames_before:], start=10**9)
    assert_clean(deliver("rtp", packets), discontinuities=1)


def test_a_stray_packet_changes_nothing():
    packets = RtpSender().video(FRAMES)
    stray = RtpSender(sequence=30000).video(OTHER_FRAMES, start=10**9)[1]
    assert_clean(deliver("rtp", [*packets[:99], stray, *packets[99:], stray]))


def test_a_second_sender_is_not_mixed_in_even_when_it_bursts():
    first, second = RtpSender().video(FRAMES), RtpSender(2).video(OTHER_FRAMES)
    packets = interleave(first[:100], second[:100]) + second[100:200] + first[100:] + second[200:]
    assert_clean(deliver("rtp", packets))


@pytest.mark.parametrize("opening", [b"\x78", b"\x7c", b"\x61", b"\x68", b"\xfc", b"\0\x10", b""])
def test_audio_rtcp_and_stun_on_the_same_port(opening):
    """Opus starts with any of these bytes, which are also NAL unit headers; AAC with 00 10."""
    sound, video = audio(opening), RtpSender().video(FRAMES)
    others = [RTCP_REPORT, STUN_REQUEST, b""] * 30
    delivery = deliver("rtp", sound[:100] + interleave(sound[100:], video, others))
    assert_clean(delivery)
    assert delivery.received == len(video)


@pytest.mark.parametrize("place", [2, 30])
def test_padding_and_error_correction_share_the_numbering(place):
    sender = RtpSender()
    packets = [*sender.video(FRAMES[:place]), sender.packet(b"", 0, padding=200)]
    sender.payload_type = 117
    packets.append(sender.packet(b"\x65fec", 0))
    sender.payload_type = 96
    assert_clean(deliver("rtp", packets + sender.video(FRAMES[place:])))


@pytest.mark.parametrize(
    ("packets", "status", "words"),
    [
        (audio(b"", size=900), ENCRYPTED, "SRTP"),
        (audio(b"\x90\x80\x01\x10\x02\x00\x9d\x01\x2a"), UNSUPPORTED, "VP8"),
        (audio(b"\0\0\1\xba"), UNSUPPORTED, "program stream"),
        (audio(b"\x79"), UNSUPPORTED, "interleaved"),
        (audio(b"\x78"), NO_VIDEO, "only audio"),
        ([STUN_REQUEST, RTCP_REPORT], NO_VIDEO, "none of the datagrams"),
    ],
)
def test_what_is_not_read_is_named(packets, status, words):
    delivery = deliver("rtp", packets)
    [failure] = delivery.failures
    assert (failure[0], delivery.units) == (status, [])
    assert words in failure[1]


@pytest.mark.parametrize("payload_type", [33, 98])
def test_a_transport_stream_inside_rtp(payload_type):
    packets = RtpSender(payload_type=payload_type).transport_stream(transport_stream(FRAMES))
    packets[40], packets[43] = packets[43], packets[40]
    delivery = deliver("rtp", packets)
    assert_clean(delivery)
    assert delivery.received == len(packets)


@pytest.mark.parametrize("gap", [1, 3, 16])
def test_datagrams_are_what_is_counted_and_show_a_gap_that_the_counter_hides(gap):
    frames = noise_frames(3, size=60000)
    packets = RtpSender(payload_type=33).transport_stream(transport_stream(frames))
    delivery = deliver("rtp", packets[:20] + packets[20 + gap :])
    assert (delivery.lost, delivery.cut) == (gap, [3])


def test_a_lost_datagram_of_audio_damages_no_video():
    muxer = Muxer()
    video = muxer.tables() + muxer.video(FRAMES)
    packets = RtpSender(payload_type=33).transport_stream(
        video[:70] + muxer.audio(size=1200) + video[70:]
    )
    delivery = deliver("rtp", packets[:10] + packets[11:])
    assert (delivery.lost, delivery.cut, delivery.units) == (1, [], UNITS)


@pytest.mark.parametrize("seed", range(5))
def test_damaged_datagrams_keep_the_sink_in_order(seed):
    generator = random.Random(seed)
    packets = RtpSender().video(FRAMES * 5) + RtpSender(2).transport_stream(
        transport_stream(FRAMES)
    )
    for place in generator.sample(range(len(packets)), 300):
        packet = bytearray(packets[place])
        packet[generator.randrange(14)] = generator.randrange(256)
        packets[place] = bytes(packet[: generator.choice([11, 12, 13, 14, 2000, 2000])])
    delivery = deliver("rtp", packets, reorder=generator.choice([0, 1, 32]))
    assert sum(unit in UNITS for unit in delivery.units) > 10
