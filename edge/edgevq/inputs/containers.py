"""Demuxes Matroska, FLV and their kin, and the rare MP4 that needs seeking, through PyAV.
Nothing is decoded."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from typing import Any, NoReturn
from warnings import filterwarnings

import av
from av.container import InputContainer

from edgevq.core.context import TICKS_PER_SECOND, TRANSFERS
from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs import ebml, matroska
from edgevq.inputs.boxes import read_boxes, starts_with_box
from edgevq.inputs.codecs import READABLE, READS, codec_title
from edgevq.inputs.reader import Reader
from edgevq.inputs.source import CHUNK_BYTES, CUT_SHORT, Chunk, Presentation, Source
from edgevq.inputs.tracks import Track, describe_choice
from edgevq.inputs.truncation import is_cut_short

# Only formats that hold their own data: no playlist, script or image sequence. Those on the second
# line rarely or never hold H.264 or HEVC, and are here so that the refusal can name their codec.
_DEMUXERS = (
    "mov,matroska,flv,live_flv,avi,asf,mxf,mpeg,nut,dhav,h264,hevc,"
    "vvc,mpegvideo,m4v,h263,vc1,obu,av1,ivf,ogg,rm,dv,mp3,aac,ac3,eac3"
)
_OPTIONS = {
    "format_whitelist": _DEMUXERS,
    "protocol_whitelist": "none",
    "codec_whitelist": "none",  # or else opening a file decodes its first pictures
    "ignore_editlist": "1",  # an edit list drops and repeats samples, which would look like loss
}
# These have no presentation times, so libavformat's are guesses.
_UNTIMED_FORMATS = ("avi", "asf", "h264", "hevc")
_MAX_TICKS = 1 << 60
_MOST_STRETCH = 1 << 16
_HEAD_BYTES = 1 << 16

_ENCRYPTED = "the video is encrypted, in a container or a codec in which edgevq cannot read it"
_NO_INIT_SEGMENT = "this is an MP4 segment without its header; put the init segment in front of it"
_NO_INDEX = "this MP4 is truncated or unfinished: its index (moov) is missing or corrupt"

# Options are given before the format is known, and from version 19 PyAV warns of those left over.
filterwarnings("ignore", "The demuxer did not use these options", module="edgevq")


@contextlib.contextmanager
def open_container(reader: Reader) -> Iterator[Source]:
    with open_demuxer(reader) as container:
        if _is_encrypted_webm(container):
            reader.seek(0)
            yield Source("webm", map(Chunk, iter(lambda: reader.read(CHUNK_BYTES), b"")))
            return
        stream = find_video(container)
        position = reader.tell()
        is_cut = is_cut_short(reader, reader.size or 0)
        reader.seek(0)
        head = reader.read_up_to(_HEAD_BYTES)
        reader.seek(position)
        source = Source("packets", (), [CUT_SHORT] if is_cut else [], _frame_rate(stream))
        source.presentation = presentation_of(container, stream, head)
        if len(tracks := _video_tracks(container)) > 1:
            source.warnings.append(describe_choice(_track(stream), list(map(_track, tracks))))
        source.chunks = read_track(container, stream, source.warnings)
        yield source


def open_input(file: Any, **options: Any) -> InputContainer:
    """`av.open` for reading, such that a tag which is not UTF-8 is no error in any PyAV."""
    if int(av.__version__.partition(".")[0]) < 19:  # later ones lack the option, and need none
        options["metadata_errors"] = "ignore"
    container: InputContainer = av.open(file, "r", **options)
    return container


def open_demuxer(reader: Reader) -> InputContainer:
    """Opens a container that can reach nothing but `reader`."""
    try:
        return open_input(reader, container_options=dict(_OPTIONS), io_open=_refuse_to_open)
    except av.FFmpegError as error:
        raise InputError(_why_unreadable(reader)) from error


def _is_encrypted_webm(container: InputContainer) -> bool:
    """And of a readable codec. Only the core can tell which of its bytes are clear."""
    tracks = [track for track in _video_tracks(container) if _codec(track) in READABLE]
    return bool(tracks) and all("enc_key_id" in track.metadata for track in tracks)


def find_video(container: InputContainer) -> Any:
    """The first track of the first READABLE codec. Raises an InputError that says what is there."""
    tracks = _video_tracks(container)
    if any("enc_key_id" in track.metadata for track in tracks[:1]):
        raise InputError(_ENCRYPTED)
    for codec in READABLE:
        for track in tracks:
            if _codec(track) == codec and "enc_key_id" not in track.metadata:
                return track
    if not tracks:
        if container.streams.audio:
            raise InputError("this is audio only: there is no video")
        raise InputError("there is no video track")
    if not (codec := _codec(tracks[0])):
        raise UnsupportedError(f"the video is encrypted or of an unknown codec; {READS}")
    raise UnsupportedError(f"this is {codec_title(codec)}; {READS}")


def _video_tracks(container: InputContainer) -> list[Any]:
    """Without cover art, and without the pictures of chapters."""
    pictures = av.stream.Disposition.attached_pic | av.stream.Disposition.timed_thumbnails
    return [track for track in container.streams.video if not track.disposition & pictures]


def _track(stream: Any) -> Track:
    context = stream.codec_context
    return Track(
        stream.index, _codec(stream), *((context.width, context.height) if context else (0, 0))
    )


def presentation_of(container: InputContainer, stream: Any, head: bytes) -> Presentation:
    """`head` is the start of the file, for what PyAV does not tell."""
    place = list(container.streams.video).index(stream)
    rotation = matroska.rotation(head, place) if head.startswith(ebml.MAGIC) else 0
    aspect = float(stream.sample_aspect_ratio or 0)
    kinds = {number: kind for kind, number in TRANSFERS.items()}
    hdr = kinds.get(stream.codec_context.color_trc)
    return Presentation(rotation, aspect if 0 < aspect < _MOST_STRETCH else 0, hdr)


def _codec(track: Any) -> str:
    return str(track.codec_context.codec.canonical_name) if track.codec_context else ""


def _frame_rate(stream: Any) -> float | None:
    # A container that knows no rate gives the inverse of its time base.
    rate = stream.average_rate
    return float(rate) if rate and 0.01 <= rate <= 500 else None


def read_track(container: InputContainer, stream: Any, warnings: list[str]) -> Iterator[Chunk]:
    if extradata := stream.codec_context.extradata:
        yield Chunk(extradata, is_config=True)
    timed = stream.time_base and container.format.name not in _UNTIMED_FORMATS
    numerator = stream.time_base.numerator * TICKS_PER_SECOND if timed else 0
    denominator = stream.time_base.denominator if timed else 1
    count = 0
    packets = _packets(container, stream)
    for packet in _with_own_stamps(packets) if container.format.name == "mpeg" else packets:
        if packet.has_sidedata("encryption_info"):
            raise InputError(_ENCRYPTED)
        if packet.is_corrupt and CUT_SHORT in warnings:
            continue  # the part of a frame that lies before the cut
        if packet.has_sidedata("new_extradata"):
            yield Chunk(bytes(packet.get_sidedata("new_extradata")), is_config=True)
        time = packet.pts * numerator // denominator if timed and packet.pts is not None else None
        yield Chunk(bytes(packet), time if time is None or abs(time) < _MAX_TICKS else None)
        count += 1
    if not count:
        raise InputError(
            "the file is truncated before its first frame"
            if CUT_SHORT in warnings
            else "the video track holds no frames"
        )
    if count < stream.frames and "mp4" in container.format.name and CUT_SHORT not in warnings:
        warnings.append(CUT_SHORT)


def _packets(container: InputContainer, stream: Any) -> Iterator[Any]:
    try:
        yield from (packet for packet in container.demux(stream) if packet.size)
    except av.FFmpegError as error:
        raise InputError(f"the container is corrupt or truncated ({error.strerror})") from error
    except IndexError:
        return  # PyAV raises it after the last packet, when a track appeared in mid-file


def _with_own_stamps(packets: Iterator[Any]) -> Iterator[Any]:
    """In MPEG-PS, a frame whose start code lies across two PES packets gets the next one's time."""
    for packet, following in itertools.pairwise(itertools.chain(packets, [None])):
        if packet is not None:
            packet.pts = None if following and following.pts == packet.pts else packet.pts
            yield packet


def _refuse_to_open(url: str, flags: int, options: dict[str, str]) -> NoReturn:
    raise UnsupportedError("it refers to other files, which edgevq does not open")


def _why_unreadable(reader: Reader) -> str:
    reader.seek(0)
    head = reader.read(_HEAD_BYTES)
    if starts_with_box(head):
        kinds = {box.kind for box in read_boxes(reader, reader.size or 0)}
        if b"moov" not in kinds:
            return _NO_INIT_SEGMENT if b"moof" in kinds else _NO_INDEX
        if is_cut_short(reader, reader.size or 0):
            return "the file is truncated inside its header"
    return "this is not a video format that edgevq reads, or its header is corrupt or truncated"
