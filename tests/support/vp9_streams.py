"""VP9 streams for tests: small encodes by vpxenc, and IVF files as lists of packets."""

import struct
import subprocess
from pathlib import Path

import av

from support.c_programs import build_c_program
from support.clips import ffmpeg_output
from support.environment import cached_file, require_tool, unavailable

IVF_HEADER = struct.Struct("<4sHH4sHHIII4x")
IVF_PACKET = struct.Struct("<IQ")
# With hidden frames, compound prediction and backward adaptation.
ADAPTIVE = "--passes=2 --auto-alt-ref=1 --lag-in-frames=16 --frame-parallel=0"
# Detail and noise that turn and zoom, so that every kind of block has its use.
BUSY = "testsrc2=size={0}x{1}:rate=25,noise=alls=6:allf=u,rotate=t/3:c=gray,scale={2}:{3}"


def source(size, frames, pixel_format="yuv420p", graph=BUSY):
    width, height = size
    graph = graph.format(width + width % 2, height + height % 2, width, height)
    arguments = ["-f", "lavfi", "-i", graph, "-frames:v", frames, "-pix_fmt", pixel_format]
    return ffmpeg_output("source.yuv", *arguments, "-f", "rawvideo")


def encode(options="", *, size=(176, 144), frames=20, pixel_format="yuv420p", graph=BUSY):
    """An IVF file. `options` are vpxenc's, and later ones replace the defaults."""
    layout, _, depth = pixel_format.removeprefix("yuv").removesuffix("le").partition("p")
    profile = (layout != "420") + 2 * bool(depth)
    command = [require_tool("vpxenc"), "--codec=vp9", "--ivf", "--quiet"]
    command += ["--disable-warnings", "--disable-warning-prompt"]
    command += [f"--i{layout}", f"--profile={profile}", f"--width={size[0]}", f"--height={size[1]}"]
    command += [f"--bit-depth={depth or 8}", f"--input-bit-depth={depth or 8}", "--fps=25/1"]
    command += ["--threads=1", "--passes=1", "--cpu-used=4", *options.split()]
    command += [source(size, frames, pixel_format, graph)]
    return cached_file(
        "clip.ivf", command, lambda path: subprocess.run([*command, "-o", path], check=True)
    )


def encode_live(tool, *, size=(256, 192), frames=24):
    """The packets of a real-time encode, with one of the tools of encode_vp9.c."""
    if not Path("/usr/include/vpx").exists():
        unavailable("libvpx-dev is not installed")
    program = build_c_program("tests/support/encode_vp9.c", core=[], libraries=["-lvpx"])
    samples = source(size, frames).read_bytes()
    command = [program, tool, *map(str, size)]
    data = subprocess.run(command, input=samples, stdout=subprocess.PIPE, check=True).stdout
    packets = []
    while data:
        end = 4 + struct.unpack_from("=I", data)[0]
        packets.append(data[4:end])
        data = data[end:]
    return packets


def packets_of(path):
    """The packets of a file in any container, each with all its frames."""
    with av.open(str(path)) as container:
        return [bytes(packet) for packet in container.demux(video=0) if packet.size]


def ivf(packets, fourcc=b"VP90"):
    """At 25 frames a second. A packet that is None leaves a hole in time."""
    header = IVF_HEADER.pack(b"DKIF", 0, IVF_HEADER.size, fourcc, 176, 144, 25, 1, len(packets))
    return header + b"".join(
        IVF_PACKET.pack(len(packet), time) + packet
        for time, packet in enumerate(packets)
        if packet is not None
    )


def frames_of(packet):
    """Splits a superframe."""
    marker = packet[-1]
    count, width = (marker & 7) + 1, (marker >> 3 & 3) + 1
    index = packet[-2 - count * width :]
    if marker >> 5 != 6 or index[0] != marker:
        return [packet]
    frames = []
    for entry in range(1, len(index) - 1, width):
        size = int.from_bytes(index[entry : entry + width], "little")
        frames.append(packet[:size])
        packet = packet[size:]
    return frames


def superframe(*frames):
    marker = bytes([0xD8 + len(frames) - 1])
    sizes = struct.pack(f"<{len(frames)}I", *map(len, frames))
    return b"".join([*frames, marker, sizes, marker])
