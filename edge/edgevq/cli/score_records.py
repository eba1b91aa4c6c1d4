"""What `edgevq score` prints for programs: JSON lines, or CSV."""

import math
import sys
from collections.abc import Sequence
from typing import Any

from edgevq.cli.batch import Outcome
from edgevq.cli.gates import STATISTICS
from edgevq.cli.items import Item
from edgevq.ladder import Finding
from edgevq.results import FAULTS, Window
from edgevq.support.secrets import json_line

_FACTS = ("codec", "width", "height", "fps", "frames", "start", "seconds", "bitrate")


class RecordOutput:
    """A record for each input, or for each window. An input that fails has one either way."""

    def __init__(self, by_window: bool) -> None:
        self._by_window = by_window

    def window(self, item: Item, window: Window) -> None:
        self._write(item, window, "", None)
        sys.stdout.flush()

    def outcome(self, outcome: Outcome) -> None:
        if not (self._by_window and outcome.result):
            self._write(outcome.item, outcome.result, outcome.error, outcome.findings)

    def close(self) -> None:
        """Nothing follows the last record."""

    def _write(
        self, item: Item, span: Window | None, error: str, findings: list[Finding] | None
    ) -> None:
        raise NotImplementedError


class JsonOutput(RecordOutput):
    def _write(
        self, item: Item, span: Window | None, error: str, findings: list[Finding] | None
    ) -> None:
        record: dict[str, Any] = span.to_json() if span else {"error": error}
        if findings is not None:
            record["findings"] = [finding._asdict() for finding in findings]
        print(json_line({"input": item.input, **item.part, **record}, allow_nan=False))


class CsvOutput(RecordOutput):
    def __init__(self, by_window: bool, items: Sequence[Item], scores: Sequence[str]) -> None:
        from edgevq.tables import TableWriter

        super().__init__(by_window)
        parts = dict.fromkeys(key for item in items for key in item.part)
        ends = ("low", "high", *(() if by_window else (*STATISTICS, "min_at")))
        details = [f"{score}_{end}" for score in scores for end in ends]
        columns = ["input", *parts, *_FACTS, *scores, *details, *FAULTS]
        columns += ["probe", "model", "warnings", "error", "encrypted"]
        self._writer = TableWriter(sys.stdout, [*columns, *["findings"] * (not by_window)])

    def _write(
        self, item: Item, span: Window | None, error: str, findings: list[Finding] | None
    ) -> None:
        row: dict[str, Any] = {"input": item.input, **item.part, "error": error}
        if findings:
            row["findings"] = " | ".join(f"{kind}: {text}" for kind, text in findings)
        if span:
            row |= {name: getattr(span, name) for name in (*_FACTS, *FAULTS, "probe", "model")}
            row["encrypted"] = int(span.encrypted)
            row["warnings"] = " | ".join(span.warnings)
            for score, value in span.scores.items():
                low, high = span.intervals.get(score, (math.nan, math.nan))
                row |= {score: value, f"{score}_low": low, f"{score}_high": high}
            for score, statistics in span.statistics.items():
                row |= {f"{score}_{name}": value for name, value in statistics._asdict().items()}
        self._writer.write(row)
