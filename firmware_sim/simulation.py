"""Plays a scenario through the box, and measures the true quality of what reached it."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from random import Random

from edgevq.errors import Error
from edgevq.model import Model, table_format
from edgevq_export.labels.measure import FrameLabels, measure, pool
from edgevq_export.labels.video import RawVideo, decode_file, place_by_time, write_aligned
from firmware_sim.headend import Broadcast, broadcast
from firmware_sim.programme import FPS, Footage, encode, make_original
from firmware_sim.remote import Event, RemoteBox
from firmware_sim.scenario import Scenario
from firmware_sim.targets import Board

_SILENCE_MS = 1000


@dataclass(frozen=True)
class PlayedChannel:
    sent: Broadcast
    windows: list[Event]
    true_scores: list[dict[str, float]]  # for each window
    summary: Event
    swapped_before: int | None = None  # the first window that a new model scored


@dataclass(frozen=True)
class Outcome:
    channels: list[PlayedChannel]
    peak_memory: int


def simulate(
    scenario: Scenario,
    board: Board,
    footage: Footage,
    probe: str = "parser",
    model: Model | None = None,
    start_box: type[RemoteBox] = RemoteBox,
) -> Outcome:
    """The box swaps `model` in half-way through the first channel."""
    random = Random(scenario.seed)
    played = []
    # The box must not give the stream up while this process is kept waiting for the CPU.
    options = ("--probe", probe, "--silence-ms", str(_SILENCE_MS), "--give-up-ms", "3600000")
    with tempfile.TemporaryDirectory(prefix="edgevq-") as name, start_box(board, *options) as box:
        folder = Path(name)
        for number, channel in enumerate(scenario.channels):
            original = make_original(footage, number, channel.seconds, folder / "original.yuv")
            sent = broadcast(encode(original, channel, folder / "sent.ts"), channel, random)
            table = folder / "model.evqm" if model and not number else None
            if model and table:
                table.write_bytes(table_format.dumps(model))
            windows, summary = _play(box, sent, table)
            kinds = [event["event"] for event in box.events]
            swapped = kinds[: kinds.index("model")].count("window") if table else None
            labels = _true_labels(original, sent.surviving_stream, folder)
            truth = [pool(labels, _frames_of(window, original.frames)) for window in windows]
            played.append(PlayedChannel(sent, windows, truth, summary, swapped))
        return Outcome(played, box.status()["peak_memory"])


def _play(box: RemoteBox, sent: Broadcast, table: Path | None) -> tuple[list[Event], Event]:
    box.events.clear()
    run: list[bytes] = []
    previous = 0.0
    for place, (time, datagram) in enumerate(sent.arrivals):
        if table and place == len(sent.arrivals) // 2:
            box.send(run)
            run = []
            _swap_model(box, table)
        if place and time - previous > _SILENCE_MS / 1000:
            box.send(run)
            _wait_for_silence(box)
            run = []
        run.append(datagram)
        previous = time
    box.send(run)
    box.change_channel()
    if errors := box.named("error"):
        raise Error(f"the box reports: {errors[0]['message']}")
    return box.named("window"), box.named("summary")[0]


def _swap_model(box: RemoteBox, table: Path) -> None:
    reply = box.command(f"model {table}", "model", "model_refused")
    if reply["event"] == "model_refused":
        raise Error(f"the box refuses the model: {reply['message']}")


def _wait_for_silence(box: RemoteBox) -> None:
    signals = [event["event"] for event in box.events if event["event"].startswith("signal_")]
    if signals[-1:] != ["signal_lost"]:
        box.wait_for("signal_lost")


def _true_labels(original: RawVideo, stream: bytes, folder: Path) -> FrameLabels:
    received = folder / "received.ts"
    received.write_bytes(stream)
    placed = place_by_time(decode_file(received), original.fps)
    decoded, _ = write_aligned(placed, original, folder / "decoded.yuv")
    return measure(original, decoded)


def _frames_of(window: Event, count: int) -> slice:
    first = min(round(window["start"] * FPS), count - 1)
    return slice(first, first + max(1, round(window["seconds"] * FPS)))
