"""The settings that decide a corpus's content, besides its sources."""

from __future__ import annotations

import hashlib
from dataclasses import asdict, dataclass, field
from typing import Any

from edgevq.errors import Error
from edgevq_export.corpus.store import VERSION
from edgevq_export.labels.vmaf import DEFAULT_MODEL, smallest_size

VERSION_1_SETTINGS = (
    "seed", "max_lines", "max_seconds", "damage", "encoder_command", "loss_patterns",
)  # fmt: skip


@dataclass(frozen=True)
class Recipe:
    seed: int = 1
    max_lines: int = 1080
    max_seconds: float = 10.0
    damage: bool = True
    encoder_command: str | None = None
    loss_patterns: dict[str, str] = field(default_factory=dict)
    plan: str = "mixed"  # mixed, brief, ladder, starved or version-1
    codec: str = "h264"  # h264 or hevc
    short: bool = False
    display_lines: int | None = None  # Of ladders; None draws a display for each.
    vmaf_model: str = DEFAULT_MODEL
    sparse_labels: bool = False
    stored_version: int | None = None  # Of the corpus that is being extended.

    def __post_init__(self) -> None:
        if self.version == 1:
            for name, value in asdict(self).items():
                free = (*VERSION_1_SETTINGS, "plan", "stored_version")
                if name not in free and value != getattr(Recipe, name):
                    raise Error(f"a version 1 corpus has no setting {name}; start a new corpus")
        if self.display_lines and self.plan != "ladder":
            raise Error("--display-lines needs --plan ladder")
        if self.plan == "starved" and self.encoder_command:
            raise Error("--plan starved needs x264 or x265, not an encoder command")
        fewest_lines = smallest_size(self.vmaf_model)[1]
        if min(self.max_lines, self.display_lines or self.max_lines) < fewest_lines:
            raise Error(f"{self.vmaf_model} needs pictures of at least {fewest_lines} lines")
        if self.sparse_labels and self.vmaf_model != DEFAULT_MODEL:
            raise Error(f"--sparse-labels works with {DEFAULT_MODEL} only")

    @property
    def version(self) -> int:
        if self.plan == "version-1":
            return 1
        return 2 if self.stored_version == 2 else VERSION

    def settings(self) -> dict[str, Any]:
        """As `corpus.json` holds them: a loss pattern is kept as a digest."""
        settings = asdict(self)
        del settings["stored_version"]
        settings["loss_patterns"] = {
            name: hashlib.sha256(text.encode()).hexdigest()[:12]
            for name, text in self.loss_patterns.items()
        }
        names = VERSION_1_SETTINGS if self.version == 1 else settings
        return {name: settings[name] for name in names}
