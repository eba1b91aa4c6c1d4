"""A master playlist: the variants, and what it declares of each."""

from dataclasses import dataclass

from edgevq.inputs.hls.lines import Line
from edgevq.inputs.playlists import Variant, ranked, read_hint, read_resolution

_VARIANT, _TRICK_PLAY = "#EXT-X-STREAM-INF", "#EXT-X-I-FRAME-STREAM-INF"


@dataclass(frozen=True)
class MasterPlaylist:
    variants: list[Variant]  # those with video, from the highest bit rate down
    playlists: list[Variant]  # all that it names: audio, subtitles and trick play too


def is_master(lines: list[Line]) -> bool:
    return any(line.tag in (_VARIANT, _TRICK_PLAY) for line in lines)


def read_master(lines: list[Line], url: str) -> MasterPlaylist:
    found: dict[str, dict[str, Variant]] = {_VARIANT: {}, _TRICK_PLAY: {}, "#EXT-X-MEDIA": {}}
    entry: Line | None = None
    for line in lines:
        if line.tag == _VARIANT:
            entry = line
        elif entry and not line.tag:
            _add(found[_VARIANT], _variant(entry, url, line.filled(line.text)))
            entry = None
        elif line.tag in found and (uri := line.attributes().get("URI")):
            _add(found[line.tag], _variant(line, url, line.filled(uri, is_needed=False)))
    video = [v for v in (found[_VARIANT] or found[_TRICK_PLAY]).values() if v.has_video]
    playlists = [variant for kind in found.values() for variant in kind.values()]
    return MasterPlaylist(ranked(video, "master playlist"), playlists)


def _add(found: dict[str, Variant], variant: Variant) -> None:
    if variant.uri:
        found.setdefault(variant.uri, variant)  # one is listed again for each group of audio


def _variant(line: Line, url: str, uri: str) -> Variant:
    facts = {name: line.filled(text, is_needed=False) for name, text in line.attributes().items()}
    return Variant(
        base=url,
        uri=uri,
        bandwidth=round(read_hint(facts.get("BANDWIDTH", ""))),
        average_bandwidth=round(read_hint(facts.get("AVERAGE-BANDWIDTH", ""))),
        has_audio_group="AUDIO" in facts,
        resolution=read_resolution(facts.get("RESOLUTION", "")),
        codecs=facts.get("CODECS", ""),
        frame_rate=read_hint(facts.get("FRAME-RATE", "")),
        variables=line.variables.values,
    )
