"""Makes HEVC streams, and takes them apart."""

import av

from support.clips import make_clip, remux

START = b"\0\0\1"
RASL, KEY_FRAMES, CRA, SPS, PPS = (8, 9), range(16, 22), 21, 33, 34  # nal_unit_type


def x265(parameters="", *, pixels="yuv420p", size=(200, 136), frames=10, name="clip.265", **more):
    """`parameters` is x265's own list, as in "qp=30:bframes=0"."""
    parameters = f"log-level=error:info=0:pools=1:frame-threads=1:{parameters}"
    options = ["-pix_fmt", pixels, "-x265-params", parameters, *more.pop("options", ())]
    return make_clip(name, size=size, frames=frames, codec="libx265", options=options, **more)


def kvazaar(parameters, *, size=(256, 192), frames=10):
    options = ["-kvazaar-params", f"threads=0,owf=0,{parameters}"]
    return make_clip("clip.265", size=size, frames=frames, codec="libkvazaar", options=options)


def annex_b(path):
    """The byte stream of a file's first HEVC track."""
    if path.suffix != ".265":
        with av.open(str(path), container_options={"codec_whitelist": "none"}) as container:
            tracks = container.streams.video
            first = next(track.index for track in tracks if track.codec_context.name == "hevc")
        path = remux(path, "track.265", "-map", f"0:{first}", "-copyinkf")
    return path.read_bytes()


def nal_units(stream):
    return [unit.rstrip(b"\0") for unit in stream.split(START)[1:]]


def joined(units):
    return b"".join(b"\0" + START + unit for unit in units)


def nal_type(unit):
    return unit[0] >> 1


def is_slice(unit):
    return nal_type(unit) < 32


def temporal_id(unit):
    return (unit[1] & 7) - 1


def layer(unit):
    return (unit[0] & 1) << 5 | unit[1] >> 3


def split_pictures(stream):
    """The base layer's units, in a list for each picture, with the parameter sets that lead it."""
    pictures, waiting = [], []
    for unit in nal_units(stream):
        if len(unit) < 3 or layer(unit):
            continue
        waiting.append(unit)
        if is_slice(unit):
            if unit[2] & 0x80 or not pictures:  # first_slice_segment_in_pic_flag
                pictures.append([])
            pictures[-1] += waiting
            waiting = []
    return pictures


def join_pictures(pictures):
    return joined(unit for picture in pictures for unit in picture)
