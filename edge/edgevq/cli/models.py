"""`edgevq models`: the shipped models, or one model's card and formula."""

import argparse
import dataclasses
import json
import textwrap
from typing import Any

from edgevq.cli.options import Subparsers
from edgevq.core.feature_table import FEATURES
from edgevq.model import Model, Network
from edgevq.model.registry import load_model, shipped_names
from edgevq.settings import PROBES
from edgevq.support.terminal import printable


def add_parser(subparsers: Subparsers) -> None:
    summary = "list the shipped models, or show one's card and formula"
    parser = subparsers.add_parser("models", help=summary, description=summary)
    parser.add_argument("model", nargs="?", metavar="NAME|FILE", help="the model to show")
    parser.add_argument("--json", action="store_true", help="print a JSON line for each model")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    models = [load_model(name) for name in ([args.model] if args.model else shipped_names())]
    if args.json:
        lines = [json.dumps(_record(model)) for model in models]
    else:
        lines = _card(models[0]) if args.model else _listing(models)
    for line in lines:
        print(printable(line))
    return 0


def _usable_probes(model: Model) -> list[str]:
    """The probes that supply every feature that the model needs."""
    suppliers = [FEATURES[name].probes if name in FEATURES else () for name in model.input_names]
    return [probe for probe in PROBES if all(probe in probes for probes in suppliers)]


def _record(model: Model) -> dict[str, Any]:
    return {
        "name": model.name,
        "outputs": model.output_names,
        "features": model.input_names,
        "probes": _usable_probes(model),
        **dataclasses.asdict(model.card),
        "codecs": model.card.fitted_codecs,
        "networks": [_network_text(network) for network in model.networks],
    }


def _network_text(network: Network) -> str:
    sizes = " > ".join(map(str, [len(network.inputs), *(layer.units for layer in network.layers)]))
    serves = ", ".join(filter(None, (network.codec, *network.probes)))
    return f"{network.name}: {sizes}" + (f" ({serves})" if serves else "")


def _listing(models: list[Model]) -> list[str]:
    rows = [(model.name, ",".join(model.output_names), model.card.summary) for model in models]
    name_width, scores_width = (max(len(row[column]) for row in rows) for column in (0, 1))
    return [f"{name:{name_width}}  {scores:{scores_width}}  {text}" for name, scores, text in rows]


def _card(model: Model) -> list[str]:
    from edgevq.model.formula import format_model

    card = model.card
    entries = [
        ("name", model.name),
        ("summary", card.summary),
        ("method", card.method),
        ("scores", ", ".join(model.output_names)),
        ("features", ", ".join(model.input_names)),
        ("fitted on", card.probe),
        ("codecs", ", ".join(card.fitted_codecs) if _usable_probes(model) else ""),
        ("runs on", ", ".join(_usable_probes(model)) or "tables only, through `edgevq predict`"),
        *(("network", _network_text(network)) for network in model.networks),
        *(("range", f"{name} {low:g} to {high:g}") for name, (low, high) in card.ranges.items()),
        *(("figure", f"{name}: {json.dumps(value)}") for name, value in card.figures.items()),
        *(("note", note) for note in card.notes),
        ("credit", card.credit),
        ("terms", card.terms),
    ]
    lines = []
    for label, text in entries:
        lines += textwrap.wrap(text, 100, initial_indent=f"{label:11}", subsequent_indent=" " * 11)
    return [*lines, "", *format_model(model).splitlines()]
