"""Runs the C transport alone, under the sanitizers, and gathers what it delivers."""

import functools
import io
import struct
import subprocess
from dataclasses import dataclass, field

from support import build_c_program, core_sources

NO_TIME = -(2**63)
FORMATS = ["annexb", "packets", "ts", "rtp"]
UNSUPPORTED, CORRUPT, ENCRYPTED, NO_VIDEO = -4, -5, -6, -7
UNUSED_FEC, OTHER_PROGRAMS = 0x400, 0x800
SOURCE = "tests/transport/print_units.c"


@dataclass
class Delivery:
    units: list = field(default_factory=list)
    times: list = field(default_factory=list)
    cut: list = field(default_factory=list)  # places in `units`
    received: int = 0
    lost: int = 0
    repaired: int = 0
    most_frames_lost: int = 0
    codecs: list = field(default_factory=list)
    warnings: int = 0
    discontinuities: int = 0
    failures: list = field(default_factory=list)  # (status, message)
    memory: int = 0


@functools.cache
def _program():
    return [build_c_program(SOURCE, core=core_sources("transport", "framing"), sanitize=True)]


def config(data):
    return ("c", NO_TIME, data)


def timed(time, data):
    return ("s", time, data)


FLUSH = ("f", NO_TIME, b"")


def script_of(calls):
    """`calls` are bytes to send, or what `config` and `timed` return, or FLUSH."""
    calls = [call if isinstance(call, tuple) else timed(NO_TIME, call) for call in calls]
    return b"".join(struct.pack("<cqI", c.encode(), t, len(data)) + data for c, t, data in calls)


def deliver(format, calls, *, program=0, reorder=32, wait=0, plain=False, command=None):
    script = script_of(calls)
    arguments = map(str, [FORMATS.index(format), program, reorder, int(plain), wait])
    result = subprocess.run(
        [*(command or _program()), *arguments], input=script, capture_output=True, timeout=300
    )
    assert result.returncode == 0, result.stderr.decode()
    return _parse(io.BytesIO(result.stdout))


def _parse(output):
    delivery = Delivery()
    for line in output:
        event, *values = line.decode().rstrip().split(" ", 2)
        if event == "begin":
            delivery.units.append(bytearray())
            delivery.times.append(None if int(values[0]) == NO_TIME else int(values[0]))
        elif event == "append":
            delivery.units[-1] += output.read(int(values[0]))
        elif event == "end" and values == ["1"]:
            delivery.cut.append(len(delivery.units) - 1)
        elif event == "packets":
            received, lost, repaired, frames = map(int, line.split()[1:])
            delivery.received += received
            delivery.lost += lost
            delivery.repaired += repaired
            delivery.most_frames_lost += frames
        elif event == "codec":
            delivery.codecs.append({"1": "h264", "2": "hevc"}[values[0]])
        elif event == "warn":
            delivery.warnings |= int(values[0])
        elif event == "discontinuity":
            delivery.discontinuities += 1
        elif event == "fail":
            delivery.failures.append((int(values[0]), values[1]))
        elif event == "memory":
            delivery.memory = int(values[0])
    return delivery
