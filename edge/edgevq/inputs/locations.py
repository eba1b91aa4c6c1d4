"""Finds the videos that a URL or a manifest leads to. Their libraries are imported only then."""

import os
import re

from edgevq.errors import InputError
from edgevq.inputs.manifest_kinds import holds_manifest
from edgevq.inputs.source import Video
from edgevq.settings import Settings


def find_videos(name: str, settings: Settings, choice: str | None) -> list[Video]:
    """Of a manifest, the variant that `choice` names, or else all. A plain file gives none."""
    if re.match(r"\s*[a-zA-Z][a-zA-Z0-9+]{0,15}://", name) and not os.path.exists(name):
        return _at_address(name, settings, choice)
    if not holds_manifest(name):
        return []
    from edgevq.inputs.adaptive.folder import Folder
    from edgevq.inputs.adaptive.manifests import Lister
    from edgevq.inputs.adaptive.reading import variants_of
    from edgevq.inputs.playlists import Variant

    folder = Folder(name)
    return variants_of(folder, Lister(folder).fetch(Variant()), choice)


def _at_address(name: str, settings: Settings, choice: str | None) -> list[Video]:
    from edgevq.inputs.address import PROTOCOL_SCHEMES, parse_address, refusal
    from edgevq.inputs.trust import PASSWORD_VARIABLE, Trust

    if reason := refusal(name):
        raise InputError(reason)
    if not name.lstrip().lower().startswith(("http", *PROTOCOL_SCHEMES)):
        raise InputError(
            "this is a live stream; measure it with `edgevq monitor URL --duration 10`"
        )
    address = parse_address(name, os.environ.get(PASSWORD_VARIABLE))
    trust = Trust(settings.ca_file, settings.fingerprint)
    if address.scheme in PROTOCOL_SCHEMES:
        from edgevq.inputs.protocols import ProtocolVideo

        return [ProtocolVideo(address, trust)]
    from edgevq.inputs.http_videos import videos_on_server

    return videos_on_server(address.url, trust, choice)
