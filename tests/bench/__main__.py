"""`make bench`: each probe's CPU time as a ratio to one-thread libavcodec decoding."""

import argparse
import os
import re
import resource
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

import av
import imageio_ffmpeg

from bench.contenders import CONTENDERS, libvmaf
from bench.plot import plot_cost_and_error
from bench.streams import HEADLINE, STREAMS, has_real_scenes
from firmware_sim.targets import BOARDS
from support.clips import ffmpeg_output, make_clip
from support.twins import run_twins

PROBES = ("parser", "sampled", "headers", "decoder")
COLUMNS = (*PROBES, "export", "skipping")
COUNTED_FRAMES = 60


def print_table(title, header, rows):
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def time_stream(path, rounds):
    """Seconds by contender, a value a round. They take turns, so that drift touches all alike."""
    seconds = {name: [] for name in CONTENDERS}
    for _ in range(rounds):
        for name, run in CONTENDERS.items():
            start = time.process_time()
            run(str(path))
            seconds[name].append(time.process_time() - start)
    return seconds


def ratios(seconds, name):
    return [ours / peer for ours, peer in zip(seconds[name], seconds["decode"], strict=True)]


def with_spread(values):
    middle = statistics.median(values)
    digits = 4 if middle < 0.02 else 3 if middle < 0.2 else 2
    return f"{middle:.{digits}f} ±{(max(values) - min(values)) / 2:.{digits}f}"


def alone(name, *paths, under=()):
    command = [*under, sys.executable, "-m", "bench.contenders", name, make_clip("a.ts"), *paths]
    environment = {**os.environ, "PYTHONHASHSEED": "0"}
    return subprocess.run(command, capture_output=True, text=True, check=True, env=environment)


def seconds_and_memory(name, path):
    return tuple(map(float, alone(name, path).stdout.split()))


def ratio_rows(streams, timings):
    for stream in streams:
        seconds = timings[stream]
        metric = libvmaf(str(stream.path())) * stream.frames / statistics.median(seconds["decode"])
        cells = [with_spread(ratios(seconds, name)) for name in (*COLUMNS, "read")]
        yield [stream.name, *cells, f"{metric:.1f}"]


def rate_rows(streams, timings):
    for stream in streams:
        cells = []
        for name in (*PROBES, "decode"):
            rate = stream.frames / statistics.median(timings[stream][name])
            cells.append(f"{rate:.0f} ({seconds_and_memory(name, stream.path())[1]:.0f})")
        yield [stream.name, *cells]


def length_rows():
    once = HEADLINE.path()
    tenfold = ffmpeg_output("long.ts", "-stream_loop", 9, "-i", once, "-c", "copy")
    for name in PROBES:
        short = [seconds_and_memory(name, once) for _ in range(3)]
        seconds, memory = map(statistics.median, zip(*short, strict=True))
        long_seconds, long_memory = seconds_and_memory(name, tenfold)
        yield [name, f"{long_seconds / seconds:.1f}", f"{memory:.1f}", f"{long_memory:.1f}"]


def cpu_seconds(*command):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def command_rows():
    """`edgevq score` against the ffmpeg command on a long Annex B file, start-up included."""
    clip = ffmpeg_output("long.264", "-stream_loop", 9, "-i", HEADLINE.path(), "-c", "copy")
    decode = [imageio_ffmpeg.get_ffmpeg_exe(), "-threads", "1", "-i", clip, "-f", "null", "-"]
    score = [sys.executable, "-m", "edgevq", "score", clip, "--probe"]
    found = {name: [] for name in PROBES[:3]}
    for _ in range(3):
        peer = cpu_seconds(*decode)
        for name, values in found.items():
            values.append(cpu_seconds(*score, name) / peer)
    yield ["100 s of Annex B", *map(with_spread, found.values())]


def instructions(name, *paths):
    callgrind = ["valgrind", "--tool=callgrind", f"--callgrind-out-file={os.devnull}"]
    log = alone(name, *paths, under=callgrind).stderr
    return int(re.search(r"Collected : (\d+)", log).group(1))


def instruction_rows():
    clip = ffmpeg_output(
        "short.ts", "-i", HEADLINE.path(), "-frames:v", COUNTED_FRAMES, "-c", "copy"
    )
    peer = None
    for name in ("decode", *PROBES):
        count = (instructions(name, clip) - instructions(name)) / COUNTED_FRAMES
        peer = peer or count
        yield [name, f"{count / 1e6:.2f}", f"{count / peer:.3f}"]


def start_up_ratios():
    """`edgevq score` on a small Annex B file, over importing NumPy. Both are by the clock."""

    def seconds(*arguments):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
        return time.perf_counter() - start

    clip = make_clip("a.264")
    return [
        seconds("-m", "edgevq", "score", clip) / seconds("-c", "import numpy") for _ in range(9)
    ]


def main():
    parser = argparse.ArgumentParser(prog="bench", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the ratios at 1080p, 5 Mb/s")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--plot", type=Path, help="draw cost against error in this image file")
    arguments = parser.parse_args()
    if not (arguments.quick or shutil.which("valgrind")):
        sys.exit("bench: valgrind is missing; run: apt-get install valgrind (or pass --quick)")

    cpu = re.search(r"(?:model name|Model)\s*: (.*)", Path("/proc/cpuinfo").read_text())
    version = ".".join(map(str, av.library_versions["libavcodec"]))
    scenes = "camera and film scenes" if has_real_scenes() else "generated scenes"
    print(f"{cpu.group(1) if cpu else 'Unknown CPU'}; libavcodec {version}; {scenes}")
    streams = [HEADLINE] if arguments.quick else STREAMS
    timings = {}
    time_stream(make_clip("a.ts"), rounds=1)  # loads every library and model
    for stream in streams:
        print(f"Encoding and timing {stream.name}", file=sys.stderr)
        timings[stream] = time_stream(stream.path(), arguments.rounds)

    title = f"CPU time over libavcodec's: median of {arguments.rounds} rounds, ± half their range"
    print_table(title, ["Stream", *COLUMNS, "read", "libvmaf"], ratio_rows(streams, timings))
    title = "Frames a CPU second (and the process's peak memory, MiB)"
    print_table(title, ["Stream", *PROBES, "libavcodec"], rate_rows(streams, timings))
    print(f"\nA whole run on a small file, over importing NumPy: {with_spread(start_up_ratios())}")
    if arguments.plot:
        costs = {name: statistics.median(ratios(timings[HEADLINE], name)) for name in PROBES}
        plot_cost_and_error(costs, arguments.plot)
    if not arguments.quick:
        header = ["Probe", "Times as long", "MiB at 10 s", "MiB at 100 s"]
        print_table("Ten times the length", header, length_rows())
        print_table("The command, over ffmpeg's decode", ["File", *PROBES[:3]], command_rows())
        twins = ([name, *values] for name, values in run_twins(BOARDS["native"], "time").items())
        print_table(
            "Vector routines", ["Routine", "Cases that differ", "Of its twin's time"], twins
        )
        header = ["", "Million instructions a frame", "Ratio"]
        print_table(f"Callgrind, first {COUNTED_FRAMES} frames", header, instruction_rows())


if __name__ == "__main__":
    main()
