"""What `edgevq score` prints for people: one input in full, a table of several, or windows."""

import math
import textwrap
from collections.abc import Sequence

from edgevq.cli.batch import Outcome
from edgevq.cli.items import Item
from edgevq.inputs.codecs import codec_title
from edgevq.results import Result, Window
from edgevq.support.terminal import printable, width_of
from edgevq.support.wording import (
    clock,
    coding,
    counted,
    faults,
    is_poor,
    leading_score,
    score_label,
    score_value,
)

_POOR_MARK = "!"
_UNITS = {"psnr": "dB"}
_SCORE_WIDTH = 6
_WARNING_WIDTH = 44
_TEXT_WIDTH = 100


class FullOutput:
    """A few lines for each input, after its windows if those are wanted."""

    def __init__(self, scores: Sequence[str], display: tuple[int, int]) -> None:
        self._scores = scores
        self._display = display
        self._headed: Item | None = None

    def window(self, item: Item, window: Window) -> None:
        labels = {name: score_label(name) for name in self._scores}
        if self._headed is not item:
            print("\n" * (self._headed is not None) + printable(item.label))
            print(_line([f"{'time':>9}", f"{'kbit/s':>7}", *map(_score_head, labels.values())]))
            self._headed = item
        cells = [_score_cell(name, window.scores.get(name), labels[name]) for name in labels]
        start = f"{clock(window.start):>9}"
        print(_line([start, f"{window.bitrate:7.0f}", *cells, faults(window)]), flush=True)

    def outcome(self, outcome: Outcome) -> None:
        if outcome.result:
            print("\n" * (self._headed is outcome.item) + self._describe(outcome, outcome.result))

    def close(self) -> None:
        """Nothing follows the last input."""

    def _describe(self, outcome: Outcome, result: Result) -> str:
        lines = [
            f"{printable(outcome.name)}: {result.width}x{result.height}, {result.fps:.4g} fps, "
            f"{result.frames} frames, {result.bitrate:.0f} kbit/s"
        ]
        labels = {name: score_label(name) for name in result.scores}
        width = max(map(len, labels.values()), default=0)
        for name, value in result.scores.items():
            line = (
                f"  {labels[name]:{width}} {score_value(name, value):>6} {_UNITS.get(name, ''):2}"
            )
            ends = " to ".join(score_value(name, end) for end in result.intervals.get(name, ()))
            line += f"  {f'(90%: {ends})' if ends else '':21}"
            if (worst := result.statistics.get(name)) and worst.min < value:
                line += f"  lowest {score_value(name, worst.min)} at {clock(worst.min_at)}"
            if name == "vmaf_display":
                line += "  on {}x{}".format(*self._display)
            lines.append(line.rstrip())
        return "\n".join(
            [
                *lines,
                *(
                    f"  {line}"
                    for line in (coding(result, codec_title(result.codec)), faults(result))
                    if line
                ),
            ]
        )


class TableOutput:
    """A row for each input as soon as it is scored, and a last line of totals.

    Inputs may differ in size, so the score that is taken on one display comes first.
    """

    def __init__(self, items: Sequence[Item], scores: Sequence[str], display_lines: int) -> None:
        self._display_lines = display_lines
        self._leading = leading_score(scores, sizes_differ=True)
        ordered = sorted(scores, key=lambda name: name != self._leading)
        self._labels = {name: score_label(name) for name in ordered}
        self._lowest = f"lowest {self._labels[self._leading]}"
        self._name_width = max(width_of(printable(item.label)) for item in items)
        self._name_width = max(self._name_width, len("input"))
        self._inputs = self._failed = self._poor = self._faulty = 0
        self._seconds = self._score_seconds = 0.0
        first, *others = map(_score_head, self._labels.values())
        facts = [f"{'size':>9}", f"{'fps':>5}", f"{'length':>9}", f"{'kbit/s':>7}"]
        print(
            _line(
                [
                    self._name("input"),
                    *facts,
                    first,
                    _score_head(self._lowest),
                    f"{'at':>7}",
                    *others,
                ]
            )
        )

    def window(self, item: Item, window: Window) -> None:
        """The table shows whole inputs only."""

    def outcome(self, outcome: Outcome) -> None:
        self._inputs += 1
        if not (result := outcome.result):
            self._failed += 1
            print(_line([self._name(outcome.name), "not scored"]))
            return
        self._seconds += result.seconds
        self._score_seconds += result.seconds * result.scores.get(self._leading, math.nan)
        first, *others = (
            _score_cell(name, result.scores.get(name), label)
            for name, label in self._labels.items()
        )
        worst = result.statistics.get(self._leading)
        cells = [
            first,
            _score_cell(self._leading, worst.min if worst else None, self._lowest),
            f"{clock(worst.min_at) if worst else '-':>7}",
            *others,
        ]
        self._poor += any(cell.endswith(_POOR_MARK) for cell in cells)
        self._faulty += bool(faults(result))
        facts = [f"{f'{result.width}x{result.height}':>9}", f"{result.fps:5.4g}"]
        facts += [f"{clock(result.seconds):>9}", f"{result.bitrate:7.0f}"]
        print(_line([self._name(outcome.name), *facts, *cells, _remarks(result)]))

    def close(self) -> None:
        parts = [f"{clock(self._seconds)} of video"]
        if self._seconds:
            mean = score_value(self._leading, self._score_seconds / self._seconds)
            display = f" on {self._display_lines}p" * (self._leading == "vmaf_display")
            parts.append(f"mean {self._labels[self._leading]} {mean}{display}")
        parts += [f"{self._poor} with a poor score ({_POOR_MARK})", f"{self._faulty} with faults"]
        parts += [f"{self._failed} not scored"] if self._failed else []
        print(f"Total: {counted(self._inputs, 'input')}, {', '.join(parts)}")

    def _name(self, name: str) -> str:
        return printable(name) + " " * (self._name_width - width_of(printable(name)))


def print_verdict(rungs: Sequence[Outcome]) -> None:
    """Of the ladders that `rungs` belong to."""
    count = sum(len(rung.findings or ()) for rung in rungs)
    print(f"\nLadder: {counted(count, 'finding') if count else 'no findings'}")
    for rung in (rung for rung in rungs if rung.findings):
        print(f"  {printable(rung.name)}")
        for kind, text in rung.findings or ():
            line = printable(f"{kind}: {text}.")
            print(
                textwrap.fill(line, _TEXT_WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 6)
            )


def _remarks(result: Result) -> str:
    """Its faults, and how each warning begins. The warnings follow in full on standard error."""
    starts = (textwrap.shorten(text, _WARNING_WIDTH, placeholder="...") for text in result.warnings)
    return printable("; ".join(filter(None, (faults(result), *starts))))


def _line(cells: Sequence[str]) -> str:
    return "  ".join(cells).rstrip()


def _score_head(label: str) -> str:
    return f"{label:>{_SCORE_WIDTH}} "


def _score_cell(name: str, value: float | None, label: str) -> str:
    mark = _POOR_MARK if value is not None and is_poor(name, value) else " "
    shown = "-" if value is None else score_value(name, value)
    return shown.rjust(max(_SCORE_WIDTH, len(label))) + mark
