"""Encodes a clip at three qualities, and prints edgevq's estimates beside the true scores.

Run it with `make demo`, or as `python -m edgevq_export.demo [VIDEO]` on a video of your own.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from importlib import resources
from pathlib import Path

import edgevq
from edgevq.cli.main import run_command
from edgevq_export.labels.ffmpeg import run_ffmpeg
from edgevq_export.labels.measure import label, pool

# The two photographs that scikit-learn ships. No shipped model was fitted on them.
PHOTOGRAPHS = ("china", "flower")

_QUALITIES = {"high": 22, "medium": 31, "low": 39}  # x264's constant rate factor
_DECIMALS = {"vmaf": 1, "psnr": 1, "ssim": 3}
_MOST_FRAMES = 100


def film_photograph(name: str, path: Path) -> Path:
    """Three seconds of a camera that pans and rolls over a photograph, with some sensor noise."""
    photograph = resources.files("sklearn.datasets.images") / f"{name}.jpg"
    camera = (
        "format=yuv444p,scale=1280:854:flags=lanczos,rotate=0.015*t+0.01,"
        "crop=1152:648:20+28*t:150-30*t,scale=512:288:flags=lanczos,"
        "format=yuv420p,noise=c0s=2:c0f=t:c0_seed=1"
    )
    opening = ["-loop", "1", "-framerate", "25", "-i", str(photograph)]
    run_ffmpeg([*opening, "-vf", camera, "-frames:v", "75", str(path)], "making a clip")
    return path


def run(args: argparse.Namespace) -> int:
    with tempfile.TemporaryDirectory(prefix="edgevq-") as name:
        original = Path(name, "original.y4m")
        if args.video:
            even = ["-vf", "crop=trunc(iw/2)*2:trunc(ih/2)*2,format=yuv420p"]
            opening = ["-i", str(args.video.resolve()), "-frames:v", str(_MOST_FRAMES)]
            run_ffmpeg([*opening, *even, str(original)], f"reading {args.video}")
        else:
            film_photograph(PHOTOGRAPHS[0], original)
        print("edgevq's estimates from the bitstream alone, and the true scores in brackets:\n")
        _print_row("quality", "kbit/s", *map(str.upper, _DECIMALS))
        for quality, factor in _QUALITIES.items():
            encode = Path(name, f"{quality}.mp4")
            encoder = ["-c:v", "libx264", "-threads", "1", "-crf", str(factor)]
            run_ffmpeg(["-i", str(original), *encoder, str(encode)], "encoding")
            result, true = edgevq.score(encode), pool(label(original, encode))
            pairs = [f"{result.scores[s]:.{n}f} ({true[s]:.{n}f})" for s, n in _DECIMALS.items()]
            _print_row(quality, f"{result.bytes * 8 / result.seconds / 1000:.0f}", *pairs)
    return 0


def _print_row(first: str, rate: str, *scores: str) -> None:
    print(f"{first:8}{rate:>7}" + "".join(f"{score:>16}" for score in scores), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m edgevq_export.demo", description=__doc__)
    parser.add_argument("video", nargs="?", type=Path, help="default: a filmed photograph")
    parser.set_defaults(run=run)
    sys.exit(run_command(parser, None))
