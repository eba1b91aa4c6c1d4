"""The extent of an MPEG-TS segment, from the time stamps of its PES packets (H.222.0, 2.4.3)."""

import collections
import itertools
import re
import statistics

from edgevq.inputs.adaptive.extent import EMPTY, MAX_UNITS, Extent

TS_PACKET = 188

_TICKS, _STAMPS = 90_000, 1 << 33
_STARTS_UNIT = re.compile(rb"[\x40-\x7f]")  # in a packet's second byte
_NULL_PID = 0x1FFF


def ts_extent(data: bytes) -> Extent:
    whole = len(data) - len(data) % TS_PACKET
    if data[:whole:TS_PACKET].strip(b"G") or max(data[3:whole:TS_PACKET], default=0) >= 0x40:
        return Extent()  # its packets are of another size, or scrambled
    stamps: dict[int, list[tuple[int, int]]] = collections.defaultdict(list)
    video, starts = None, [m.start() for m in _STARTS_UNIT.finditer(data[1:whole:TS_PACKET])]
    for at in (start * TS_PACKET for start in starts[:MAX_UNITS]):
        payload = at + 4 + (1 + data[at + 4] if data[at + 3] & 0x20 else 0)
        pes = data[payload : at + TS_PACKET]
        if len(pes) >= 14 and pes.startswith(b"\0\0\1") and pes[7] & 0x80:
            has_both = pes[7] & 0x40 and len(pes) >= 19
            stamps[pid_at(data, at)].append((_stamp(pes[14 if has_both else 9 :]), _stamp(pes[9:])))
            video = pid_at(data, at) if video is None and _is_video(pes) else video
    if not stamps:
        packets = range(0, whole, TS_PACKET)
        is_empty = all(data[at + 1] & 0x40 or pid_at(data, at) == _NULL_PID for at in packets)
        return EMPTY if is_empty else Extent()
    frames = stamps[video] if video is not None else []
    looks_cut = _ends_unstuffed(data, whole, set(stamps)) or _lacks_reordered_frames(frames)
    seconds = max(map(_seconds, stamps.values()))
    is_cut = whole < len(data)
    return Extent(
        start=frames[0][0] / _TICKS if frames else None,
        # Nothing tells how long a lone frame lasts.
        seconds=seconds if (seconds or is_cut or looks_cut) and len(starts) < MAX_UNITS else None,
        video_seconds=_seconds(frames),
        has_video=bool(frames),
        is_cut=is_cut,
        looks_cut=looks_cut,
    )


def pid_at(data: bytes, at: int) -> int:
    return (data[at + 1] & 0x1F) << 8 | data[at + 2]


def _is_video(pes: bytes) -> bool:
    """By its stream id, or by a start code where it travels as private data."""
    return 0xE0 <= pes[3] <= 0xEF or pes.startswith(b"\0\0\1", 9 + pes[8])


def _stamp(field: bytes) -> int:
    bits = int.from_bytes(field[:5], "big")
    return (bits >> 33 & 7) << 30 | (bits >> 17 & 0x7FFF) << 15 | bits >> 1 & 0x7FFF


def _steps(stamps: list[tuple[int, int]]) -> list[int]:
    """A step back comes out as a day, so that a segment with one is never short."""
    return [(b - a) % _STAMPS for (a, _), (b, _) in itertools.pairwise(stamps)]


def _seconds(stamps: list[tuple[int, int]]) -> float:
    steps = _steps(stamps)
    return (sum(steps) + statistics.median(steps)) / _TICKS if steps else 0.0


def _ends_unstuffed(data: bytes, size: int, pids: set[int]) -> bool:
    """A whole frame fills its last packet exactly only once in 184 times."""
    for at in range(size - TS_PACKET, -1, -TS_PACKET):
        if not pids:
            break
        if pid_at(data, at) in pids and data[at + 3] & 0x10:
            pids.remove(pid_at(data, at))
            has_only_clock = data[at + 4] == 7 and data[at + 5] & 0x10
            if not data[at + 3] & 0x20 or has_only_clock:
                return True
    return False


def _lacks_reordered_frames(frames: list[tuple[int, int]]) -> bool:
    """Frames that come at an even pace are shown at one too."""
    steps = _steps(frames)
    if not steps or max(steps) > 1.25 * min(steps):
        return False
    shown = [(time - frames[0][0]) % _STAMPS for _, time in frames]
    return max(shown) - min(shown) > sum(steps) + steps[0] / 2
