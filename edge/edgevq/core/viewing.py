"""The binding of the core's session: a viewing's pooled features, and their score."""

from __future__ import annotations

import itertools
from typing import Any

from edgevq._native import ffi, lib
from edgevq.errors import InputError, UsageError
from edgevq.model import Model, ModelError

_NAMES = itertools.takewhile(bool, map(lib.edgevq_session_feature_name, itertools.count()))
SESSION_FEATURES = [ffi.string(name).decode() for name in _NAMES]


class Viewing:
    def __init__(self) -> None:
        self._own = ffi.new("edgevq_session *")

    @property
    def _handle(self) -> Any:
        return self._own

    def play(self, mos: float, seconds: float) -> None:
        if lib.edgevq_session_play(self._handle, mos, seconds):
            raise UsageError(f"{seconds} s cannot be played at MOS {mos}, which runs from 1 to 5")

    def stall(self, at: float, seconds: float) -> None:
        if lib.edgevq_session_stall(self._handle, at, seconds):
            raise UsageError(f"a stall cannot last {seconds} s at {at} s")

    def features(self) -> dict[str, float]:
        names = enumerate(SESSION_FEATURES)
        return {name: lib.edgevq_session_feature(self._handle, index) for index, name in names}

    def score(self, model: Model, packed: bytes) -> tuple[str, float, float, float]:
        """The name, the value and the ends of the interval. `packed` is the model's table."""
        table = ffi.from_buffer(packed)
        view, score = ffi.new("edgevq_model *"), ffi.new("edgevq_score *")
        status = lib.edgevq_model_open(view, table, len(table), ffi.NULL)
        status = status or lib.edgevq_session_score(self._handle, view, score)
        if status == lib.EDGEVQ_ERROR_NO_VIDEO:
            raise InputError("nothing has been played yet")
        if status:
            raise ModelError(f"the model {model.name} cannot score a viewing")
        return ffi.string(score.name).decode("utf-8", "replace"), score.value, score.low, score.high


class ContextViewing(Viewing):
    """The viewing that a context keeps of its own windows."""

    def __init__(self, context: Any) -> None:
        self._context = context

    @property
    def _handle(self) -> Any:
        return lib.edgevq_get_session(self._context.handle)
