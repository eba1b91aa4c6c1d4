"""Finds the videos that a URL or a manifest leads to. Their libraries are imported only then."""

import contextlib
import os
import re

from edgevq.errors import InputError
from edgevq.inputs.manifest_kinds import HEAD_BYTES, holds_manifest, is_manifest
from edgevq.inputs.source import Video
from edgevq.settings import Settings


def find_videos(name: str, settings: Settings, choice: str | None) -> list[Video]:
    """Of a manifest, the variant that `choice` names, or else all. A plain file gives none."""
    if re.match(r"\s*[a-zA-Z][a-zA-Z0-9+]{0,15}://", name) and not os.path.exists(name):
        return _on_server(name, settings, choice)
    if not holds_manifest(name):
        return []
    from edgevq.inputs.adaptive.folder import Folder
    from edgevq.inputs.adaptive.manifests import Lister
    from edgevq.inputs.adaptive.reading import variants_of
    from edgevq.inputs.playlists import Variant

    folder = Folder(name)
    return variants_of(folder, Lister(folder).fetch(Variant()), choice)


def _on_server(name: str, settings: Settings, choice: str | None) -> list[Video]:
    from edgevq.inputs.adaptive.manifests import read_manifest
    from edgevq.inputs.adaptive.reading import variants_of
    from edgevq.inputs.address import parse_address, refusal
    from edgevq.inputs.http import Client, download_limit
    from edgevq.inputs.retries import patiently
    from edgevq.inputs.trust import PASSWORD_VARIABLE, Trust

    if reason := refusal(name):
        raise InputError(reason)
    if not name.lstrip().lower().startswith("http"):
        raise InputError(
            "this is a live stream; measure it with `edgevq monitor URL --duration 10`"
        )
    address = parse_address(name, os.environ.get(PASSWORD_VARIABLE))
    client = Client(address.url, Trust(settings.ca_file, settings.fingerprint))

    def ask() -> list[Video]:
        with download_limit(), client.open(client.url) as response:
            head = response.read_up_to(HEAD_BYTES)
            if not is_manifest(head):
                raise InputError("this URL is not an HLS playlist; `edgevq monitor` reads streams")
            return variants_of(client, read_manifest(response, head), choice)

    with contextlib.closing(client):
        return patiently(ask)
