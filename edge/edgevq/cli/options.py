"""The flags that several commands share."""

import argparse
import dataclasses
from typing import Any, TypeAlias

from edgevq.model.runtimes import RUNTIMES
from edgevq.settings import PROBES, Settings

Subparsers: TypeAlias = "argparse._SubParsersAction[Any]"

ALL_PROGRAMS = "all"


def add_probe_options(parser: argparse.ArgumentParser) -> None:
    """How a stream is read."""
    parser.add_argument("--probe", choices=PROBES, help="how deep to read (default: parser)")
    parser.add_argument(
        "--budget", type=float, metavar="SHARE", help="share of the bits that `sampled` parses"
    )
    parser.add_argument("--fps", metavar="RATE", help="frame rate of a stream that gives none")
    parser.add_argument(
        "--program",
        type=_program,
        metavar="N|all",
        help="program of an MPEG-TS (default: the first)",
    )
    parser.add_argument("--sdp", metavar="FILE", help="SDP file with an RTP flow's parameter sets")
    parser.add_argument(
        "--plain", action="store_true", help="search for start codes without vector instructions"
    )
    parser.add_argument(
        "--no-luma",
        dest="luma",
        action="store_false",
        help="rebuild no key frame's pixels: a little cheaper, and less accurate",
    )


def add_capture_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--flow", metavar="FLOW", help="flow of a packet capture that has several")


def add_model_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model", metavar="NAME|FILE", help="a model of `edgevq models`, or a model file"
    )
    parser.add_argument(
        "--display",
        metavar="WxH",
        help="display for vmaf_display and MOS, as 1280x720 or 720p (default: 1920x1080)",
    )


def add_scoring_options(parser: argparse.ArgumentParser) -> None:
    add_probe_options(parser)
    add_model_options(parser)
    parser.add_argument("--runtime", choices=RUNTIMES, help="what runs the model (default: native)")


def settings_from(args: argparse.Namespace) -> Settings:
    """The settings of whichever of these flags the command has. `--program all` is the caller's."""
    values = {field.name: getattr(args, field.name, None) for field in dataclasses.fields(Settings)}
    if values["program"] == ALL_PROGRAMS:
        del values["program"]
    return Settings(**{name: value for name, value in values.items() if value is not None})


def _program(text: str) -> int | str:
    if text.strip().lower() == ALL_PROGRAMS:
        return ALL_PROGRAMS
    try:
        return int(text, 16 if text.lower().startswith("0x") else 10)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a program's number, or all") from None
