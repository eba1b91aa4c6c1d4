"""Scores a whole viewing: its quality over time, its switches and its stalls."""

from __future__ import annotations

import math
import os

from edgevq.core.viewing import SESSION_FEATURES, Viewing
from edgevq.model import Model, ModelError, registry, table_format
from edgevq.results import SessionResult

DEFAULT_MODEL = "default-session"


def session_model(source: str | os.PathLike[str] | Model | None) -> Model:
    model = source if isinstance(source, Model) else registry.load_model(source or DEFAULT_MODEL)
    for name in model.input_names:
        if name not in SESSION_FEATURES:
            raise ModelError(
                f"the model {model.name} cannot score a viewing, which has no feature {name!r}"
            )
    return model


class Session:
    """One viewing, of any length, in constant memory. `model` is a name or a file.

    `Meter.session` is a session into which the meter plays its own windows.
    """

    def __init__(self, model: str | os.PathLike[str] | Model | None = None) -> None:
        self._model = None if model is None else session_model(model)
        self._table = b""
        self._viewing = Viewing()

    @classmethod
    def of(cls, viewing: Viewing) -> Session:
        session = cls()
        session._viewing = viewing
        return session

    def play(self, mos: float, seconds: float = 1.0) -> None:
        """Adds video whose MOS is from 1 to 5."""
        self._viewing.play(mos, seconds)

    def stall(self, seconds: float, at: float | None = None) -> None:
        """Reports a wait at the media time `at`, which by default is all that has been played.

        At 0 it is the start-up delay. Reports in a row with one `at` add up to one stall.
        """
        self._viewing.stall(self.features["played_seconds"] if at is None else at, seconds)

    @property
    def features(self) -> dict[str, float]:
        return self._viewing.features()

    def summary(self) -> SessionResult:
        """Scores the viewing so far. Raises InputError if nothing has been played."""
        self._model = self._model or session_model(None)
        self._table = self._table or table_format.dumps(self._model)
        name, value, low, high = self._viewing.score(self._model, self._table)
        intervals = {name: (low, high)} if math.isfinite(high - low) else {}
        return SessionResult({name: value}, intervals, self.features, self._model.name)
