"""Saved figures, against which a later evaluation of the same rows is judged."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from edgevq.errors import Error, describe_os_error
from edgevq.support.files import write_atomically
from edgevq_export.evaluate.figures import Figures

FORMAT = "edgevq-baseline"
VERSION = 1

_MAX_BYTES = 1 << 20
# Runtimes may differ by this share of a score's range, so a smaller rise is no regression.
_ROUNDING = 1e-4


@dataclass(frozen=True)
class Baseline:
    """`rows` is a digest of the rows' names; `rmse` has an entry for each label."""

    rows: str
    rmse: dict[str, float]

    @classmethod
    def of(cls, row_names: Sequence[str], figures: Mapping[str, Figures]) -> Baseline:
        digest = hashlib.sha256(json.dumps(sorted(row_names)).encode()).hexdigest()[:16]
        return cls(digest, {label: found.rmse for label, found in figures.items()})

    def save(self, path: Path) -> None:
        record = {"format": FORMAT, "version": VERSION, "rows": self.rows, "rmse": self.rmse}
        write_atomically(path, json.dumps(record, indent=2) + "\n")

    @classmethod
    def load(cls, path: Path) -> Baseline:
        try:
            with path.open("rb") as file:
                record = json.loads(file.read(_MAX_BYTES), parse_int=float)
        except OSError as error:
            raise Error(f"cannot read {path}: {describe_os_error(error)}") from None
        except (ValueError, RecursionError) as error:
            raise Error(f"{path} is not a baseline: it is not JSON ({error})") from None
        if not isinstance(record, dict) or record.get("format") != FORMAT:
            raise Error(f"{path} is not a baseline; make one with --save-baseline")
        if record.get("version") != VERSION:
            advice = (
                "upgrade edgevq"
                if isinstance(record.get("version"), float)
                else "'version' must be a number"
            )
            raise Error(f"{path} is not a baseline of version {VERSION}; {advice}")
        rmse = record.get("rmse")
        if not (isinstance(rmse, dict) and rmse and all(map(_is_error, rmse.values()))):
            raise Error(f"{path}: 'rmse' must give a number of 0 or more for each label")
        return cls(str(record.get("rows")), rmse)

    def regressions(
        self, row_names: Sequence[str], figures: Mapping[str, Figures], tolerance: float
    ) -> list[str]:
        """A line for each label whose RMSE rose by more than the share `tolerance`."""
        if self.of(row_names, figures).rows != self.rows:
            raise Error("the baseline was saved for other rows; save it again for these")
        lines = []
        for label, before in self.rmse.items():
            now = figures.get(label)
            if now is None:
                lines.append(f"{label}: the baseline has it, but it was not evaluated")
                continue
            span = now.rmse / now.nrmse if now.nrmse > 0 else 0.0
            limit = before * (1 + tolerance) + _ROUNDING * span
            if not now.rmse <= limit:
                lines.append(
                    f"{label}: RMSE rose from {before:.4g} to {now.rmse:.4g}; "
                    f"the limit is {limit:.4g}"
                )
        return lines


def _is_error(value: object) -> bool:
    return isinstance(value, float) and 0 <= value < math.inf
