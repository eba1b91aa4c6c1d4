"""What the runtimes have in common."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from edgevq.errors import Error
from edgevq.model import Model, ModelError

Rows = Sequence[Sequence[float]]

_BATCH = 4096  # bounds the memory that a long table takes inside a tensor runtime


class Runtime(ABC):
    name: str

    def __init__(self, model: Model) -> None:
        self.model = model

    @abstractmethod
    def predict(self, rows: Rows) -> list[list[float]]:
        """Rows of raw features in `model.input_names` order, to rows of `model.result_names`."""

    def score(
        self, features: Mapping[str, float]
    ) -> tuple[dict[str, float], dict[str, tuple[float, float]]]:
        """The scores and their intervals. A feature that is absent counts as unknown."""
        row = [features.get(item.name, math.nan) for item in self.model.inputs]
        results = iter(self.predict([row])[0])
        outputs = self.model.outputs
        scores = {output.name: next(results) for output in outputs}
        return scores, {o.name: (next(results), next(results)) for o in outputs if o.interval}


class TensorRuntime(Runtime):
    """A runtime that takes and gives NumPy arrays."""

    @abstractmethod
    def run(self, features: Any) -> Any:
        """Float32 [batch, inputs] to [batch, results]."""

    def predict(self, rows: Rows) -> list[list[float]]:
        import numpy as np

        results: list[list[float]] = []
        for start in range(0, len(rows), _BATCH):
            with np.errstate(over="ignore"):  # infinity is clamped like any other large value
                features = np.array(rows[start : start + _BATCH], np.float32)
            with refusals_of(self.name):
                scores = self.run(features)
            shape = (len(features), len(self.model.result_names))
            if scores.shape != shape or not np.isfinite(scores).all():
                raise ModelError(
                    f"the {self.name} graph does not match the model that it describes"
                )
            results += scores.tolist()
        return results


@contextmanager
def refusals_of(runtime: str) -> Iterator[None]:
    """Reword a runtime's own failures, which share no base class but Exception."""
    try:
        yield
    except Exception as error:
        cause = " ".join(str(error).split())
        raise ModelError(f"the {runtime} runtime cannot run the model: {cause}") from error


@contextmanager
def needs_extra(extra: str, purpose: str) -> Iterator[None]:
    """Turn a failed import into the command that mends it."""
    try:
        yield
    except ImportError as error:
        cause = str(error).strip().partition("\n")[0]
        raise Error(
            f"{purpose} needs a package ({cause}): pip install 'edgevq[{extra}]'"
        ) from error
