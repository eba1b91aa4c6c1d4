"""The fitted constants of the maps, kept with their figures, credit and terms."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from edgevq.errors import Error
from edgevq.model import expression as ex
from edgevq.support.files import write_atomically

FORMAT = "edgevq-mos-maps"
VERSION = 2
SHIPPED = Path(__file__).with_name("constants.json")


@dataclass(frozen=True)
class Constants:
    """`maps` has the constants of each function of `maps`, by its name.

    `margins` has, for each, the distance within which 90% of the rows of unseen sources fell.
    `without` has the constants of `coding_opinion` as fitted without each source of the further
    tables, so that a model built on it can be checked on those sources too.
    """

    maps: dict[str, dict[str, float]]
    margins: dict[str, float]
    figures: dict[str, Any]
    without: dict[str, dict[str, float]]
    credit: str
    terms: str

    def of(self, name: str) -> dict[str, ex.Expression]:
        return {key: ex.constant(value) for key, value in self.maps[name].items()}

    def save(self, path: Path) -> None:
        record = {"format": FORMAT, "version": VERSION, **asdict(self)}
        write_atomically(path, json.dumps(record, indent=2, ensure_ascii=False) + "\n")


def load_constants(path: Path = SHIPPED) -> Constants:
    try:
        record = json.loads(path.read_bytes())
        if (record.pop("format"), record.pop("version")) != (FORMAT, VERSION):
            raise ValueError("it is of another format or version")
        return Constants(**record)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise Error(f"{path} does not hold MOS maps of version {VERSION}: {error}") from None
