"""Finds the video track in what a server answers to DESCRIBE (RFC 2326, appendix C)."""

import re
from dataclasses import dataclass, field

from edgevq.core.codecs import CODECS
from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs.codecs import READABLE, READS, codec_title
from edgevq.inputs.sdp import choose_sets, parse_sdp

TRANSPORT_STREAM = "mp2t"

_STATIC_TYPES = {26: "jpeg", 31: "h261", 32: "mpv", 33: TRANSPORT_STREAM, 34: "h263"}  # RFC 3551, 6
_CODECS = {"jpeg": "mjpeg", "mp4v-es": "mpeg4", "mpv": "mpeg2video"}
_CODECS |= {codec.rtp_name.lower(): name for name, codec in CODECS.items() if codec.rtp_name}
_UNNAMED = ""  # the packets will show what it is
_MAX_TRACKS = 64
_MEDIA = re.compile(r"m=(\w+) +\S+ +(\S+)((?: +\d{1,3}\b){0,32})")
_RECORDING = re.compile(r"npt *= *[\d.:]+ *- *[0.:]*[1-9]")


@dataclass(frozen=True)
class Track:
    url: str = field(repr=False)
    session_url: str = field(repr=False)
    codec: str
    payload_type: int
    profile: str  # such as RTP/AVP
    parameter_sets: bytes
    crypto: str = field(repr=False)  # RFC 4568's attribute, if the packets are SRTP
    is_recording: bool


def find_track(description: str, base: str) -> Track:
    """The first of the best codec. `base` is the URL that the description's are relative to."""
    text = "\n".join(line.strip() for line in re.split(r"[\r\n]+", description))
    session, *sections = re.split(r"^(?=m=)", text, maxsplit=_MAX_TRACKS, flags=re.MULTILINE)
    if not sections:
        raise InputError("the server's description of the stream lists no track")
    offers = [offer for section in sections for offer in _video_offers(section)]
    if not offers:
        is_audio = any(section.startswith("m=audio") for section in sections)
        raise InputError(
            "this is audio only: there is no video" if is_audio else "there is no video track"
        )
    ranks = (*READABLE, TRANSPORT_STREAM, _UNNAMED)
    if not (readable := [offer for offer in offers if offer[0] in ranks]):
        raise UnsupportedError(f"this is {codec_title(offers[0][0])}; {READS}")
    clear = [
        offer for offer in readable if "SAVP" not in offer[2] or _attribute(offer[3], "crypto")
    ]
    if not clear:
        raise InputError("the video is encrypted (SRTP), and its description has no a=crypto key")
    codec, payload_type, profile, section = min(clear, key=lambda offer: ranks.index(offer[0]))
    session_control = _attribute(session, "control")
    base = session_control if "://" in session_control else base
    return Track(
        url=_resolve(base, _attribute(section, "control")),
        session_url=base,
        codec=codec,
        payload_type=payload_type,
        profile=profile if re.fullmatch(r"RTP/S?AVPF?", profile) else "RTP/AVP",
        parameter_sets=_parameter_sets(section, payload_type),
        crypto=_attribute(section, "crypto"),
        is_recording=any(_RECORDING.match(_attribute(s, "range")) for s in (session, section)),
    )


def _video_offers(section: str) -> list[tuple[str, int, str, str]]:
    """For each payload type: its codec, its number, the profile and the section."""
    if not (media := _MEDIA.match(section)):
        return []
    offers = []
    for number in map(int, media[3].split()):
        named = re.search(rf"^a=rtpmap: *{number} +([\w.-]{{1,32}})", section, re.MULTILINE)
        name = named[1].lower() if named else _STATIC_TYPES.get(number, _UNNAMED)
        if media[1].lower() == "video" or name == TRANSPORT_STREAM:
            offers.append((_CODECS.get(name, name), number, media[2].upper(), section))
    return offers


def _attribute(section: str, name: str) -> str:
    found = re.search(rf"^a={name}:(.*)", section, re.MULTILINE)
    return found[1].strip()[:4096] if found else ""


def _resolve(base: str, control: str) -> str:
    """Servers expect a relative URL to be appended, even after a query, whatever RFC 3986 says."""
    if control in ("", "*"):
        return base
    return control if "://" in control else f"{base.removesuffix('/')}/{control}"


def _parameter_sets(section: str, payload_type: int) -> bytes:
    try:
        return choose_sets(parse_sdp(section, "the server's description"), None, payload_type)
    except UnsupportedError:
        raise
    except InputError:
        return b""  # a camera that garbles them still sends them with each key frame
