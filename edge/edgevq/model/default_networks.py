"""The networks that the shipped models share: a file for each, in shipped/networks.

These files are the master copy. `make default-tables` builds them into the C library, which runs
them for any model that carries none of its own.
"""

from __future__ import annotations

import functools
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from edgevq.model import network_json
from edgevq.model.graph import Model
from edgevq.model.network import PROBES, Network, check_networks
from edgevq.support.files import write_atomically

FOLDER = Path(__file__).parent / "shipped" / "networks"

# loss_distance is a paper's count of frames.
_MADE_BY_NETWORKS = re.compile(r"coding_.*|loss_(?!distance$).*|frame_change|texture")


def default_networks(probe: str = "") -> tuple[Network, ...]:
    """Those that serve a probe; or all, if it names none."""
    wanted = {probe} if probe in PROBES else set(PROBES)
    paths = sorted(FOLDER.glob("*.json"), key=lambda path: path.name)
    return tuple(_read(path) for path in paths if wanted & _probes_of(path))


def needs_networks(model: Model) -> bool:
    return any(map(_MADE_BY_NETWORKS.fullmatch, model.input_names))


def table_warnings(model: Model, columns: Iterable[str]) -> list[str]:
    """A table that has more of the networks' features than the model reads was not made with it."""
    if set(filter(_MADE_BY_NETWORKS.fullmatch, columns)) <= set(model.input_names):
        return []
    if not needs_networks(model) or set(model.networks) <= set(default_networks()):
        return []
    return [
        f"the model {model.name} has networks of its own, and this table seems to come from the "
        "default ones; make it with `edgevq features --model`"
    ]


def with_networks(model: Model) -> Model:
    """Gives a model the default networks that it would run on, so that no release can shift it.

    Every probe falls back on the networks of `headers` until it has read a macroblock.
    """
    if not needs_networks(model):
        return model
    networks = model.networks or default_networks(model.card.probe)
    if not any(network.serves("headers") for network in networks):
        networks += tuple(replace(n, probes=("headers",)) for n in default_networks("headers"))
    return replace(model, networks=networks)


def write_default_networks(networks: Sequence[Network]) -> None:
    """Replaces them all."""
    check_networks(networks)
    paths = {FOLDER / _file_name(network): network for network in networks}
    for path, network in paths.items():
        write_atomically(path, network_json.dumps(network) + "\n")
    for path in set(FOLDER.glob("*.json")) - set(paths):
        path.unlink()
    _read.cache_clear()


def _file_name(network: Network) -> str:
    return "-".join(filter(None, (network.name, network.codec, *network.probes))) + ".json"


def _probes_of(path: Path) -> set[str]:
    """A file's name tells, so that starting a meter reads only the files of its probe."""
    return set(path.stem.split("-")[1:]) & set(PROBES) or set(PROBES)


@functools.cache
def _read(path: Path) -> Network:
    return network_json.read_network(json.loads(path.read_bytes()))
