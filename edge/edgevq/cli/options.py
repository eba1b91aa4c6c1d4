"""The flags that several commands share."""

import argparse
import dataclasses
import re
from typing import Any, TypeAlias

from edgevq.runtimes import RUNTIMES
from edgevq.settings import PROBES, Settings

Subparsers: TypeAlias = "argparse._SubParsersAction[Any]"


def add_probe_options(parser: argparse.ArgumentParser) -> None:
    """How a stream is read."""
    parser.add_argument("--probe", choices=PROBES, help="how deep to read (default: parser)")
    parser.add_argument(
        "--budget", type=float, metavar="SHARE", help="share of pictures that `sampled` parses"
    )
    parser.add_argument(
        "--fps", type=_frame_rate, metavar="RATE", help="frame rate of a stream that gives none"
    )
    parser.add_argument(
        "--program", type=int, metavar="N", help="program of an MPEG-TS (default: first with H.264)"
    )
    parser.add_argument("--sdp", metavar="FILE", help="SDP file with an RTP flow's parameter sets")
    parser.add_argument("--plain", action="store_true", help="use no vector instructions")


def add_capture_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--flow", metavar="FLOW", help="flow of a packet capture that has several")


def add_model_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model", metavar="NAME|FILE", help="a model of `edgevq models`, or a model file"
    )
    parser.add_argument(
        "--display",
        type=_picture_size,
        metavar="WxH",
        help="display that MOS assumes, as 1280x720 or 720p (default: 1920x1080)",
    )


def add_scoring_options(parser: argparse.ArgumentParser) -> None:
    add_probe_options(parser)
    add_model_options(parser)
    parser.add_argument("--runtime", choices=RUNTIMES, help="what runs the model (default: native)")


def settings_from(args: argparse.Namespace) -> Settings:
    """The settings of whichever of these flags the command has."""
    values = {field.name: getattr(args, field.name, None) for field in dataclasses.fields(Settings)}
    return Settings(**{name: value for name, value in values.items() if value is not None})


def _frame_rate(text: str) -> float:
    numerator, _, denominator = text.partition("/")
    try:
        return float(numerator) / float(denominator or 1)
    except (ValueError, ZeroDivisionError):
        raise argparse.ArgumentTypeError(f"{text!r} is not like 25 or 30000/1001") from None


def _picture_size(text: str) -> tuple[int, int]:
    text = text.strip().lower().replace("4k", "2160p")
    if match := re.fullmatch(r"(\d{1,9})x(\d{1,9})", text):
        return int(match[1]), int(match[2])
    if match := re.fullmatch(r"(\d{1,9})p?", text):
        return round(int(match[1]) * 16 / 9), int(match[1])
    raise argparse.ArgumentTypeError(f"{text!r} is not like 1920x1080 or 1080p")
