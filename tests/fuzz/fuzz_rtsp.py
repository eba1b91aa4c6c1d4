"""What an RTSP server sends: its messages, its description and the packets between them."""

from edgevq.inputs.rtsp_framing import Deframer
from edgevq.monitor.rtsp.clock_steps import StepRemover
from edgevq.monitor.rtsp.connection import Message
from edgevq.monitor.rtsp.description import find_track
from edgevq.monitor.rtsp.srtp import Decrypter
from inputs.captures.capture_files import interleaved
from monitor.scripted_camera import METADATA, RECORDING, SESSION, VIDEO
from transport.wire_formats import RtpSender, noise_frames


def read(data):
    steps, decrypter = StepRemover(96), None
    for channel, payload in Deframer().feed(data):
        if channel is not None:
            assert len(steps.restamp(payload, 0)) == len(payload)
            assert not decrypter or len(decrypter.decrypt(payload) or b"") < len(payload)
        elif (message := Message.parse(payload)).body:
            assert message.answer.isprintable()
            track = find_track(message.body, "rtsp://camera/live")
            decrypter = Decrypter(track.crypto) if track.crypto else None


def seeds():
    packets = RtpSender().video(noise_frames(4, size=20))
    sets = "a=fmtp:96 sprop-parameter-sets=Z0LAC9kL,aMuDyyA=\r\n"
    crypto = f"a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:{'A' * 40}|2^20|1:4\r\n"
    return [
        interleaved(packets, SESSION + RECORDING + METADATA + VIDEO + more)
        for more in (sets, crypto)
    ]
