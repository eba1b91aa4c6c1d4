"""Writes MP4 in the layouts that ISO/IEC 14496-12 and 23001-7 allow and common tools never use.

Its "encryption" is noise, since nothing ever decrypts it.
"""

import random
import struct
from dataclasses import dataclass, replace

import av

VIDEO, AUDIO = 7, 3  # track numbers
TIMESCALE = 90000
AUDIO_SAMPLE = b"\0\0\1\x65\x88" * 4  # it would be noticed if it were read as video
CLEAR_BYTES = 24  # of a slice: more than its header


@dataclass(frozen=True)
class Sample:
    data: bytes
    time: int
    offset: int  # from its decoding time
    key: bool
    ranges: tuple | None = None  # pairs of a clear and an encrypted length


@dataclass(frozen=True)
class Track:
    codec: str
    record: bytes
    size: tuple
    step: int
    samples: tuple

    def encrypted(self, which=lambda index, sample: True, clear=CLEAR_BYTES):
        rng = random.Random(1)
        samples = [
            _encrypt(sample, self.codec, clear, rng) if which(index, sample) else sample
            for index, sample in enumerate(self.samples)
        ]
        return replace(self, samples=tuple(samples))


def read_track(clip):
    with av.open(str(clip)) as container:
        video = container.streams.video[0]
        scale = video.time_base * TIMESCALE
        samples = [
            Sample(bytes(p), int(p.pts * scale), int((p.pts - p.dts) * scale), p.is_keyframe)
            for p in container.demux(video)
            if p.size
        ]
        size, step = (video.width, video.height), int(TIMESCALE / video.average_rate)
        return Track(video.codec.name, video.codec_context.extradata, size, step, tuple(samples))


def nal_units(data):
    while data:
        end = 4 + int.from_bytes(data[:4], "big")
        yield data[4:end]
        data = data[end:]


def _encrypt(sample, codec, clear, rng):
    data, ranges = b"", []
    for unit in nal_units(sample.data):
        is_slice = unit[0] & 31 in (1, 5) if codec == "h264" else unit[0] >> 1 < 32
        kept = unit[:clear] if is_slice else unit
        # Ciphertext may hold anything, and a start code is the worst.
        noise = (b"\0\0\1\x65\x88" + rng.randbytes(len(unit)))[: len(unit) - len(kept)]
        data += struct.pack(">I", len(unit)) + kept + noise
        ranges.append((4 + len(kept), len(noise)))
    return replace(sample, data=data, ranges=tuple(ranges))


def words(*values):
    return b"".join(struct.pack(">I", value & 0xFFFFFFFF) for value in values)


def box(name, *parts):
    return words(8 + sum(map(len, parts))) + name.encode() + b"".join(parts)


def full(name, *parts, version=0, flags=0):
    return box(name, words(version << 24 | flags), *parts)


def _key(encrypted, vector_bytes):
    constant = b"\x10" + bytes(16) if encrypted and not vector_bytes else b""
    return bytes([0, 0x19, encrypted, vector_bytes * encrypted]) + bytes(16) + constant


def entry(track, scheme=None, *, vector_bytes=8, by_default=True, extra=b""):
    name, record = {"h264": ("avc1", "avcC"), "hevc": ("hvc1", "hvcC")}[track.codec]
    parts = [bytes(24), struct.pack(">HH", *track.size), bytes(50), box(record, track.record)]
    if scheme:
        defaults = box("schi", full("tenc", _key(by_default, vector_bytes), version=1))
        kind = full("schm", scheme.encode(), words(0x10000))
        parts.append(box("sinf", box("frma", name.encode()), kind, defaults))
    return box("encv" if scheme else name, *parts, extra)


def key_groups(*descriptions):
    """Each description says whether it is encrypted, and its vector's length."""
    entries = [words(len(key)) + key for key in (_key(*each) for each in descriptions)]
    return full("sgpd", b"seig", words(0, len(entries)), *entries, version=1)


def members(numbers):
    other = full("sbgp", b"roll", words(1, len(numbers), 1))
    return other + full("sbgp", b"seig", words(len(numbers)), *(words(1, n) for n in numbers))


def records(samples, vector_bytes=8):
    """Each sample's auxiliary information."""
    return [
        bytes(vector_bytes) + struct.pack(">H", len(sample.ranges))
        + b"".join(struct.pack(">HI", *pair) for pair in sample.ranges)
        if sample.ranges
        else bytes(2)
        for sample in samples
    ]  # fmt: skip


def senc(items):
    return full("senc", words(len(items)), *items, flags=2)


def saiz(items):
    return full(
        "saiz", b"cenc", words(0), b"\0", words(len(items)), bytes(map(len, items)), flags=1
    )


