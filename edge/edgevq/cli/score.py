"""`edgevq score`: the quality of each input."""

import argparse
import dataclasses
from collections.abc import Sequence

from edgevq.cli.batch import Batch, Outcome, add_batch_arguments, tell
from edgevq.cli.gates import EXIT_GATE_FAILED, add_gate_options, gates_from
from edgevq.cli.items import Item, items_of
from edgevq.cli.ladders import Ladders
from edgevq.cli.network_options import add_network_options, seconds
from edgevq.cli.options import (
    ALL_PROGRAMS,
    Subparsers,
    add_capture_options,
    add_scoring_options,
    settings_from,
)
from edgevq.cli.score_records import CsvOutput, JsonOutput, RecordOutput
from edgevq.cli.score_text import FullOutput, TableOutput, print_verdict
from edgevq.core.scorer import Scorer


def add_parser(subparsers: Subparsers) -> None:
    summary = "estimate VMAF, PSNR, SSIM and MOS of files"
    parser = subparsers.add_parser("score", help=summary, description=summary)
    add_batch_arguments(parser)
    add_scoring_options(parser)
    add_capture_options(parser)
    add_network_options(parser, "default: all")
    parser.add_argument(
        "--duration",
        type=seconds,
        metavar="SECONDS",
        help="how much of a playlist or stream to score",
    )
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print a JSON line for each input")
    form.add_argument("--csv", action="store_true", help="print a CSV row for each input")
    parser.add_argument(
        "--windows", action="store_true", help="print each second, as text, --json or --csv"
    )
    parser.add_argument(
        "--window", type=float, metavar="SECONDS", help="length of a window (default: 1)"
    )
    parser.add_argument(
        "--report", metavar="FILE.html", help="also write a page of charts and the worst moments"
    )
    add_gate_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    settings = settings_from(args)
    model = Scorer(settings).model
    gates = gates_from(args, model)
    page = None
    if args.report is not None:
        from edgevq.report.page import Report

        page = Report(args.report, settings)
    items = items_of(args.inputs, settings, args.program == ALL_PROGRAMS)
    batch = Batch(items, args.jobs, keep_history=page is not None)
    output = _output(args, items, model.output_names)
    notes: list[tuple[str, str]] = []
    any_failed = False
    is_one_record = isinstance(output, RecordOutput) and not args.windows
    ladders, rungs = Ladders(items), list[Outcome]()

    def tell_notes() -> None:
        for name, note in notes:
            tell(name, note)
        notes.clear()

    def show(outcome: Outcome) -> None:
        nonlocal any_failed
        output.outcome(outcome)
        lines = [outcome.error]
        if result := outcome.result:
            failures = [gate.failure(result, outcome.first_faults) for gate in gates]
            any_failed |= any(failures)
            lines = [] if is_one_record else [f"warning: {text}" for text in result.warnings]
            lines += filter(None, failures)
        notes.extend((outcome.name, line) for line in lines)
        if page and result and outcome.history:
            page.add(
                outcome.name, result, outcome.history, outcome.item.input, outcome.item.settings
            )
        elif page:
            page.add_failure(outcome.name, outcome.error)

    def conclude(outcomes: list[Outcome]) -> None:
        nonlocal any_failed
        for outcome in outcomes:
            if is_one_record:
                show(outcome)
            if outcome.findings is not None:
                rungs.append(dataclasses.replace(outcome, history=None, seen=None))
            for kind, text in outcome.findings or ():
                any_failed |= kind in args.fail_on
                if kind in args.fail_on or (args.windows and isinstance(output, RecordOutput)):
                    notes.append((outcome.name, f"{kind}: {text}"))
        if not isinstance(output, TableOutput):  # on a terminal they would tear the table apart
            print(end="", flush=True)
            tell_notes()

    def report(outcome: Outcome) -> None:
        if not is_one_record:  # a record holds its findings, and so waits for its whole ladder
            show(outcome)
        conclude(ladders.add(outcome))

    try:
        all_scored = batch.run(report, output.window if args.windows else None)
        output.close()
        if rungs and not isinstance(output, RecordOutput):
            print_verdict(rungs)
        print(end="", flush=True)
    except KeyboardInterrupt:
        conclude(ladders.release())
        raise
    finally:
        tell_notes()
    if args.fail_on and not rungs:
        any_failed = True
        tell(
            "--fail-on",
            "there is no ladder to check: give a manifest, or one video in several sizes",
        )
    if page:
        page.add_findings([(rung.name, rung.findings or []) for rung in rungs])
        page.write()
    if not all_scored:
        return 1
    return EXIT_GATE_FAILED if any_failed else 0


def _output(
    args: argparse.Namespace, items: Sequence[Item], scores: Sequence[str]
) -> RecordOutput | FullOutput | TableOutput:
    display = items[0].settings.display
    if args.json:
        return JsonOutput(args.windows)
    if args.csv:
        return CsvOutput(args.windows, items, scores)
    if len(items) > 1 and not args.windows:
        return TableOutput(items, scores, display[1])
    return FullOutput(scores, display)
