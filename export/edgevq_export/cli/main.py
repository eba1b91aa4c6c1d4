"""The entry point of `edgevq-export`."""

import argparse
import importlib
import sys
from collections.abc import Sequence

from edgevq import __version__
from edgevq.cli.main import EXIT_FAILED, run_command

COMMANDS: list[str] = ["corpus", "train", "evaluate", "convert", "mos", "session", "models"]

# The modules that a plain install lacks, and the extra that brings each.
_EXTRAS = {
    "ai_edge_litert": "export",
    "distributed": "cluster",
    "flatbuffers": "export",
    "imageio_ffmpeg": "train",
    "jax": "network",
    "joblib": "train",
    "matplotlib": "train",
    "onnx": "export",
    "optax": "network",
    "scipy": "train",
    "sklearn": "train",
    "tqdm": "train",
}


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="edgevq-export",
        description="Build a corpus, then train, evaluate and convert edgevq's models.",
    )
    parser.add_argument("--version", action="version", version=f"edgevq-export {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        importlib.import_module(f"edgevq_export.cli.{name}").add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return run_command(build_parser(), argv)
    except ModuleNotFoundError as error:
        module = (error.name or "").partition(".")[0]
        if module not in _EXTRAS:
            raise
        print(
            f"edgevq-export: this command needs the Python module {module}; "
            f"install it with: pip install 'edgevq[{_EXTRAS[module]}]'",
            file=sys.stderr,
        )
        return EXIT_FAILED
