"""Estimates the quality of coded video from its bitstream, with no original."""

import importlib
from typing import TYPE_CHECKING

from edgevq.errors import Error, InputError, UnsupportedError, UsageError
from edgevq.results import Frame, Result, SessionResult, Window
from edgevq.score import score
from edgevq.settings import Settings
from edgevq.version import __version__ as __version__

if TYPE_CHECKING:
    from edgevq.meter import Meter
    from edgevq.session import Session
    from edgevq.tap import Tap

__all__ = [
    "Error",
    "Frame",
    "InputError",
    "Meter",
    "Result",
    "Session",
    "SessionResult",
    "Settings",
    "Tap",
    "UnsupportedError",
    "UsageError",
    "Window",
    "score",
]

# Loaded on first use, so that the tools which generate the core's tables run before it is built.
_NEED_THE_CORE = {"Meter": "edgevq.meter", "Session": "edgevq.session", "Tap": "edgevq.tap"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _NEED_THE_CORE:
            raise AttributeError(f"module 'edgevq' has no attribute {name!r}")
        return getattr(importlib.import_module(_NEED_THE_CORE[name]), name)

    def __dir__() -> list[str]:
        return __all__
