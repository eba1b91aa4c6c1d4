"""Gather the scored inputs, and put the page together."""

from __future__ import annotations

import base64
import hashlib
import os
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from edgevq import __version__
from edgevq.errors import UsageError
from edgevq.files import write_atomically
from edgevq.model import Output
from edgevq.report import sections, timeline
from edgevq.report.history import History
from edgevq.report.images import RAMP
from edgevq.report.moments import illustrate, worst_moments
from edgevq.report.wording import goodness, leading_score, number, score_label, score_value, text
from edgevq.results import Result
from edgevq.runtimes import Runtime, open_runtime
from edgevq.settings import Settings

MOST_COMPARED = 8  # lines in one chart
MOST_DETAILED = 12  # inputs with a section of their own: the worst ones


class _Scored(NamedTuple):
    anchor: str
    name: str
    result: Result
    history: History


class Report:
    """Checks at once that `path` is a sensible place to write, since scoring may take long."""

    def __init__(self, path: str, settings: Settings) -> None:
        self._path = Path(path)
        if self._path.is_dir() or not self._path.parent.is_dir():
            raise UsageError(f"--report: {path} is not a file in a folder that exists")
        if self._path.is_file() and self._path.suffix.lower() not in (".html", ".htm"):
            raise UsageError(f"--report would overwrite {path}; give it a name that ends in .html")
        self._settings = settings
        self._scored: list[_Scored] = []
        self._failed: list[tuple[str, str]] = []
        self._runtimes: dict[str, Runtime] = {}

    def add(self, name: str, result: Result, history: History) -> None:
        self._scored.append(_Scored(f"input-{len(self._scored)}", name, result, history))

    def add_failure(self, name: str, cause: str) -> None:
        self._failed.append((name, cause))

    def write(self) -> None:
        count = len(self._scored) + len(self._failed)
        names = [entry.name for entry in self._scored] + [name for name, _ in self._failed]
        title = os.path.basename(names[0]) if count == 1 else f"{count} inputs"
        detailed = sorted(self._scored, key=self._goodness)[:MOST_DETAILED]
        body = [self._comparison(detailed)] if len(self._scored) > 1 else []
        body += [self._failures()] if self._failed else []
        body += [self._section(entry) for entry in self._scored if entry in detailed]
        write_atomically(self._path, _document(title, "\n".join(body), self._footer()))

    def _runtime(self, result: Result) -> Runtime:
        """Inputs may differ in their model, when one of them fell back to its headers."""
        if result.model not in self._runtimes:
            source = self._settings.model or result.model
            self._runtimes[result.model] = open_runtime(source, "native")
        return self._runtimes[result.model]

    def _outputs(self, result: Result) -> list[Output]:
        """With the leading score first."""
        model = self._runtime(result).model
        leading = leading_score(model.output_names)
        return sorted(model.outputs, key=lambda output: output.name != leading)

    def _goodness(self, entry: _Scored) -> float:
        name = self._outputs(entry.result)[0].name
        return goodness(name, entry.result.scores[name])

    def _comparison(self, detailed: list[_Scored]) -> str:
        outputs = self._outputs(self._scored[0].result)
        is_charted = len(self._scored) <= MOST_COMPARED
        head = "".join(f"<th>{text(score_label(output.name))}</th>" for output in outputs)
        rows = []
        for entry in self._scored:
            result = entry.result
            label = text(entry.name)
            label = f'<a href="#{entry.anchor}">{label}</a>' if entry in detailed else label
            style = f' class="key {entry.anchor}"' if is_charted else ""
            about = f"{result.width}\u00d7{result.height}, {number(result.bitrate)} kbit/s"
            about += ", with loss" * bool(result.frames_lost or result.frames_damaged)
            cells = "".join(
                f"<td>{score_value(o.name, result.scores[o.name])}{sections.gauge(result, o)}</td>"
                for o in outputs
            )
            rows.append(
                f"<tr><th><span{style}>{label}</span><small>{about}</small></th>{cells}</tr>"
            )
        after = ""
        if is_charted:
            after = timeline.comparison_timeline([e.history for e in self._scored], outputs[0])
        elif len(detailed) < len(self._scored):
            after = f'<p class="note">The worst {len(detailed)} are shown in full below.</p>'
        return (
            '<section><h2>Side by side</h2><div class="scrolls"><table class="comparison">'
            f"<tr><th>Input</th>{head}</tr>{''.join(rows)}</table></div>{after}</section>"
        )

    def _failures(self) -> str:
        items = "".join(f"<li><b>{text(name)}</b>: {text(why)}</li>" for name, why in self._failed)
        return f'<section><h2>Not scored</h2><ul class="warnings">{items}</ul></section>'

    def _section(self, entry: _Scored) -> str:
        anchor, name, result, history = entry
        outputs = self._outputs(result)
        leading = outputs[0].name
        moments = worst_moments(history, leading)
        trouble = illustrate(name, self._settings, moments)
        parts = [
            f'<section id="{anchor}"><h2>{text(name)}</h2>',
            sections.facts(result),
            sections.score_cards(result, outputs),
            timeline.input_timeline(history, outputs),
            sections.reasons(self._runtime(result), result, leading),
            sections.worst(moments, leading, trouble),
            "</section>",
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
                lines.append(f"MOS assumes a {width}\u00d7{height} display.")
        return "".join(f"<p>{text(line)}</p>" for line in dict.fromkeys(lines))


def _document(title: str, body: str, footer: str) -> str:
    style, script = (
        resources.files(__package__).joinpath(name).read_text("utf-8")
        for name in ("report.css", "report.js")
    )
    ramp = ",".join(f"rgb{colour}" for colour in RAMP)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    policy += f"script-src 'sha256-{digest}'"
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<link rel="icon" href="data:,">
<title>{text(title)}: edgevq report</title>
<style>
{style}.ramp {{ background: linear-gradient(90deg, {ramp}); }}
</style>
</head>
<body>
<header><h1>Video quality report</h1><span>edgevq {__version__}</span></header>
<main>
{body}
</main>
<footer>{footer}</footer>
<script>{script}</script>
</body>
</html>
"""
