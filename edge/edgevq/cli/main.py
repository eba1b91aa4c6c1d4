"""The entry point of `edgevq`: parses the command line, and turns failures into exit statuses."""

import argparse
import importlib
import os
import re
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from edgevq.cli.standard_streams import discard_unwritable_output, prepare_standard_streams
from edgevq.errors import Error, UsageError, describe_os_error
from edgevq.support.terminal import printable
from edgevq.version import __version__

COMMANDS = [
    "score",
    "frames",
    "monitor",
    "history",
    "collect",
    "session",
    "features",
    "predict",
    "models",
]

EXIT_FAILED = 1
EXIT_USAGE = 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """argparse quotes the words that it refuses, and a URL among them may hold a password."""
        super().error(printable(re.sub(r"://(.*@)?[^\s']*", "://...", message, flags=re.DOTALL)))


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="edgevq",
        description="Estimate the quality of coded video from its bitstream alone.",
    )
    parser.add_argument("--version", action="version", version=f"edgevq {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        importlib.import_module(f"edgevq.cli.{name}").add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    # Nothing here multiplies large matrices, and NumPy cannot be imported if its threads fail.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return run_command(build_parser(), argv)


def run_command(parser: argparse.ArgumentParser, argv: Sequence[str] | None) -> int:
    """Runs the chosen subcommand, so that no failure a user can cause shows a traceback."""
    prepare_standard_streams()
    try:
        try:
            args = parser.parse_args(argv)
            return int(args.run(args))
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        discard_unwritable_output()
        return 128 + signal.SIGPIPE
    except Error as error:
        message, status = str(error), EXIT_USAGE if isinstance(error, UsageError) else EXIT_FAILED
    except MemoryError:
        message, status = "out of memory", EXIT_FAILED
    except OSError as error:
        subject = "cannot write the output" if discard_unwritable_output() else error.filename
        message = f"{subject}: " * bool(subject) + describe_os_error(error)
        status = EXIT_FAILED
    except RuntimeError as error:
        if "start new thread" not in str(error):
            raise
        message = "cannot start a thread; raise the limit on processes or on memory"
        status = EXIT_FAILED
    print(f"{parser.prog}: {printable(message)}", file=sys.stderr)
    return status
