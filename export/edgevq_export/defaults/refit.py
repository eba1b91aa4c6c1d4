"""A default model from the committed files alone."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from edgevq.errors import Error
from edgevq.model import Model
from edgevq_export.defaults.fit import fit_default
from edgevq_export.defaults.tables import read_rows, table_path

CHECKS_FORMAT = {"format": "edgevq-calibration-checks", "version": 1}


def read_checks(folder: Path) -> dict[str, Any]:
    """For each probe, what `make calibration` measured on the scenes and encoder it held back."""
    path = folder / "calibration.json"
    try:
        checks = json.loads(path.read_bytes())
        if {key: checks[key] for key in CHECKS_FORMAT} != CHECKS_FORMAT:
            raise ValueError("it is of another format or version")
        return dict(checks["probes"])
    except (ValueError, KeyError, TypeError) as error:
        raise Error(f"{path} does not hold calibration checks of version 1: {error}") from error


def refit(folder: Path, probe: str) -> Model:
    clips, windows = (
        read_rows(table_path(folder, kind, probe)) for kind in ("features", "windows")
    )
    return fit_default(probe, clips, windows, read_checks(folder)[probe]["optimism"])
