"""The graphs that earlier releases shipped, which go on scoring those releases' feature tables.

Retraining may give a shipped model new features, and a stored table cannot grow them. Its rows are
scored by the graph that was fitted on the very networks that made them.
"""

from __future__ import annotations

import gzip
from collections.abc import Callable, Iterator
from pathlib import Path

from edgevq.model import json_format
from edgevq.model.graph import Model
from edgevq.model.registry import SHIPPED_FOLDER, load_model, shipped_names

# A file for each release, NUMBER.jsonl.gz, with a model on each line. tests/compat writes them.
FOLDER = SHIPPED_FOLDER / "earlier"


def model_for_columns(model: Model, has_column: Callable[[str], bool]) -> Model:
    """The newest graph of a shipped model that the columns can feed, or else the model itself."""
    if all(map(has_column, model.input_names)) or not _is_shipped(model):
        return model
    fed = (old for old in _earlier_graphs(model.name) if all(map(has_column, old.input_names)))
    return next(fed, model)


def earlier_graph_warning(model: Model, earlier: Model, has_column: Callable[[str], bool]) -> str:
    columns = ", ".join(name for name in model.input_names if not has_column(name))
    scores = ", ".join(name for name in model.output_names if name not in earlier.output_names)
    return (
        f"the table lacks {columns}, so an earlier release's {model.name} scored it"
        + f", which cannot give {scores}" * bool(scores)
        + "; run `edgevq features` again for today's scores"
    )


def _is_shipped(model: Model) -> bool:
    """An export of a shipped model counts, and a user's model of the same name does not."""
    return model.name in shipped_names() and model.nodes == load_model(model.name).nodes


def _earlier_graphs(name: str) -> Iterator[Model]:
    for path in sorted(FOLDER.glob("*.jsonl.gz"), key=_release_number, reverse=True):
        models = map(json_format.loads, gzip.decompress(path.read_bytes()).splitlines())
        yield from (model for model in models if model.name == name)


def _release_number(path: Path) -> int:
    return int(path.name.partition(".")[0])
