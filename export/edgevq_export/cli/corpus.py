"""`edgevq-export corpus`: encodes source videos in many ways, and labels each encode."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edgevq.errors import Error

if TYPE_CHECKING:
    from edgevq_export.corpus.recipe import Recipe
    from edgevq_export.corpus.sources import Source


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
    add("--rounds", type=_positive, default=4, help="originals from each source (default 4)")
    add("--seed", type=int, default=1, help="decides every random choice (default 1)")
    add("--jobs", type=_positive, help="jobs at a time (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run the jobs on this Dask cluster")
    add(
        "--scene",
        type=_named_pattern,
        action="append",
        default=[],
        metavar="NAME=PATTERN",
        help="files whose names match show one scene, and so share a fold",
    )
    add(
        "--category",
        type=_named_pattern,
        action="append",
        default=[],
        metavar="NAME=PATTERN",
        help="files whose names match are of this kind, such as sport or screen",
    )
    add(
        "--categories",
        type=Path,
        action="append",
        default=[],
        metavar="TABLE",
        help="a table of `file` and `category`",
    )
    add("--only", choices=("training", "test"), help="encode only training scenes, or test scenes")
    add(
        "--plan",
        choices=("mixed", "brief", "ladder", "starved", "version-1"),
        help="what to make of each original (default: mixed, or version-1 in such a corpus)",
    )
    add("--codec", choices=("h264", "hevc"), default="h264", help="what to encode (default h264)")
    add("--display-lines", type=_lines, help="the display of ladders (default: drawn for each)")
    add("--vmaf-model", metavar="NAME", help="label with this libvmaf model (default vmaf_v0.6.1)")
    add("--short", action="store_true", help="favour short, small clips, which cost far less")
    add("--sparse-labels", action="store_true", help="measure VMAF on some frames, and interpolate")
    add("--generated", action="store_true", help="add test patterns and a fractal to the sources")
    add("--max-lines", type=_lines, default=1080, help="the tallest picture (default 1080)")
    add("--max-seconds", type=_positive, default=10, help="the longest clip (default 10)")
    add("--no-damage", action="store_true", help="make clean encodes only")
    add("--loss-patterns", type=Path, metavar="FOLDER", help="recorded losses, as 0s and 1s")
    add(
        "--encoder-command",
        metavar="COMMAND",
        help="your encoder in place of the built-in ones: it reads {input} (Y4M), "
        "writes {output} (Annex B), and takes {qp} or {kbps}",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from rich.console import Console
    from rich.progress import track

    from edgevq_export.corpus import build, store

    recipe = _recipe(args)
    found = _sources(args, recipe)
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


def _recipe(args: argparse.Namespace) -> Recipe:
    from edgevq_export.corpus import damage, encoders, store
    from edgevq_export.corpus.recipe import Recipe
    from edgevq_export.labels import vmaf

    if args.encoder_command:
        encoders.check_command(args.encoder_command)
    if args.vmaf_model:
        vmaf.check_model(args.vmaf_model)
    stored_version = store.read_version(args.output)
    return Recipe(
        seed=args.seed,
        max_lines=args.max_lines,
        max_seconds=args.max_seconds,
        damage=not args.no_damage,
        encoder_command=args.encoder_command,
        loss_patterns=damage.read_patterns(args.loss_patterns) if args.loss_patterns else {},
        plan=args.plan or ("version-1" if stored_version == 1 else "mixed"),
        codec=args.codec,
        short=args.short,
        display_lines=args.display_lines,
        vmaf_model=args.vmaf_model or vmaf.DEFAULT_MODEL,
        sparse_labels=args.sparse_labels,
        stored_version=stored_version,
    )


def _sources(args: argparse.Namespace, recipe: Recipe) -> list[Source]:
    """The sources to encode. Says which are left out, or will be left out of training."""
    from edgevq_export.corpus import plans, sources

    listed = [pair for table in args.categories for pair in sources.read_categories(table)]
    found = sources.find_sources(args.sources, args.scene, [*args.category, *listed])
    found += sources.generated_sources() if args.generated else []
    if not found:
        raise Error("no sources: name videos or folders, or use --generated")
    test_scenes = sources.read_test_scenes(recipe.version)
    if args.only:
        found = [one for one in found if (one.scene in test_scenes) == (args.only == "test")]
        if not found:
            raise Error(f"none of the sources shows a {args.only} scene")
    elif kept_out := sorted({source.scene for source in found} & test_scenes):
        print(f"test scenes, which training leaves out: {', '.join(kept_out)}", file=sys.stderr)
    suited = []
    for source in found:
        if reason := plans.unsuited(source, recipe):
            print(f"{source.name} is left out: it is {reason}", file=sys.stderr)
        else:
            suited.append(source)
    if not suited:
        raise Error("none of the sources suits this plan")
    return suited


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _lines(text: str) -> int:
    if _positive(text) < 64:
        raise argparse.ArgumentTypeError("pictures need at least 64 lines")
    return int(text)


def _named_pattern(text: str) -> tuple[str, str]:
    name, _, pattern = text.partition("=")
    if not name or not pattern:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=PATTERN")
    return name, pattern
