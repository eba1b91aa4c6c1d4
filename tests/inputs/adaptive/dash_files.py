"""Manifests for tests: written by FFmpeg's packager, or by hand around its segments."""

import functools
import subprocess
import tempfile
from pathlib import Path

import imageio_ffmpeg

from support import make_clip

TEMPLATE = '<SegmentTemplate initialization="init" media="s$Number$" {}>{}</SegmentTemplate>'


def dash_clip(name="a.mp4", frames=100, **options):
    return make_clip(name, frames=frames, x264="crf=28:keyint=25:scenecut=0", **options)


def vp9_clip():
    quick = ["-g", 25, "-deadline", "realtime", "-cpu-used", 8]
    return make_clip("a.webm", codec="libvpx-vp9", frames=100, options=quick)


def write_dash(manifest, *arguments):
    """`arguments` name the inputs and how they are packaged. Segments last one second."""
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *arguments]
    command += ["-c:v", "copy", "-f", "dash", "-seg_duration", 1, manifest]
    subprocess.run([str(word) for word in command], check=True)
    return manifest


@functools.cache
def dash_segments(prefix="", count=8, **options):
    """`init`, then `s1` and so on, each of 25 frames."""
    names = ["-init_seg_name", f"{prefix}init", "-media_seg_name", f"{prefix}s$Number$"]
    with tempfile.TemporaryDirectory() as folder:
        write_dash(Path(folder, "a.mpd"), "-i", dash_clip(frames=25 * count, **options), *names)
        return {path.name: path.read_bytes() for path in Path(folder).glob(f"{prefix}[is]*")}


def period(addressing, attributes="", facts='id="v" bandwidth="1000"'):
    representation = f"<Representation {facts}>{addressing}</Representation>"
    group = f'<AdaptationSet mimeType="video/mp4">\n{representation}\n</AdaptationSet>'
    return f"<Period {attributes}>\n{group}\n</Period>"


def mpd(body, attributes='mediaPresentationDuration="PT4S"'):
    return f'<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" {attributes}>\n{body}\n</MPD>'


def by_number(attributes='duration="1"'):
    return TEMPLATE.format(attributes, "")


def timeline(entries, attributes=""):
    return TEMPLATE.format(attributes, f"<SegmentTimeline>{entries}</SegmentTimeline>")
