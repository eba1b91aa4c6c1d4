"""Gather the scored inputs, and put the page together."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import NamedTuple

from edgevq.ladder import Finding
from edgevq.model import Output
from edgevq.model.runtimes import Runtime, open_runtime
from edgevq.report import sections, timeline
from edgevq.report.document import document, report_path
from edgevq.report.history import History
from edgevq.report.ladder import ladder_chart, ladders, verdict
from edgevq.report.likeness import are_alike, thumbnail
from edgevq.report.markup import text
from edgevq.report.moments import illustrate, worst_moments
from edgevq.report.names import breakable, shared_folder
from edgevq.results import Result
from edgevq.settings import Settings
from edgevq.support.files import write_atomically
from edgevq.support.wording import (
    clock,
    faults,
    goodness,
    leading_score,
    number,
    score_label,
    score_value,
)

MOST_COMPARED = 8  # lines in one chart
MOST_LISTED = 24  # rows before the rest is folded
MOST_DETAILED = 12  # inputs with a section of their own: the worst ones
_ADDED_BETWEEN_SWEEPS = 16


class _Scored(NamedTuple):
    anchor: str
    name: str
    result: Result
    history: History
    path: str
    settings: Settings


class Report:
    """It is written once all its inputs have been added."""

    def __init__(self, path: str, settings: Settings) -> None:
        self._path = report_path(path)
        self._settings = settings
        self._scored: list[_Scored] = []
        self._failed: list[tuple[str, str]] = []
        self._findings: list[tuple[str, list[Finding]]] = []
        self._runtimes: dict[str, Runtime] = {}
        self._folder = ""
        self._sizes_differ = False

    def add(
        self, name: str, result: Result, history: History, path: str, settings: Settings
    ) -> None:
        """`path` and `settings` are those with which the video can be read again, for pictures."""
        anchor = f"input-{len(self._scored)}"
        self._scored.append(_Scored(anchor, name, result, history, path, settings))
        if len(self._scored) % _ADDED_BETWEEN_SWEEPS == 0:
            self._forget_histories()

    def add_failure(self, name: str, cause: str) -> None:
        self._failed.append((name, cause))

    def add_findings(self, findings: list[tuple[str, list[Finding]]]) -> None:
        """Those of every rung that was judged, by its name."""
        self._findings += findings

    def write(self) -> None:
        names = [entry.name for entry in self._scored] + [name for name, _ in self._failed]
        self._folder = shared_folder(names)
        self._sizes_differ = len({(e.result.width, e.result.height) for e in self._scored}) > 1
        title = self._short(names[0]) if len(names) == 1 else f"{len(names)} inputs"
        ranked = sorted(self._scored, key=self._goodness)
        named = [(breakable(self._short(name)), own) for name, own in self._findings]
        body = [verdict(named)] if named else []
        body += [self._comparison(ranked)] if len(ranked) > 1 else []
        body += [self._failures()] if self._failed else []
        body += [self._section(entry, len(ranked) == 1) for entry in ranked[:MOST_DETAILED]]
        write_atomically(self._path, document(title, "\n".join(body), self._footer()))

    def _forget_histories(self) -> None:
        """Only the worst inputs are drawn, whichever score will rank them in the end."""
        kept: set[str] = set()
        for sizes_differ in (False, True):
            self._sizes_differ = sizes_differ
            kept |= {e.anchor for e in sorted(self._scored, key=self._goodness)[:MOST_DETAILED]}
        self._scored = [
            entry if entry.anchor in kept else entry._replace(history=History())
            for entry in self._scored
        ]

    def _short(self, name: str) -> str:
        return name.removeprefix(self._folder) or name

    def _runtime(self, result: Result) -> Runtime:
        """Inputs may differ in their model, when one of them fell back to its headers."""
        if result.model not in self._runtimes:
            source = self._settings.model or result.model
            self._runtimes[result.model] = open_runtime(source, "native")
        return self._runtimes[result.model]

    def _outputs(self, result: Result) -> list[Output]:
        """With the leading score first."""
        model = self._runtime(result).model
        leading = leading_score(model.output_names, sizes_differ=self._sizes_differ)
        return sorted(model.outputs, key=lambda output: output.name != leading)

    def _goodness(self, entry: _Scored) -> float:
        name = self._outputs(entry.result)[0].name
        return goodness(name, entry.result.scores[name])

    def _comparison(self, ranked: list[_Scored]) -> str:
        outputs = self._outputs(ranked[0].result)
        is_charted = len(ranked) <= MOST_COMPARED
        rows = [
            self._row(entry, outputs, is_charted, place < MOST_DETAILED)
            for place, entry in enumerate(ranked)
        ]
        head = "".join(f"<th>{text(score_label(output.name))}</th>" for output in outputs)

        def table(rows: list[str]) -> str:
            return f'<table class="comparison"><tr><th>Input</th>{head}</tr>{"".join(rows)}</table>'

        where = f"In {breakable(self._folder)}. " if self._folder else ""
        parts = [f'<p class="note">{where}The worst comes first.</p>', table(rows[:MOST_LISTED])]
        if rest := rows[MOST_LISTED:]:
            summary = f"<summary>The other {len(rest)}</summary>"
            parts.append(f'<details class="more">{summary}{table(rest)}</details>')
        for rungs in self._ladders():
            styles = [entry.anchor if is_charted else "score" for entry in rungs]
            parts.append(ladder_chart([entry.result for entry in rungs], styles))
        if is_charted:
            parts.append(
                timeline.comparison_timeline([e.history for e in self._scored], outputs[0])
            )
        if len(ranked) > MOST_DETAILED:
            parts.append(f'<p class="note">The worst {MOST_DETAILED} can be unfolded below.</p>')
        return f"<section><h2>Side by side</h2>{''.join(parts)}</section>"

    def _ladders(self) -> list[list[_Scored]]:
        entries = self._scored

        @functools.cache
        def opening(place: int) -> bytes | None:
            entry = entries[place]
            return thumbnail(entry.path, replace(entry.settings, probe="parser", model=None))

        def is_same_video(a: int, b: int) -> bool:
            if entries[a].settings.variant and entries[a].path == entries[b].path:
                return entries[a].settings.program == entries[b].settings.program
            return are_alike(opening(a), opening(b))

        groups = ladders([entry.result for entry in entries], is_same_video)
        return [[entries[place] for place in group] for group in groups]

    def _row(self, entry: _Scored, outputs: list[Output], has_key: bool, has_detail: bool) -> str:
        result = entry.result
        label = breakable(self._short(entry.name))
        label = f'<a href="#{entry.anchor}">{label}</a>' if has_detail else label
        style = f' class="key {entry.anchor}"' if has_key else ""
        about = f"{result.width}\u00d7{result.height}, {number(result.bitrate)} kbit/s"
        if worst := result.statistics.get(leading := outputs[0].name):
            about += f"; lowest {score_value(leading, worst.min)} at {clock(worst.min_at)}"
        about += f"; <em>{text(faults(result))}</em>" if faults(result) else ""
        cells = "".join(
            f'<td data-label="{text(score_label(output.name))}">'
            f"{sections.marked_score(result, output.name)}{sections.gauge(result, output)}</td>"
            for output in outputs
        )
        cautions = "".join(f'<small class="caution">{text(w)}</small>' for w in result.warnings)
        return (
            f"<tr><th><span{style}>{label}</span><small>{about}</small>{cautions}</th>{cells}</tr>"
        )

    def _failures(self) -> str:
        items = "".join(
            f"<li><b>{breakable(self._short(name))}</b>: {text(why)}</li>"
            for name, why in self._failed
        )
        return f'<section><h2>Not scored</h2><ul class="warnings">{items}</ul></section>'

    def _section(self, entry: _Scored, is_open: bool) -> str:
        anchor, name, result, history, path, settings = entry
        outputs = self._outputs(result)
        leading = outputs[0].name
        moments = worst_moments(history, leading)
        trouble = illustrate(path, settings, moments)
        parts = [
            f'<details class="input" id="{anchor}"{" open" * is_open}><summary>'
            f"<h2>{breakable(self._short(name))}</h2><span>{text(score_label(leading))} "
            f"{sections.marked_score(result, leading)}</span></summary>",
            sections.facts(result, leading),
            sections.score_cards(result, outputs),
            timeline.input_timeline(history, outputs),
            sections.reasons(self._runtime(result), result, leading),
            sections.worst(moments, leading, trouble),
            "</details>",
        ]
        return "\n".join(parts)

    def _footer(self) -> str:
        width, height = self._settings.display
        probes = " and ".join(sorted({entry.result.probe for entry in self._scored}))
        lines = [
            "Scores are estimates from the bitstream, with no original. They cannot show damage "
            "that was already in the encoder's input."
        ]
        for name, runtime in self._runtimes.items():
            card = runtime.model.card
            lines.append(f"Model {name}, probe {probes}. {card.credit} {card.terms}")
            if "display_height" in runtime.model.input_names:
                lines.append(f"The display is taken to be {width}\u00d7{height}.")
        return "".join(f"<p>{text(line)}</p>" for line in dict.fromkeys(lines))
