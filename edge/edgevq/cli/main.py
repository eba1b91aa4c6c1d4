"""The entry point of `edgevq`: parses the command line, and turns failures into exit statuses."""

import argparse
import contextlib
import importlib
import io
import os
import re
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from edgevq import __version__
from edgevq.errors import Error, UsageError, describe_os_error
from edgevq.support.terminal import printable

COMMANDS = ["score", "frames", "monitor", "session", "features", "predict", "models"]

EXIT_FAILED = 1
EXIT_USAGE = 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """argparse quotes the words that it refuses, and a URL among them may hold a password."""
        super().error(re.sub(r"://(.*@)?[^\s']*", "://...", message, flags=re.DOTALL))


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="edgevq",
        description="Estimate the quality of H.264 and HEVC video from its bitstream alone.",
    )
    parser.add_argument("--version", action="version", version=f"edgevq {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        importlib.import_module(f"edgevq.cli.{name}").add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    return run_command(build_parser(), argv)


def run_command(parser: argparse.ArgumentParser, argv: Sequence[str] | None) -> int:
    """Runs the chosen subcommand, so that no failure a user can cause shows a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # file names need not be valid text
    try:
        try:
            args = parser.parse_args(argv)
            return int(args.run(args))
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        _discard_unwritable_output()
        return 128 + signal.SIGPIPE
    except Error as error:
        message, status = str(error), EXIT_USAGE if isinstance(error, UsageError) else EXIT_FAILED
    except MemoryError:
        message, status = "out of memory", EXIT_FAILED
    except OSError as error:
        subject = "cannot write the output" if _discard_unwritable_output() else error.filename
        message = f"{subject}: " * bool(subject) + describe_os_error(error)
        status = EXIT_FAILED
    with contextlib.suppress(OSError):
        print(f"{parser.prog}: {printable(message)}", file=sys.stderr)
    return status


def _discard_unwritable_output() -> bool:
    """Keeps Python from failing again as it flushes at exit. Says whether output was stuck."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return True
    return False
