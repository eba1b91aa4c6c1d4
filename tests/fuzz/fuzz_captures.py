"""Captures: records, links, tunnels, TCP, SRT, session descriptions and the choice of flow."""

import base64
import io

from edgevq.inputs.captures import open_capture
from inputs.captures import capture_files as files
from transport import wire_formats as wire


def read(data):
    for chunk in open_capture(io.BytesIO(data)).chunks:
        assert len(chunk.data) < 1 << 17


def seeds():
    from fuzz.seeds import tiny_frames

    frames = tiny_frames()[:3]
    rtp = wire.RtpSender().video(frames)
    ts = wire.pieces(b"".join(wire.transport_stream(frames)), 376)
    sets = b",".join(base64.b64encode(unit) for unit in frames[0][1:3]).decode()
    rtsp = files.interleaved(
        rtp, f"v=0\nm=video 0 RTP/AVP 96\na=fmtp:96 sprop-parameter-sets={sets}\n"
    )
    srt = [files.srt_packet(number, payload, number == 2) for number, payload in enumerate(ts)]
    repaired = [*rtp[:5], *rtp[6:], wire.resent(rtp[5], wire.RtpSender(9, payload_type=97))]
    packets = files.on_the_wire(rtp)
    return [
        *(files.pcap(packets, link) for link in files.LINKS),
        *(files.pcap(map(tunnel, packets)) for tunnel in files.TUNNELS.values()),
        *(files.pcap(files.on_the_wire(rtp, version=v, fragment=128)) for v in (4, 6)),
        *(files.pcap(files.on_the_wire(payloads), order=">") for payloads in (srt, repaired)),
        *(files.pcap(files.tcp_segments(rtsp, 300)[start:]) for start in (0, 2)),
        files.pcapng(wire.flatten([p, p] for p in files.on_the_wire(ts)), ("ethernet", "raw")),
    ]
