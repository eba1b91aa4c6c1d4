"""Small clips, encoded with the FFmpeg of the imageio-ffmpeg package and cached under build/."""

import subprocess

import imageio_ffmpeg

from support.environment import cached_file


def make_clip(
    name="clip.264",
    *,
    size=(176, 144),
    frames=50,
    fps=25,
    source="testsrc2",
    codec="libx264",
    x264="crf=28",
    options=(),
):
    """A synthetic clip whose container follows from `name`. Copy it before changing it.

    `x264` is x264's own parameter list, as in "qp=30:bframes=0"; `options` go to FFmpeg.
    """
    arguments = ["-f", "lavfi", "-i", f"{source}=size={size[0]}x{size[1]}:rate={fps}"]
    arguments += ["-frames:v", frames, "-pix_fmt", "yuv420p", "-threads", 1, "-c:v", codec]
    if codec == "libx264":
        arguments += ["-preset", "veryfast", "-x264-params", x264]
    return ffmpeg_output(name, *arguments, *options)


def remux(clip, name, *options):
    """The same coded video in the container that `name` implies."""
    return ffmpeg_output(name, "-i", clip, "-c", "copy", *options)


def ffmpeg_output(name, *arguments):
    """The file that FFmpeg writes when given these arguments."""
    arguments = [str(argument) for argument in arguments]
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-nostdin", "-y", *arguments]
    return cached_file(name, arguments, lambda path: subprocess.run([*command, path], check=True))
