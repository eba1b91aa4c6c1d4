"""Write every shipped model in every format, and report what each costs: `make export`."""

from __future__ import annotations

import time
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np

from edgevq.model import Model, ModelError, reference, registry
from edgevq.model.runtimes import open_runtime
from edgevq.support.files import write_atomically
from edgevq_export.exporters import FORMATS, export
from edgevq_export.exporters.c_runner import CompiledHeader
from edgevq_export.exporters.trial_rows import trial_rows

_ROWS = 1000
_LINE = "{:<34}{:<8}{:>8}{:>12}{:>16}{:>13}"


def export_all(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    print(_LINE.format("model", "format", "bytes", "operations", "us/prediction", "error/range"))
    for name in registry.shipped_names():
        model = registry.load_model(name)
        for format_name, spec in FORMATS.items():
            path = folder / f"{name}{spec.suffix}"
            try:
                data = export(model, format_name)
            except ModelError as refusal:
                path.unlink(missing_ok=True)
                print(f"{name:<34}{format_name:<8}refused: {refusal}")
                continue
            write_atomically(path, data)
            cost = ("-", "-") if format_name == "csv" else _measure(model, format_name, path)
            print(_LINE.format(name, format_name, len(data), model.operation_count, *cost))


def _measure(model: Model, format_name: str, path: Path) -> tuple[str, str]:
    """Time and worst error. C is timed in its own loop, a runtime with a call from Python a row."""
    rows = trial_rows(model, _ROWS)
    if format_name in ("c", "fixed"):
        compiled = CompiledHeader(model, path.read_bytes(), fixed=format_name == "fixed")
        results = compiled.predict(rows)
        seconds = _seconds_a_call(lambda: compiled.predict(rows)) / _ROWS
    else:
        runtime, listed = open_runtime(path), rows.tolist()
        results = np.array(runtime.predict(listed))
        seconds = _seconds_a_call(lambda: runtime.predict(listed[:1]))
    errors = np.abs(results - reference.evaluate_rows(model, rows, np.float64))
    return f"{seconds * 1e6:.2f}", f"{np.max(errors / reference.result_spans(model)):.0e}"


def _seconds_a_call(call: Callable[[], object]) -> float:
    """Of CPU time, which other work on the machine disturbs less than the clock's."""
    return min(timeit.repeat(call, timer=time.process_time, number=5, repeat=5)) / 5
