"""The parts of the page that describe one input. Each returns HTML."""

from __future__ import annotations

import base64
from collections.abc import Sequence

from edgevq.inputs.codecs import codec_title
from edgevq.model import Output
from edgevq.model.runtimes import Runtime
from edgevq.report import explain, viewer_words
from edgevq.report.images import draw_maps
from edgevq.report.markup import text
from edgevq.report.moments import Moment
from edgevq.results import Frame, Result
from edgevq.support.wording import (
    clock,
    coding,
    faults,
    is_poor,
    losses,
    number,
    score_label,
    score_value,
)


def facts(result: Result, leading: str) -> str:
    lost = faults(result)
    items = [
        f"{result.width}\u00d7{result.height}",
        f"{result.fps:.4g} fps",
        f"{number(result.bitrate)} kbit/s",
        clock(result.seconds),
        f"{result.frames:,} frames",
        coding(result, codec_title(result.codec)),
    ]
    chips = "".join(f"<li>{text(item)}</li>" for item in items)
    chips += f'<li class="alert">{lost}</li>' if lost else "<li>no loss</li>"
    warnings = "".join(f"<li>{text(warning)}</li>" for warning in result.warnings)
    verdict = viewer_words.verdict(result, leading)
    return (
        f'<ul class="facts">{chips}</ul>'
        + f'<p class="verdict">{text(verdict)}</p>' * bool(verdict)
        + f'<ul class="warnings">{warnings}</ul>' * bool(warnings)
    )


def marked_score(result: Result, name: str) -> str:
    value = result.scores[name]
    style = ' class="poor" title="poor"' * is_poor(name, value)
    return f"<b{style}>{score_value(name, value)}</b>"


def gauge(result: Result, output: Output) -> str:
    """The score and its interval on the whole of its scale."""

    def percent(value: float) -> float:
        return 100 * (value - output.low) / (output.high - output.low)

    value = result.scores[output.name]
    low, high = map(percent, result.intervals.get(output.name, (value, value)))
    return (
        f'<div class="gauge"><i style="left:{low:.1f}%;width:{high - low:.1f}%"></i>'
        f'<b style="left:{percent(value):.1f}%"></b></div>'
    )


def score_cards(result: Result, outputs: Sequence[Output]) -> str:
    cards = []
    for output in outputs:
        name = output.name
        ends = [score_value(name, end) for end in result.intervals.get(name, ())]
        note = f"90%: {' to '.join(ends)}" if ends else f"of {output.low:g} to {output.high:g}"
        cards.append(
            f'<div class="card"><span>{text(score_label(name))}</span>'
            f"<strong>{score_value(name, result.scores[name])}"
            f"{'<small> dB</small>' * (name == 'psnr')}</strong>"
            f"{gauge(result, output)}<span>{note}</span>"
            f"<p>{viewer_words.SCORES.get(name, '')}</p></div>"
        )
    return f'<div class="cards">{"".join(cards)}</div>'


def reasons(runtime: Runtime, result: Result, leading: str) -> str:
    """A default model's causes are known by name. Any other is explained by its features."""
    if runtime.model.name.startswith("default-"):
        parts = [_causes(runtime, result, name) for name in (leading, "mos")]
    else:
        parts = [_terms(runtime, result, leading)]
    columns = "".join(f"<div>{part}</div>" for part in parts)
    return f'<h3>Why this score</h3><div class="reasons">{columns}</div>'


def _causes(runtime: Runtime, result: Result, name: str) -> str:
    costs = explain.causes(runtime, result.features, name)
    rows = "".join(
        f"<tr><th>{cause}<small>{viewer_words.CAUSES[cause]}</small></th>"
        f'<td class="bar"><i class="{"loss" if "loss" in cause else "score"}" '
        f'style="width:{100 * cost / max(costs.values()):.0f}%"></i></td>'
        f'<td class="number">\u2212{score_value(name, cost)}</td></tr>'
        for cause, cost in costs.items()
    )
    rows = rows or "<tr><td>Nothing: it is at the top of the scale.</td></tr>"
    return f"<h4>What holds {score_label(name)} back</h4><table>{rows}</table>"


def _terms(runtime: Runtime, result: Result, name: str) -> str:
    rows = []
    for term in explain.terms(runtime, result.features, name):
        unit = "" if term.unit in ("", "share") else f" {term.unit}"
        sign, style = ("\u2212", "costs") if term.cost > 0 else ("+", "helps")
        rows.append(
            f'<tr><th title="{text(term.feature)}">{text(term.meaning)}<small>'
            f"{number(term.value)}{text(unit)} here, {number(term.typical)} typically</small></th>"
            f'<td class="number {style}">{sign}{score_value(name, abs(term.cost))}</td></tr>'
        )
    body = "".join(rows) or "<tr><td>No feature stands out.</td></tr>"
    return f"<h4>{text(score_label(name))} against a typical stream</h4><table>{body}</table>"


def worst(moments: Sequence[Moment], leading: str, trouble: str) -> str:
    note = f'<p class="note">{text(trouble)}</p>' if trouble else ""
    shown = "".join(_moment(moment, leading) for moment in moments)
    return f"<h3>Worst moments</h3>{note}{shown}" if moments else ""


def _moment(moment: Moment, leading: str) -> str:
    span, frame = moment.span, moment.frame
    about = [losses(span.packets_lost, span.frames_lost, span.frames_damaged)]
    if moment.ordinal is None:
        about.append("no frame arrived, so the picture is frozen")
    elif frame:
        about.append(f"showing a frame of type {frame.type}, mean QP {frame.qp_mean:.0f}")
    else:
        about.append("no picture")
    return (
        f'<div class="moment"><p><b>{clock(span.start)}</b><b>{text(score_label(leading))} '
        f"{score_value(leading, span.scores[leading])}</b>"
        f"<span>{text('; '.join(filter(None, about)))}</span></p>"
        f"{_figures(frame, moment.picture) if frame else ''}</div>"
    )


def _figures(frame: Frame, picture: bytes | None) -> str:
    """The picture is stored once, as the background of all four figures."""
    figures = [("", "<b>Picture</b>" + "<span>not decoded</span>" * (picture is None))]
    rows = frame.blocks or []
    for title, png, scale, note in draw_maps(rows) if rows else []:
        # Macroblocks reach past a cropped picture's edge.
        size = f"width:{1600 * len(rows[0]) / frame.width:.2f}%;"
        size += f"height:{1600 * len(rows) / frame.height:.2f}%"
        key = f'{scale[0]}<i class="ramp"></i>{scale[1]}' if scale else note
        overlay = f'<img alt="{title} map" style="{size}" src="{_data_url("png", png)}">'
        figures.append((overlay, f"<b>{title}</b><span>{key}</span>"))
    style = f"--shape:{frame.width}/{frame.height}"
    style += f";--picture:url({_data_url('jpeg', picture)})" if picture else ""
    drawn = "".join(
        f'<figure><div class="picture">{overlay}</div><figcaption>{caption}</figcaption></figure>'
        for overlay, caption in figures
    )
    return f'<div class="figures" style="{style}">{drawn}</div>'


def _data_url(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