def _trak(number, handler, entries, tables=b"", edits=()):
    matrix = words(0x10000, 0, 0, 0, 0x10000, 0, 0, 0, 1 << 30)
    header = full("tkhd", words(0, 0, number), bytes(24), matrix, bytes(8))
    rows = [struct.pack(">Qqi", *edit, 0x10000) for edit in edits]
    edit_list = box("edts", full("elst", words(len(rows)), *rows, version=1)) if rows else b""
    table = box("stbl", full("stsd", words(len(entries)), *entries), tables)
    clock = full("mdhd", bytes(16), words(TIMESCALE), bytes(12), version=1)
    media = box("mdia", clock, full("hdlr", bytes(4), handler, bytes(13)), box("minf", table))
    return box("trak", header, edit_list, media)


def _movie(*parts):
    return box("moov", full("mvhd", words(0, 0, TIMESCALE), bytes(84)), *parts)


FILE_TYPE = box("ftyp", b"iso6", bytes(4))


def init(track, *entries, tables=b"", edits=()):
    """An init segment, with an audio track before the video."""
    audio = _trak(AUDIO, b"soun", [box("mp4a", bytes(28))])
    defaults = [
        full("trex", words(AUDIO, 1, 1000, len(AUDIO_SAMPLE), 0)),
        full("trex", words(VIDEO, 1, track.step, 0, 0)),
    ]
    video = _trak(VIDEO, b"vide", entries or [entry(track)], tables, edits)
    return FILE_TYPE + _movie(audio, video, box("mvex", *defaults))


def fragment(samples, *, base="moof", at=0, runs=1, entry=1, timed=True, extra=b"", loose=None):
    """Three audio samples, and then these. Offsets count from the `base`: "moof", the "file" (in
    which it lies `at` a place), or "implied". `loose` are records to put first in the mdat."""
    before = b"".join(loose or ())
    audio = AUDIO_SAMPLE * 3
    groups = [
        samples[i * len(samples) // runs : (i + 1) * len(samples) // runs] for i in range(runs)
    ]

    def header(number, flags=0, *fields):
        flags |= {"moof": 0x20000, "file": 1, "implied": 0}[base]
        place = struct.pack(">Q", at) if base == "file" else b""
        return full("tfhd", words(number), place, words(*fields), flags=flags)

    def moof(start):
        sound = full("trun", words(3, start + len(before)), flags=1)
        parts = [header(VIDEO, 2, entry)]
        if timed and samples:
            time = samples[0].time - samples[0].offset + TIMESCALE
            parts.append(full("tfdt", struct.pack(">Q", time), version=1))
        for number, group in enumerate(groups):
            placed = number == 0 and base != "implied"
            offset = words(start + len(before) + len(audio)) if placed else b""
            rows = [words(len(sample.data), sample.offset) for sample in group]
            parts.append(full("trun", words(len(rows)), offset, *rows, flags=0xA00 | placed))
        if loose:
            places = [start + len(b"".join(loose[: i * len(samples) // runs])) for i in range(runs)]
            parts += [saiz(loose), full("saio", words(runs, *places))]
        video = box("traf", *parts, extra) if samples else b""
        return box("moof", full("mfhd", words(1)), box("traf", header(AUDIO), sound), video)

    return moof(len(moof(0)) + 8) + box("mdat", before, audio, *(s.data for s in samples))


def plain(track, *entries, tables=b"", edits=(), index_first=True, entry_of=lambda index: 1):
    """A file with no fragments: chunks of five samples, with other bytes between them."""
    samples = track.samples
    chunks = [b"".join(s.data for s in samples[i : i + 5]) for i in range(0, len(samples), 5)]
    body = b"".join(AUDIO_SAMPLE + chunk for chunk in chunks)
    media = words(1) + b"mdat" + struct.pack(">Q", 16 + len(body)) + body

    def movie(start):
        places = [
            start + 16 + len(AUDIO_SAMPLE) * (i + 1) + sum(map(len, chunks[:i]))
            for i in range(len(chunks))
        ]
        rows = [words(i + 1, 5, entry_of(5 * i)) for i in range(len(chunks))]
        index = [
            full("stts", words(1, len(samples), track.step)),
            full("ctts", words(len(samples)), *(words(1, s.offset) for s in samples)),
            full("stsc", words(len(rows)), *rows),
            full("stsz", words(0, len(samples)), *(words(len(s.data)) for s in samples)),
            full("co64", words(len(places)), *(struct.pack(">Q", place) for place in places)),
        ]
        return _movie(
            _trak(VIDEO, b"vide", entries or [entry(track)], b"".join(index) + tables, edits)
        )

    if index_first:
        return FILE_TYPE + movie(len(FILE_TYPE) + len(movie(0))) + media
    return FILE_TYPE + media + movie(len(FILE_TYPE))
