"""Clean encodes, and the harmless things that cameras, relays and muxers do to them."""

import functools
import struct
from dataclasses import dataclass, replace

import av

import edgevq
from support import make_clip
from transport import wire_formats as wire

FRAMES, GROUP, STEP = 200, 25, wire.FRAME_TICKS
_X264 = f"qp=30:keyint={GROUP}:scenecut=0:b-adapt=0:aud=1"
_X265 = f"{_X264}:log-level=error:info=0:pools=1:frame-threads=1:repeat-headers=1"
STYLES = {
    "h264-low-delay": f"{_X264}:bframes=0:ref=1",
    "h264-b-frames": f"{_X264}:bframes=2:b-pyramid=none",
    "h264-pyramid": f"{_X264}:bframes=3:ref=3",
    "h264-open": f"{_X264}:bframes=3:open-gop=1:repeat-headers=1",
    "h264-leading": f"{_X264}:bframes=4:open-gop=1:repeat-headers=1",
    "hevc-low-delay": f"{_X265}:bframes=0:open-gop=0",
    "hevc-layers": f"{_X265}:bframes=3:open-gop=0:temporal-layers=2",
    "hevc-open": f"{_X265}:bframes=3:open-gop=1",
    "hevc-leading": f"{_X265}:bframes=4:open-gop=1",  # Four B frames lead each key frame.
}


@dataclass(frozen=True)
class Frame:
    units: tuple
    place: int  # in the order of showing
    time: int
    key: bool
    disposable: bool
    dropped: bool = False  # on the way, after its packets were numbered


@functools.cache
def clean_frames(style):
    hevc = style.startswith("hevc")
    how = {"x264": STYLES[style]}
    if hevc:
        how = {"codec": "libx265", "options": ["-preset", "fast", "-x265-params", STYLES[style]]}
    with av.open(make_clip("a.ts", size=(96, 64), frames=FRAMES, **how)) as container:
        packets = [packet for packet in container.demux() if packet.size]
    frames = []
    for packet in packets:
        units = tuple(wire.split_units(bytes(packet)))
        place, header = (packet.pts - packets[0].pts) // STEP, units[-1][0]
        disposable = header >> 1 in range(0, 15, 2) if hevc else not header & 0x60
        frames.append(Frame(units, place, 10**9 + place * STEP, packet.is_keyframe, disposable))
    return tuple(frames)


# ---- Changes to frames. Each returns them, and the place around which it upset their times ----


def _shifted(frames, ticks, chosen):
    return [replace(f, time=f.time + ticks) if chosen(i, f) else f for i, f in enumerate(frames)]


def clock_step(frames, draw):
    """Between two packets, as when a relay's or a camera's clock is set."""
    keys = [index for index, frame in enumerate(frames) if frame.key]
    at = draw.choice([draw.randrange(len(frames)), draw.choice(keys)])
    ticks = draw.choice([1, -1]) * draw.choice([3 * STEP, 3 * GROUP * STEP, 123_457, 2 * 10**8])
    return _shifted(frames, ticks, lambda index, _: index >= at), [frames[at].place]


def still(frames, draw):
    place = draw.choice([draw.randrange(1, FRAMES), draw.randrange(GROUP, FRAMES, GROUP)])
    ticks = STEP * draw.choice([1, 2, 9, 16, GROUP, 500, draw.randrange(1, 3000)])
    return _shifted(frames, ticks, lambda _, frame: frame.place >= place), [place]


def stray_stamp(frames, draw):
    place = draw.randrange(FRAMES)
    ticks = draw.choice([1, -1]) * draw.choice([3 * STEP + 1, 75 * STEP, 2 * 10**8])
    return _shifted(frames, ticks, lambda _, frame: frame.place == place), [place]


