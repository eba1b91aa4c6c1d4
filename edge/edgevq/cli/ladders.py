"""Finds the ladders among the inputs of `score`, and has each judged once it is complete."""

import os
from collections.abc import Sequence
from dataclasses import replace

from edgevq.cli.batch import Outcome
from edgevq.cli.items import Item
from edgevq.ladder import Observer, Rung, judge, may_be_rungs

MOST_FILES = 24  # among more, no ladder is looked for


class Ladders:
    """A ladder is a manifest's variants, or files in a row that show one video in several sizes."""

    def __init__(self, items: Sequence[Item]) -> None:
        self._following = iter([*items[1:], None])
        self._takes_files = len(items) <= MOST_FILES
        self._held: list[Outcome] = []
        self._thumbnails: dict[str, bytes | None] = {}

    def add(self, outcome: Outcome) -> list[Outcome]:
        """Takes them in order, and gives back those whose findings are now known."""
        done = self.release() if self._held and not self._belongs(outcome) else []
        self._held.append(outcome)
        if not self._may_follow(outcome.item, next(self._following)):
            done += self.release()
        return done

    def release(self) -> list[Outcome]:
        held, self._held = self._held, []
        for program in dict.fromkeys(outcome.item.settings.program for outcome in held):
            self._judge([o for o in held if o.item.settings.program == program])
        return held

    def _judge(self, outcomes: list[Outcome]) -> None:
        scored = [(outcome, outcome.result) for outcome in outcomes if outcome.result]
        sizes = {(result.width, result.height) for _, result in scored}
        if scored and (_manifest(outcomes[0].item) or len(sizes) > 1):
            rungs = [
                Rung(result, o.seen or Observer(), o.item.video.delivery if o.item.video else None)
                for o, result in scored
            ]
            verdict = judge(rungs, is_complete=len(scored) == len(outcomes))
            for (outcome, _), findings in zip(scored, verdict, strict=True):
                outcome.findings = findings

    def _may_follow(self, item: Item, following: Item | None) -> bool:
        if not following:
            return False
        if _manifest(item):
            return _manifest(item) is _manifest(following)
        return self._takes_files and _is_file(item) and _is_file(following)

    def _belongs(self, outcome: Outcome) -> bool:
        first = self._held[0]
        if _manifest(first.item):
            return True
        if not (first.result and outcome.result and may_be_rungs(first.result, outcome.result)):
            return False
        rates = first.result.bitrate, outcome.result.bitrate
        if first.result.height == outcome.result.height and max(rates) < 1.2 * min(rates):
            return False
        from edgevq.report.likeness import are_alike

        return are_alike(self._thumbnail(first.item), self._thumbnail(outcome.item))

    def _thumbnail(self, item: Item) -> bytes | None:
        from edgevq.report.likeness import thumbnail

        if item.input not in self._thumbnails:
            settings = replace(item.settings, probe="parser", model=None, budget=None)
            self._thumbnails[item.input] = thumbnail(item.input, settings)
        return self._thumbnails[item.input]


def _manifest(item: Item) -> object:
    return item.video.ladder if item.video else None


def _is_file(item: Item) -> bool:
    return not (item.video or item.url or item.part) and os.path.isfile(item.input)
