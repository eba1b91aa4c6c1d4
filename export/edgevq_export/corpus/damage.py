"""Drops or corrupts parts of a stream, and records exactly which.

The first and the last frame are spared: loss there looks like a late join or an early end.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random
from typing import Any

from edgevq.errors import Error
from edgevq_export.corpus.originals import pick
from edgevq_export.corpus.streams import SYNTAX, CodedFrame, is_slice, slice_start

LOSSES = {"slices": 28, "frames": 17, "ts_datagrams": 30, "rtp_packets": 25}
KINDS = {**LOSSES, "corrupt": 28}
CORRUPT_BYTES = {0: 35, 1: 15, 4: 15, 16: 15, 184: 20}  # Overwritten in a row; 0 flips one bit.
TS_PACKET = 188
TS_DATAGRAM = 7 * TS_PACKET
RTP_PAYLOAD = 1200

Truth = dict[str, Any]


@dataclass(frozen=True)
class Damage:
    kind: str
    rate: float
    burst: float  # Mean length of a run of losses.
    pattern: str  # The name of a recorded pattern, or "" for the Gilbert-Elliott model.
    # What an RTP receiver does with a unit that lacks a fragment: drop the "unit", drop its whole
    # "frame", or "splice" the fragments that came.
    receiver: str
    container: str  # ts, or 264 for Annex B of either codec
    seed: int


def read_patterns(folder: Path) -> dict[str, str]:
    """Recorded losses: a file for each, one character a packet, 1 for lost."""
    if not folder.is_dir():
        raise Error(f"{folder}: not a folder of loss patterns")
    patterns = {}
    for file in sorted(folder.iterdir()):
        if file.is_file() and not file.name.startswith("."):
            data = file.read_bytes()
            encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
            text = "".join(data.decode(encoding, errors="replace").split())
            if set(text) != {"0", "1"}:
                raise Error(f"{file}: a loss pattern holds the characters 0 and 1, and no others")
            patterns[file.name] = text
    if not patterns:
        raise Error(f"{folder}: no loss patterns in this folder")
    return patterns


def draw_damage(random: Random, patterns: Sequence[str], kinds: dict[str, int] = LOSSES) -> Damage:
    kind = pick(random, kinds)
    low, high = (0.005, 0.1) if kind == "frames" else (0.001, 0.06)
    rate = round(math.exp(random.uniform(math.log(low), math.log(high))), 4)
    burst = random.choice((1.0, 1.0, 1.5, 2.0, 3.0))
    pattern = random.choice(patterns) if random.random() < 0.25 and patterns else ""
    receiver = pick(random, {"unit": 5, "frame": 3, "splice": 2}) if kind == "rtp_packets" else ""
    container = "ts" if kind == "ts_datagrams" or random.random() < 0.5 else "264"
    return Damage(kind, rate, burst, pattern, receiver, container, random.randrange(1 << 30))


def gilbert_elliott(random: Random, count: int, rate: float, burst: float) -> list[bool]:
    """A two-state channel that loses everything in its bad state."""
    recover = 1 / burst
    fail = rate * recover / (1 - rate)
    lost, losses = random.random() < rate, []
    for _ in range(count):
        losses.append(lost)
        lost = random.random() >= recover if lost else random.random() < fail
    return losses


def choose_losses(damage: Damage, pattern: str, candidates: Sequence[int]) -> set[int]:
    """At least one of the candidates, unless there are none."""
    random = Random(damage.seed)
    if pattern:
        start = random.randrange(len(pattern))
        losses = [pattern[(start + i) % len(pattern)] == "1" for i in range(len(candidates))]
    else:
        losses = gilbert_elliott(random, len(candidates), damage.rate, damage.burst)
    chosen = {candidate for candidate, lost in zip(candidates, losses, strict=True) if lost}
    return chosen or ({random.choice(candidates)} if candidates else set())


def drop_datagrams(stream: bytes, damage: Damage, pattern: str) -> tuple[bytes, Truth]:
    """Loses UDP datagrams of seven TS packets."""
    starts = [
        offset
        for offset in range(0, len(stream), TS_PACKET)
        if stream[offset + 1] & 0x40 and b"\0\0\1\xe0" in stream[offset : offset + TS_PACKET]
    ]
    candidates = range(starts[1] // TS_DATAGRAM + 1, starts[-1] // TS_DATAGRAM)
    lost = choose_losses(damage, pattern, candidates)
    datagrams = [stream[i : i + TS_DATAGRAM] for i in range(0, len(stream), TS_DATAGRAM)]
    kept = b"".join(data for index, data in enumerate(datagrams) if index not in lost)
    return kept, {"sent": len(datagrams), "lost": sorted(lost)}


def drop_units(
    frames: Sequence[CodedFrame], damage: Damage, pattern: str
) -> tuple[list[CodedFrame], Truth]:
    """Harms slices, frames or RTP packets. Parameter sets survive, as if sent out of band."""
    packets = [(frame.order, *part) for frame in frames for part in _packets(frame, damage.kind)]
    candidates = [i for i, packet in enumerate(packets) if 0 < packet[0] < len(frames) - 1]
    lost = choose_losses(damage, pattern, candidates)
    holes: dict[int, dict[int, set[int]]] = {}
    for order, unit, fragment in (packets[index] for index in lost):
        holes.setdefault(order, {}).setdefault(unit, set()).add(fragment)
    received, harmed = [], []
    for frame in frames:
        if frame.order not in holes:
            received.append(frame)
            continue
        units = _receive(frame, holes[frame.order], damage)
        harmed.append(_describe_harm(frame, units))
        if any(unit and is_slice(unit, frame.codec) for unit in units):
            received.append(replace(frame, units=tuple(unit for unit in units if unit)))
    return received, {"sent": len(packets), "lost": sorted(lost), "frames": harmed}


def _packets(frame: CodedFrame, kind: str) -> list[tuple[int, int]]:
    """What the channel can lose of a frame, as pairs of unit and fragment."""
    slices = [(i, len(unit)) for i, unit in enumerate(frame.units) if is_slice(unit, frame.codec)]
    if kind in ("rtp_packets", "corrupt"):
        return [(i, part) for i, size in slices for part in range(math.ceil(size / RTP_PAYLOAD))]
    return [(index, 0) for index, _ in (slices[:1] if kind == "frames" else slices)]


def _receive(frame: CodedFrame, holes: dict[int, set[int]], damage: Damage) -> list[bytes]:
    """Each unit as it arrives; empty if it does not."""
    if damage.kind == "frames" or damage.receiver == "frame":
        return [b""] * len(frame.units)
    units = list(frame.units)
    for index, fragments in holes.items():
        unit, units[index] = units[index], b""
        if damage.kind == "corrupt":
            units[index] = _corrupt(unit, fragments, Random(f"{damage.seed}/{frame.order}/{index}"))
        elif damage.receiver == "splice" and 0 not in fragments:
            offsets = enumerate(range(0, len(unit), RTP_PAYLOAD))
            parts = (unit[at : at + RTP_PAYLOAD] for n, at in offsets if n not in fragments)
            units[index] = b"".join(parts)
    return units


def _corrupt(unit: bytes, fragments: set[int], random: Random) -> bytes:
    """Changes each fragment in place. The unit keeps its type, and gains no start code."""
    data = bytearray(unit)
    for fragment in sorted(fragments):
        end = min((fragment + 1) * RTP_PAYLOAD, len(data))
        at = random.randrange(max(fragment * RTP_PAYLOAD, min(2, end - 1)), end)
        length = pick(random, CORRUPT_BYTES)
        if length == 0:
            flips = (data[at] ^ 1 << bit for bit in range(8))
            data[at] = random.choice([value for value in flips if value > 3])
        for i in range(at, min(at + length, end)):
            data[i] = random.choice([value for value in range(4, 256) if value != data[i]])
    return bytes(data)


def _describe_harm(frame: CodedFrame, received: Sequence[bytes]) -> Truth:
    units = zip(frame.units, received, strict=True)
    pairs = [pair for pair in units if is_slice(pair[0], frame.codec)]
    if frame.codec == "hevc":
        # Its slice headers cannot be read without the parameter sets, so slices go by number.
        return {
            "place": frame.place,
            "order": frame.order,
            "nal_type": SYNTAX["hevc"].type_of(pairs[0][0]),
            "whole": not any(got for _, got in pairs),
            "slices": len(pairs),
            "slices_lost": [i for i, (_, got) in enumerate(pairs) if not got],
            "slices_broken": [i for i, (sent, got) in enumerate(pairs) if got and got != sent],
        }
    starts = [slice_start(sent)[0] for sent, _ in pairs]
    spans = list(zip(starts, [*starts[1:], None], strict=True))  # None: to the picture's end.
    outcomes = list(zip(spans, pairs, strict=True))
    return {
        "place": frame.place,
        "order": frame.order,
        "type": slice_start(pairs[0][0])[1],
        "reference": bool(pairs[0][0][0] & 0x60),
        "whole": not any(got for _, got in pairs),
        "slices_lost": [span for span, (_, got) in outcomes if not got],
        "slices_broken": [span for span, (sent, got) in outcomes if got and got != sent],
    }