def late_key_frames(frames, draw):
    ticks = draw.randrange(1, 5) * STEP
    late = [replace(frame, time=frame.time + frame.place // GROUP * ticks) for frame in frames]
    return late, range(GROUP, FRAMES, GROUP)


def dropped_layer(frames, draw):
    start = draw.randrange(1, len(frames) - 40)
    stretch = range(start, start + draw.randrange(20, 80))
    kept = [f for index, f in enumerate(frames) if not (f.disposable and index in stretch)]
    return kept, stretch


FRAME_CHANGES = {
    change.__name__: change
    for change in (dropped_layer, clock_step, still, stray_stamp, late_key_frames)
}
PACKET_CHANGES = {
    "rtp": ["padding", "duplicates", "repair", "payload_type"],
    "ts": ["padding", "duplicates", "pid", "program"],
    "packets": ["padding"],
}


# ---- Carriage. Each yields what one call of `feed` takes ----


def _later_key(frames, draw):
    return draw.choice([frame for frame in frames[1:] if frame.key])


def _resent(packet, sender):
    """RFC 4588: on an SSRC of its own, with the original's number before the payload."""
    return sender.packet(packet[2:4] + packet[12:], struct.unpack(">I", packet[4:8])[0])


def as_rtp(frames, hevc, changes, draw):
    sender = (wire.HevcSender if hevc else wire.RtpSender)(sequence=draw.randrange(2**16))
    repairer = wire.RtpSender(ssrc=2, payload_type=97)
    switch = _later_key(frames, draw) if "payload_type" in changes else None
    owed = []
    for index, frame in enumerate(frames):
        if frame is switch:
            sender.payload_type = 102
        packets = sender.video([frame.units], frame.time)
        for packet in [] if frame.dropped else packets:
            if "repair" in changes and 10 < index < len(frames) - 5 and draw.random() < 0.03:
                owed.append((index + 1, packet))
                continue
            yield packet, None
            if "duplicates" in changes and draw.random() < 0.1:
                yield packet, None
        while owed and owed[0][0] <= index:
            yield _resent(owed.pop(0)[1], repairer), None
        if "padding" in changes and draw.random() < 0.3:
            padding = sender.packet(b"", frame.time, padding=100)
            if draw.random() < 0.9:  # Padding that is lost was no video.
                yield padding, None


def as_ts(frames, hevc, changes, draw):
    muxer = wire.Muxer()
    program, pid, version = 1, wire.VIDEO_PID, 0
    switches = {name: _later_key(frames, draw) for name in ("pid", "program") if name in changes}
    for frame in frames:
        if frame is switches.get("pid"):
            pid, version = pid + 16, version + 1
        if frame is switches.get("program"):
            program, pid, version = 7, pid + 32, version + 1
        streams = {program: [(wire.HEVC if hevc else wire.H264, pid)]}
        sent = muxer.tables(streams, version) if frame.key else []
        packets = muxer.frame(frame.units, frame.time, pid)
        for packet in [] if frame.dropped else packets:
            sent += [packet] * (2 if "duplicates" in changes and draw.random() < 0.1 else 1)
            if "padding" in changes and draw.random() < 0.2:
                sent.append(b"\x47\x1f\xff\x10" + b"\xff" * 184)
        yield b"".join(sent), None


def as_packets(frames, hevc, changes, draw):
    filler = (b"\x4c\x01" if hevc else b"\x0c") + b"\xff" * 50 + b"\x80"
    for frame in frames:
        padding = [filler] if "padding" in changes and draw.random() < 0.3 else []
        if not frame.dropped:
            yield wire.join_units([*frame.units, *padding]), frame.time


def change_frames(style, changes, draw):
    """The frames after those of `changes` that apply to frames, and the places that were upset."""
    frames, upset = clean_frames(style), set()
    for name, change in FRAME_CHANGES.items():
        if name in changes:
            frames, places = change(frames, draw)
            upset.update(places)
    return list(frames), upset


def receive(frames, style, carriage, changes, draw, **settings):
    """The result for the frames, carried with those of `changes` that apply to packets."""
    carry = {"rtp": as_rtp, "ts": as_ts, "packets": as_packets}[carriage]
    with edgevq.Meter(carriage, frames=False, windows=False, **settings) as meter:
        for data, time in carry(frames, style.startswith("hevc"), changes, draw):
            meter.feed(data, time)
        meter.flush()
        return meter.summary()
