"""Several boxes, a broker, the collector and Prometheus on loopback, with one channel spoilt."""

import contextlib
import itertools
import json
import re
import subprocess
import sys
import tempfile
import urllib.parse
import urllib.request
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

from firmware_sim.headend import broadcast
from firmware_sim.mosquitto import LOOPBACK, Mosquitto, free_port, wait_until
from firmware_sim.programme import Footage, encode, make_original
from firmware_sim.publishing_box import PublishingBox
from firmware_sim.scenario import Channel, Phase
from firmware_sim.targets import Board
from firmware_sim.tools import ROOT, find_tool

CHANNELS = ("news", "sport", "films")
REGIONS = ("north", "south")
SPOILT = "sport"

_CLEAN = Channel("rtp", (Phase(8, bits_per_pixel=0.3),))
_LOSSY = Channel("rtp", (Phase(1), Phase(6, loss=0.2, burst=2), Phase(1)))
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass(frozen=True)
class FleetOutcome:
    records: list[dict[str, Any]]  # as the boxes printed them
    spooled: int  # of those, the ones that waited while the broker was dead
    collected: int
    watched_seconds: float  # as Prometheus has it
    bad_shares: dict[tuple[str, str], float]  # by channel and region
    alerts: list[tuple[str, str]]  # the name of each, and what it flags
    worst_devices: list[str]


def simulate_fleet(board: Board) -> FleetOutcome:
    """The broker is killed after a third of the programme, and started again after two."""
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="edgevq-")))
        thirds = _thirds_of_each_channel(folder)
        broker = stack.enter_context(Mosquitto(folder))
        collector = f"{LOOPBACK}:{free_port()}"
        command = [sys.executable, "-m", "edgevq", "collect", broker.url, "--metrics", collector]
        stack.enter_context(_running(command))
        prometheus = stack.enter_context(_prometheus(folder, collector))
        boxes = [
            (channel, stack.enter_context(_box(board, broker.url, channel, region)))
            for channel, region in itertools.product(CHANNELS, REGIONS)
        ]

        def play(third: int) -> None:
            for channel, box in boxes:
                box.send(thirds[channel][third])

        def records() -> list[dict[str, Any]]:
            return [event["record"] for _, box in boxes for event in box.named("record")]

        def waiting() -> int:
            return sum(box.status()["records_waiting"] for _, box in boxes)

        def collected() -> int:
            return round(prometheus.total('edgevq_collector_records_total{outcome="counted"}'))

        def settle() -> None:
            wait_until(lambda: not waiting() and collected() >= len(records()), "records were lost")

        play(0)
        settle()
        broker.kill()
        play(1)
        spooled = waiting()
        broker.start()
        play(2)
        for _, box in boxes:
            box.change_channel()
        settle()
        prometheus.await_rules()
        shares = prometheus.query("channel_region:edgevq_fleet_bad:ratio")
        alerts = [labels for labels, _ in prometheus.query('ALERTS{alertstate="firing"}')]
        return FleetOutcome(
            records(),
            spooled,
            collected(),
            prometheus.total("edgevq_fleet_watched_seconds_total"),
            {(labels["channel"], labels["region"]): share for labels, share in shares},
            [(one["alertname"], one.get("channel") or one.get("region", "")) for one in alerts],
            [one["device"] for one in _fetch(f"http://{collector}/worst")],
        )


def _thirds_of_each_channel(folder: Path) -> dict[str, list[list[bytes]]]:
    original = make_original(Footage(320, 180), 0, _CLEAN.seconds, folder / "original.yuv")
    stream = encode(original, _CLEAN, folder / "sent.ts")
    thirds = {}
    for name in CHANNELS:
        sent = broadcast(stream, _LOSSY if name == SPOILT else _CLEAN, Random(1)).arrivals
        thirds[name] = [
            [data for time, data in sent if int(3 * time / _CLEAN.seconds) == third]
            for third in range(3)
        ]
    return thirds


def _box(board: Board, url: str, channel: str, region: str) -> PublishingBox:
    """The sender waits for the boxes and for Prometheus, and that must not pass for an outage."""
    names = ("--device", f"{channel}-{region}", "--name", channel, "--label", f"region={region}")
    patience = ("--silence-ms", "3600000", "--give-up-ms", "3600000")
    return PublishingBox(board, *names, *patience, "--push", url, "--push-every", "1")


class _Prometheus:
    def __init__(self, place: str) -> None:
        self._place = place

    def query(self, expression: str) -> list[tuple[dict[str, str], float]]:
        try:
            answer = _fetch(
                f"http://{self._place}/api/v1/query?query={urllib.parse.quote(expression)}"
            )
        except OSError:
            return []  # it is still starting
        return [(one["metric"], float(one["value"][1])) for one in answer["data"]["result"]]

    def total(self, expression: str) -> float:
        return sum(value for _, value in self.query(expression))

    def await_rules(self) -> None:
        """Until they have been evaluated on all that was scraped so far."""
        now = self.total("vector(time())")
        evaluated = "min(timestamp(channel_region:edgevq_fleet_bad:ratio))"
        wait_until(lambda: self.total(evaluated) > now + 2, "Prometheus evaluates no rules")


@contextlib.contextmanager
def _prometheus(folder: Path, collector: str) -> Iterator[_Prometheus]:
    """With the shipped configuration and rules, but scraping each second and alerting at once."""
    rules = (ROOT / "deploy/fleet-alerts.yml").read_text()
    (folder / "fleet-alerts.yml").write_text(re.sub(r"for: \w+", "for: 0s", rules))
    shipped = (ROOT / "deploy/fleet-prometheus.yml").read_text()
    configuration = folder / "prometheus.yml"
    configuration.write_text(shipped.replace("15s", "1s").replace(f"{LOOPBACK}:9465", collector))
    place = f"{LOOPBACK}:{free_port()}"
    flags = [f"--config.file={configuration}", f"--storage.tsdb.path={folder / 'data'}"]
    with _running([find_tool("prometheus"), *flags, f"--web.listen-address={place}"]):
        yield _Prometheus(place)


@contextlib.contextmanager
def _running(command: Sequence[str]) -> Iterator[None]:
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()


def _fetch(url: str) -> Any:
    with _DIRECT.open(url, timeout=60) as response:
        return json.load(response)
