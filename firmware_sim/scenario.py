"""Scenario files: the channels that the head-end plays, and what the network does to them."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edgevq.errors import Error, describe_os_error

VERSION = 1
CARRIAGES = ("rtp", "udp")
MAX_SECONDS = 300
SHIPPED = {path.stem: path for path in sorted(Path(__file__).with_name("scenarios").glob("*.json"))}

_PHASE_RANGES = {
    "seconds": (1, MAX_SECONDS),
    "bits_per_pixel": (0.001, 2),
    "loss": (0, 1),
    "burst": (1, 1000),
    "jitter_ms": (0, 1000),
    "reordering": (0, 1),
    "duplicates": (0, 1),
}


@dataclass(frozen=True)
class Phase:
    seconds: int
    bits_per_pixel: float = 0.15  # the bit rate, in a form that suits any picture size
    loss: float = 0  # share of the datagrams; 1 is an outage
    burst: float = 1  # mean length of a run of losses
    jitter_ms: float = 0  # the longest delay
    reordering: float = 0  # share of the datagrams that fall a few places behind
    duplicates: float = 0


@dataclass(frozen=True)
class Channel:
    carriage: str  # a transport stream in RTP, or bare in UDP
    phases: tuple[Phase, ...]

    @property
    def seconds(self) -> int:
        return sum(phase.seconds for phase in self.phases)


@dataclass(frozen=True)
class Scenario:
    summary: str
    seed: int
    channels: tuple[Channel, ...]


def load_scenario(name: str) -> Scenario:
    """Reads a shipped scenario by its name, or any other by its path."""
    try:
        return _scenario(json.loads(SHIPPED.get(name, Path(name)).read_bytes()))
    except OSError as error:
        shipped = ", ".join(SHIPPED)
        raise Error(f"{name}: {describe_os_error(error)}; the scenarios are {shipped}") from error
    except (ValueError, RecursionError) as error:
        raise Error(f"{name}: not a scenario: {error}") from error


def _scenario(value: object) -> Scenario:
    if isinstance(value, dict) and value.get("version") != VERSION:
        raise ValueError(f'"version" must be {VERSION}')
    fields = _fields(value, "the file", {"version", "summary", "seed", "channels"})
    seed = fields.get("seed", 0)
    if not isinstance(seed, int):
        raise ValueError('"seed" must be a whole number')
    channels = tuple(_channel(item) for item in _items(fields, "channels"))
    if sum(channel.seconds for channel in channels) > MAX_SECONDS:
        raise ValueError(f"it lasts more than {MAX_SECONDS} seconds")
    return Scenario(str(fields.get("summary", "")), seed, channels)


def _channel(value: object) -> Channel:
    fields = _fields(value, "a channel", {"carriage", "phases"})
    carriage = str(fields.get("carriage", "rtp")).strip().lower()
    if carriage not in CARRIAGES:
        raise ValueError('"carriage" must be rtp or udp')
    phases = tuple(_phase(item) for item in _items(fields, "phases"))
    if phases[0].loss or phases[-1].loss:
        # A receiver cannot tell such loss from a late join or an early end.
        raise ValueError("a channel's first and last phases must have no loss")
    return Channel(carriage, phases)


def _phase(value: object) -> Phase:
    fields = _fields(value, "a phase", set(_PHASE_RANGES))
    for key, number in fields.items():
        low, high = _PHASE_RANGES[key]
        if not isinstance(number, int | float) or not low <= number <= high:
            raise ValueError(f'"{key}" must be a number from {low} to {high}')
    if not isinstance(fields.get("seconds"), int):
        raise ValueError('a phase needs a whole number of "seconds"')
    return Phase(**fields)


def _fields(value: object, what: str, known: set[str]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{what} must be a JSON object")
    if unknown := sorted(value.keys() - known):
        raise ValueError(f"{what} has {unknown[0]!r}, which is none of {', '.join(sorted(known))}")
    return value


def _items(fields: dict[str, Any], key: str) -> list[object]:
    items = fields.get(key)
    if not isinstance(items, list) or not items:
        raise ValueError(f'"{key}" must be a list that is not empty')
    return items
