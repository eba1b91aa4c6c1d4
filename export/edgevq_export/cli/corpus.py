"""`edgevq-export corpus`: encodes source videos in many ways, and labels each encode."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "corpus",
        help="encode and label source videos",
        description="Encodes source videos in many ways, damages some of the encodes, and "
        "measures their true scores. Run it again to resume, or with more rounds to add clips.",
    )
    add = parser.add_argument
    add("sources", nargs="*", type=Path, metavar="SOURCE", help="a video, or a folder of videos")
    add("-o", "--output", type=Path, required=True, metavar="FOLDER", help="the corpus")
    add("--rounds", type=_positive, default=4, help="originals a source, 4 clips each (default 4)")
    add("--seed", type=int, default=1, help="decides every random choice (default 1)")
    add("--jobs", type=_positive, help="jobs at a time (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run the jobs on this Dask cluster")
    add(
        "--scene",
        type=_scene,
        action="append",
        default=[],
        metavar="NAME=PATTERN",
        help="files whose names match show one scene, and so share a fold",
    )
    add("--generated", action="store_true", help="add test patterns and a fractal to the sources")
    add("--max-lines", type=_lines, default=1080, help="the tallest picture (default 1080)")
    add("--max-seconds", type=_positive, default=10, help="the longest clip (default 10)")
    add("--no-damage", action="store_true", help="make clean encodes only")
    add("--loss-patterns", type=Path, metavar="FOLDER", help="recorded losses, as 0s and 1s")
    add(
        "--encoder-command",
        metavar="COMMAND",
        help="your encoder in place of x264 and OpenH264: it reads {input} (Y4M), "
        "writes {output} (Annex B), and takes {qp} or {kbps}",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from rich.console import Console
    from rich.progress import track

    from edgevq.errors import Error
    from edgevq_export.corpus import build, damage, encoders, jobs, sources, store

    found = sources.find_sources(args.sources, args.scene)
    found += sources.generated_sources() if args.generated else []
    if not found:
        raise Error("no sources: name videos or folders, or use --generated")
    if args.encoder_command:
        encoders.check_command(args.encoder_command)
    recipe = jobs.Recipe(
        seed=args.seed,
        max_lines=args.max_lines,
        max_seconds=args.max_seconds,
        damage=not args.no_damage,
        encoder_command=args.encoder_command,
        loss_patterns=damage.read_patterns(args.loss_patterns) if args.loss_patterns else {},
    )
    pending = build.pending_jobs(args.output, found, args.rounds, recipe)
    outcomes = build.run_jobs(args.output, pending, recipe, args.jobs or -1, args.scheduler)
    console = Console(stderr=True)
    failures = 0
    try:
        for failure in track(
            outcomes, "Encoding", len(pending), console=console, disable=not console.is_terminal
        ):
            if failure:
                failures += 1
                print(failure, file=sys.stderr)
    finally:
        clips = store.write_index(args.output)
    print(f"{args.output}: {clips} clips; {len(pending)} jobs run, {failures} failed")
    return 1 if failures else 0


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _lines(text: str) -> int:
    if _positive(text) < 64:
        raise argparse.ArgumentTypeError("pictures need at least 64 lines")
    return int(text)


def _scene(text: str) -> tuple[str, str]:
    name, _, pattern = text.partition("=")
    if not name or not pattern:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=PATTERN")
    return name, pattern
