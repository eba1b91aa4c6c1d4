"""The verdict on a ladder: one video at several sizes and bit rates.

docs/commands.md states the rules. `spacing` judges cost and quality, `claims` what a manifest
declares, and `alignment` the key frames.
"""

from collections.abc import Sequence

from edgevq.ladder.alignment import misaligned
from edgevq.ladder.claims import untrue_claims
from edgevq.ladder.rung import KINDS, Finding, Observer, Rung, may_be_rungs
from edgevq.ladder.spacing import badly_spaced

__all__ = ["KINDS", "Finding", "Observer", "Rung", "judge", "may_be_rungs"]


def judge(rungs: Sequence[Rung], is_complete: bool = True) -> list[list[Finding]]:
    """The findings of each rung. Where one could not be scored, it may fill any gap."""
    found = [*badly_spaced(rungs, is_complete), *misaligned(rungs)]
    return [
        [*untrue_claims(rung), *(finding for culprit, finding in found if culprit is rung)]
        for rung in rungs
    ]
