"""Runs every shipped model in tflite-runtime, which has an environment of its own and no pytest.

`make test-tflite-runtime` runs this.
"""

import runpy
import sys
from pathlib import Path

import numpy as np

from edgevq.model import reference, registry
from edgevq.model.runtimes import open_runtime
from edgevq_export.exporters.trial_rows import trial_rows

made = runpy.run_path(str(Path(__file__).parents[2] / "support" / "models.py"))
models = [made["network_model"](), made["random_model"](0), made["random_model"](1)]
for model in [*models, *map(registry.load_model, registry.shipped_names())]:
    rows = trial_rows(model, 500)
    results = np.array(open_runtime(model, "tflite").predict(rows.tolist()))
    errors = np.abs(results - reference.evaluate_rows(model, rows)) / reference.result_spans(model)
    print(f"{model.name:34} {errors.max():.0e} of the range")
    assert errors.max() <= 1e-4
assert "tflite_runtime" in sys.modules
