"""AV1 streams for tests: small encodes, and their temporal units and OBUs."""

import struct
import subprocess
from pathlib import Path

import av

from support.c_programs import build_c_program
from support.clips import ffmpeg_output
from support.environment import cached_file, require_tool, unavailable

SEQUENCE, DELIMITER, FRAME_HEADER, TILE_GROUP, METADATA, FRAME = range(1, 7)
# Detail and noise that turn, so that every kind of block has its use.
BUSY = "testsrc2=size={0}x{1}:rate=25,noise=alls=5:allf=u,rotate=t/3:c=gray,scale={2}:{3}"
# Few colours, and shapes that repeat: for palettes and block copy.
SCREEN = "testsrc=size=80x48:rate=25,tile=8x6:overlap=40,scale={2}:{3}:flags=neighbor"


def source(size, frames, pixel_format, graph):
    width, height = size
    graph = graph.format(width + width % 2, height + height % 2, width, height)
    arguments = ["-f", "lavfi", "-i", graph, "-frames:v", frames, "-pix_fmt", pixel_format]
    return ffmpeg_output("source.y4m", *arguments, "-strict", "-1", "-r", 25)


def aomenc(options="", *, size=(176, 144), frames=10, pixel_format="yuv420p", graph=BUSY):
    """An IVF file. Later options replace the defaults."""
    depth = pixel_format.removesuffix("le").partition("p")[2] or 8
    command = [require_tool("aomenc"), "--ivf", "--quiet", "--disable-warning-prompt"]
    command += ["--threads=1", "--passes=1", "--cpu-used=6", f"--bit-depth={depth}"]
    command += [*options.split(), source(size, frames, pixel_format, graph)]
    return cached_file(
        "clip.ivf", command, lambda path: subprocess.run([*command, "-o", path], check=True)
    )


def svt(options="", *, size=(176, 144), frames=20, pixel_format="yuv420p", graph=BUSY):
    """An IVF file. `options` are SvtAv1EncApp's."""
    command = [require_tool("SvtAv1EncApp"), "-i", source(size, frames, pixel_format, graph)]
    command += ["--lp", "1", *options.split()]
    return cached_file(
        "clip.ivf",
        command,
        lambda path: subprocess.run([*command, "-b", path], check=True, capture_output=True),
    )


def call(spatial_layers, *, size=(256, 192), frames=36):
    """The temporal units of a video call, with key frames at 0 and 24: see encode_av1_layers.c."""
    if not Path("/usr/include/aom").exists():
        unavailable("libaom-dev is not installed")
    program = build_c_program("tests/support/encode_av1_layers.c", core=[], libraries=["-laom"])
    samples = ffmpeg_output("source.yuv", "-i", source(size, frames, "yuv420p", BUSY)).read_bytes()
    command = [program, *map(str, (spatial_layers, *size))]

    def encode(path):
        with path.open("wb") as output:
            subprocess.run(command, input=samples, stdout=output, check=True)

    data, packets = cached_file("call", (command, frames), encode).read_bytes(), []
    while data:
        end = 4 + struct.unpack_from("=I", data)[0]
        packets.append(data[4:end])
        data = data[end:]
    return packets


def leb128(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + leb128(value >> 7)


def read_leb128(data, at):
    """The value, and where it ends."""
    end = next(i for i in range(at, len(data)) if data[i] < 128) + 1
    return sum((byte & 127) << 7 * i for i, byte in enumerate(data[at:end])), end


def type_of(obu):
    return obu[0] >> 3 & 15


def obus_of(packet):
    """The OBUs of a packet in which each has its size."""
    obus, at = [], 0
    while at < len(packet):
        size, start = read_leb128(packet, at + 1 + (packet[at] >> 2 & 1))
        obus.append(packet[at : start + size])
        at = start + size
    return obus


def layers_of(obu):
    """Temporal and spatial."""
    return (obu[1] >> 5, obu[1] >> 3 & 3) if obu[0] & 4 else (0, 0)


def without_size(obu):
    header = 1 + (obu[0] >> 2 & 1)
    return bytes([obu[0] & ~2]) + obu[1:header] + obu[read_leb128(obu, header)[1] :]


def packets_of(path):
    """The temporal units of a file in any container."""
    data = Path(path).read_bytes()
    if not data.startswith(b"DKIF"):
        with av.open(str(path)) as container:
            return [bytes(packet) for packet in container.demux(video=0) if packet.size]
    packets, at = [], 32
    while at < len(data):
        end = at + 12 + struct.unpack_from("<I", data, at)[0]
        packets.append(data[at + 12 : end])
        at = end
    return packets


def ivf(packets, rate=25):
    """A packet that is None is lost, and leaves a hole in time."""
    header = struct.pack("<4sHH4sHHIII4x", b"DKIF", 0, 32, b"AV01", 176, 144, rate, 1, len(packets))
    return header + b"".join(
        struct.pack("<IQ", len(packet), time) + packet
        for time, packet in enumerate(packets)
        if packet is not None
    )
