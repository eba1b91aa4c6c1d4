"""The choice of a variant by `--variant`."""

import re

from edgevq.errors import UsageError
from edgevq.inputs.playlists import Variant


def choose(variants: list[Variant], choice: str | None) -> list[Variant]:
    """Those that `choice` names, best first, and then any backups of the same bit rate."""
    if choice is None or not variants[0].number:
        return variants
    text = choice.strip().lower()
    readable = [variant for variant in variants if variant.has_readable_codec] or variants
    if text in ("best", "worst"):
        matches = [readable[0 if text == "best" else -1]]
    else:
        matches = [variant for variant in variants if text in _names_of(variant)]
    if not matches:
        titles = "; ".join(variant.title for variant in variants)
        raise UsageError(f"there is no variant {choice!r}; the playlist has {titles}")
    first = matches[0]
    kind = (first.bandwidth, first.resolution)
    return [first, *(v for v in variants if v is not first and (v.bandwidth, v.resolution) == kind)]


def _names_of(variant: Variant) -> list[str]:
    path = variant.uri.partition("?")[0].lower()
    names = [str(variant.number), str(variant.bandwidth), path, path.rpartition("/")[2]]
    if not variant.id.isdigit():  # or else it could be taken for the number
        names.append(variant.id.lower())
    if variant.resolution:
        names += [variant.resolution, re.sub(r".*x(.*)", r"\1p", variant.resolution)]
    return names
