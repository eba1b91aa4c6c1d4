"""Repair from other hosts and ports, and repair that is meant for someone else."""

import pytest

from inputs.captures.capture_files import between, pcap
from inputs.captures.test_captures import assert_like_the_clip, flow_warnings, frames, mix, score
from transport.wire_formats import RtpSender, resent, transport_stream, with_repair

SENDER, SERVER = ("192.0.2.1", 4000), ("192.0.2.9", 4002)
VIEWER, OTHER_VIEWER = ("192.0.2.2", 5000), ("192.0.2.3", 5000)
GROUP, OTHER_GROUP = ("233.252.0.1", 5000), ("233.252.0.2", 5000)


def beside(end):
    return end[0], end[1] + 2


def packets(ssrc=4):
    return RtpSender(ssrc, 1000, size=100).video(frames())


@pytest.mark.parametrize("kind", ["smpte", "ulpfec", "rtx"])
@pytest.mark.parametrize(
    ("video_to", "repair_from", "repair_to", "ssrc"),
    [
        (VIEWER, SENDER, VIEWER, 4),
        (VIEWER, beside(SENDER), beside(VIEWER), 4),
        (VIEWER, SERVER, beside(VIEWER), 9),
        (GROUP, SERVER, VIEWER, 4),
        (GROUP, SERVER, VIEWER, 9),
        (GROUP, SERVER, GROUP, 9),
        (GROUP, SENDER, OTHER_GROUP, 4),
    ],
)
def test_repair_by_each_way(kind, video_to, repair_from, repair_to, ssrc):
    sent = list(with_repair(packets(), kind, RtpSender(ssrc, 2500, 97)))
    ends = {False: (SENDER, video_to), True: (repair_from, repair_to)}
    result = assert_like_the_clip(pcap(between(*ends[repair], packet) for packet, repair in sent))
    resends = sum(repair for _, repair in sent) if kind == "rtx" else 0
    assert (result.packets_repaired, flow_warnings(result)) == (resends, [])
    assert any("error correction" in warning for warning in result.warnings) == (kind != "rtx")


@pytest.mark.parametrize("ssrc", [4, 5], ids=["as it was", "rist"])
def test_the_same_packet_again_from_another_host(ssrc):
    stream = RtpSender(4, payload_type=33).transport_stream(transport_stream(frames()))
    wire = [between(SENDER, GROUP, packet) for packet in stream[:4] + stream[7:]]
    wire[6:6] = [between(SERVER, VIEWER, p[:11] + bytes([ssrc]) + p[12:]) for p in stream[4:7]]
    assert flow_warnings(assert_like_the_clip(pcap(wire))) == []


@pytest.mark.parametrize("other", [OTHER_VIEWER, OTHER_GROUP])
@pytest.mark.parametrize("own", [VIEWER, GROUP])
def test_a_copy_of_the_stream_and_its_repair_for_others_mend_nothing(own, other):
    stream = packets()
    lossy = [between(SENDER, own, packet) for packet in stream[:30] + stream[31:]]
    copy = [*stream[:35], resent(stream[30], RtpSender(4, 7, 97)), *stream[35:]]
    capture = pcap(mix(lossy, [None] * 3 + [between(SENDER, other, packet) for packet in copy]))
    result = score(capture, flow=own[0])
    assert (result.packets_lost, result.packets_repaired) == (1, 0)


def test_parity_for_another_channel_with_the_same_ssrc_gives_no_warning():
    plain = [between(SENDER, GROUP, packet) for packet in packets(0)]
    protected = [
        between(SENDER, beside(OTHER_GROUP) if repair else OTHER_GROUP, packet)
        for packet, repair in with_repair(packets(0), "smpte", RtpSender(0, 0, 97))
    ]
    for group, warned in ((GROUP, False), (OTHER_GROUP, True)):
        result = assert_like_the_clip(pcap(mix(plain, protected)), flow=group[0])
        assert any("error correction" in warning for warning in result.warnings) == warned
