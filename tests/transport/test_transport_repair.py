"""RTP's ways of making up for loss, the wait for late packets, and muxers' odd counters."""

import random

import pytest

import edgevq
from support import make_clip
from transport.unit_printer import UNUSED_FEC, deliver
from transport.wire_formats import (
    VIDEO_PID,
    Muxer,
    RtpSender,
    flatten,
    noise_frames,
    pieces,
    resent,
    smpte_fec,
    split_frames,
    transport_stream,
    ulpfec,
    with_redundancy,
    with_repair,
)

FRAMES = noise_frames(60)  # a delimiter and three fragments each
UNITS = flatten(FRAMES)


def counts(delivery):
    assert delivery.failures == []
    return delivery.received, delivery.lost, delivery.repaired


@pytest.mark.parametrize("seed", range(6))
def test_every_packet_is_counted_as_received_lost_or_repaired(seed):
    """With padding, probes, duplicates, redundancy's wrapping and a new payload type at random."""
    generator = random.Random(seed)
    sender = RtpSender(sequence=generator.randrange(65300, 65536))
    packets = []
    for place, units in enumerate(FRAMES):
        sender.payload_type = 96 if place < 30 or seed % 3 else 102
        packets += sender.video([units], 3600 * place)
        if generator.random() < 0.2:
            packets.append(sender.packet(b"", 3600 * place, padding=50))
    if seed % 3 == 1:
        packets = [p if p[0] & 0x20 else with_redundancy([p])[0] for p in packets]
    missing = generator.sample(range(3, len(packets) - 1), 20)
    for_good, repairer = set(missing[: seed // 3 * 5]), RtpSender(9, payload_type=97)
    timed = [(place, p) for place, p in enumerate(packets) if place not in missing]
    for place in (*missing, *missing[-3:], *generator.sample(range(3, len(packets)), 10)):
        if place not in for_good:
            padding = 50 * bool(packets[place][0] & 0x20)
            again = resent(packets[place][: -padding or None], repairer)
            timed.append((place + generator.uniform(1, 20), again))
    timed += [(generator.uniform(0, 200), repairer.packet(b"", 0, padding=9)) for _ in range(9)]
    delivery = deliver("rtp", [packet for _, packet in sorted(timed)])
    assert counts(delivery) == (len(packets) - len(for_good), len(for_good), 20 - len(for_good))
    assert (delivery.units == UNITS) == (not for_good)


@pytest.mark.parametrize("later", range(1, 10))
def test_a_packet_is_repaired_while_a_new_payload_type_waits_behind_a_gap(later):
    sender, packets = RtpSender(), []
    for place, units in enumerate(FRAMES):
        sender.payload_type = 96 if place < 30 else 102
        packets += sender.video([units], 3600 * place)
    places, repairer = (118, 120 + later), RtpSender(9, payload_type=97)
    first = [packet for place, packet in enumerate(packets[:135]) if place not in places]
    again = [resent(packets[place], repairer) for place in reversed(places)]
    delivery = deliver("rtp", first + again + packets[135:])
    assert (counts(delivery), delivery.units) == ((len(packets), 0, 2), UNITS)


def test_rist_resends_under_the_next_ssrc():
    packets = RtpSender(4, payload_type=33).transport_stream(transport_stream(FRAMES))
    again = packets[40][:11] + b"\5" + packets[40][12:]
    delivery = deliver("rtp", [*packets[:40], *packets[41:45], again, *packets[45:]])
    assert (counts(delivery), delivery.units) == ((len(packets), 0, 1), UNITS)


@pytest.mark.parametrize(("depth", "lost"), [(0, 3), (1, 1), (2, 0)])
def test_redundant_blocks_make_up_for_the_packets_before(depth, lost):
    packets = with_redundancy(RtpSender().video(FRAMES), depth)
    delivery = deliver("rtp", packets[:50] + packets[51:100] + packets[102:])
    assert counts(delivery) == (len(packets) - lost, lost, 3 - lost)
    assert (delivery.units == UNITS) == (lost == 0)


@pytest.mark.parametrize("wrap", [list, with_redundancy])
def test_parity_is_no_video_and_gets_a_warning(wrap):
    sender, packets = RtpSender(), []
    for place, units in enumerate(FRAMES):
        packets += sender.video([units], 3600 * place)
        sender.payload_type = 117
        packets.append(sender.packet(ulpfec(sender.sequence - 4), 3600 * place))
        sender.payload_type = 96
    delivery = deliver("rtp", wrap(packets))
    assert (counts(delivery), delivery.units) == ((len(packets), 0, 0), UNITS)
    assert delivery.warnings == UNUSED_FEC
    assert deliver("rtp", wrap(RtpSender().video(FRAMES))).warnings == 0


@pytest.mark.parametrize("lead", [-20000, -2000, -30, 0, 1, 20, 150, 2000, 20000])
@pytest.mark.parametrize("carries_ts", [False, True])
@pytest.mark.parametrize("kind", ["smpte", "ulpfec", "rtx"])
def test_repair_with_the_videos_ssrc_and_numbers_of_its_own(kind, carries_ts, lead):
    """The video's numbers look like slices. `lead` is how far the repair's start ahead of them."""
    if kind == "ulpfec" and lead == 20:
        lead = 100  # so close after what it protects, it would be in the video's own numbering
    sender = RtpSender(0, 0x41A0, 33 if carries_ts else 96)
    stream = transport_stream(FRAMES)
    packets = sender.transport_stream(stream) if carries_ts else sender.video(FRAMES)
    sent = list(with_repair(packets, kind, RtpSender(0, 0x41A0 + lead, 97)))
    delivery = deliver("rtp", [packet for packet, _ in sent])
    repaired = sum(is_repair for _, is_repair in sent) if kind == "rtx" else 0
    assert (counts(delivery), delivery.units) == ((len(packets), 0, repaired), UNITS)
    assert (delivery.warnings, delivery.discontinuities) == (UNUSED_FEC * (kind != "rtx"), 0)


def test_parity_neither_hides_a_loss_nor_takes_over_in_an_outage():
    packets = RtpSender(0, 0x40A0).video(FRAMES)
    repairer = RtpSender(0, 0x40A0 + 90, 97)
    parity = [smpte_fec(repairer, 0x41A0 + n % 90, 9000 * n) for n in range(99)]
    delivery = deliver("rtp", packets[:100] + parity + packets[110:])
    assert (counts(delivery), delivery.discontinuities) == ((len(packets) - 10, 10, 0), 0)


def test_other_data_with_the_videos_ssrc_is_no_part_of_its_sequence():
    audio, packets = RtpSender(1, 2000, 111), []
    for place, packet in enumerate(RtpSender().video(FRAMES)):
        packets += [packet, audio.packet(b"\xfc" * 80, 960 * place)]
    delivery = deliver("rtp", packets)
    assert (counts(delivery), delivery.units) == ((len(packets) // 2, 0, 0), UNITS)


@pytest.mark.parametrize("first", [0x4190 - 120, 0x09F0 - 120, 0x5C81 - 120])
def test_a_new_payload_type_is_not_taken_for_retransmissions(first):
    """Its payloads begin with what could be the numbers of recent packets."""
    sender, packets = RtpSender(sequence=first), []
    for place, units in enumerate(FRAMES):
        sender.payload_type = 96 if place < 30 else 102
        packets += sender.video([units], 3600 * place)
    delivery = deliver("rtp", packets)
    assert (counts(delivery), delivery.units) == ((len(packets), 0, 0), UNITS)


@pytest.mark.parametrize(("gone", "frames"), [([44], 0), ([45], 0), ([43], 1), (range(42, 50), 8)])
def test_the_most_frames_that_lost_packets_could_have_held(gone, frames):
    """Packet 42 is a delimiter, and 43 to 45 are the fragments of its slice."""
    packets = [p for place, p in enumerate(RtpSender().video(FRAMES)) if place not in gone]
    assert deliver("rtp", packets).most_frames_lost == frames


@pytest.mark.parametrize(("wait", "lost"), [(0, 0), (300, 0), (100, 1)])
def test_a_late_packet_is_waited_for_only_so_long(wait, lost):
    packets = RtpSender().video(FRAMES)
    packets.insert(120, packets.pop(100))  # five frames late: 200 ms
    assert deliver("rtp", packets, wait=wait).lost == lost


def test_a_slow_stream_goes_on_soon_after_a_loss():
    clip = make_clip(frames=20, fps=5, x264="crf=35:aud=1:bframes=0")
    sender = RtpSender(size=9000)
    frames = [sender.video([u], 18000 * n) for n, u in enumerate(split_frames(clip.read_bytes()))]
    del frames[14][0]

    def reported(count, stops=False, **options):
        with edgevq.Meter("rtp", windows=False, **options) as meter:
            events = flatten(meter.feed(packet) for packet in flatten(frames[:count]))
            return len(events + (meter.stop_waiting() if stops else []))

    assert reported(20) + 4 <= reported(20, reorder_seconds=0.3) == reported(20, stops=True)


def counting_empty_packets():
    """Before each frame, a packet with only a clock, on which the counter wrongly steps."""
    muxer = Muxer()
    packets = muxer.tables()
    for place, units in enumerate(FRAMES):
        counter = muxer.counters[VIDEO_PID] = (muxer.counters.get(VIDEO_PID, -1) + 1) % 16
        packets.append(
            (b"\x47\x01\x00%c\xb7\x10" % (0x20 | counter) + bytes(6)).ljust(188, b"\xff")
        )
        packets += muxer.frame(units, 3600 * place)
    return packets


def test_a_counter_that_steps_on_empty_packets_is_no_loss_but_still_shows_loss():
    packets = counting_empty_packets()
    clean = deliver("ts", [b"".join(packets)])
    assert (clean.lost, clean.units) == (0, UNITS)
    for place in (place for place in range(100, 108) if packets[place][3] & 0x10):
        assert deliver("ts", [b"".join(packets[:place] + packets[place + 1 :])]).lost == 1


@pytest.mark.parametrize(("before", "after"), [(0, 16), (4, 0)])
def test_longer_ts_packets_in_rtp(before, after):
    stream = b"".join(bytes(before) + packet + bytes(after) for packet in transport_stream(FRAMES))
    sender = RtpSender(payload_type=33)
    packets = [sender.packet(data, 0) for data in pieces(stream, 7 * (188 + before + after))]
    assert deliver("rtp", packets).units == UNITS
