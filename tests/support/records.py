"""Reads what the commands print."""

import json

from support.commands import run_edgevq


def score_json(*arguments, **options):
    """The records of `edgevq score --json`, and its exit status. NaN is refused, as JSON does."""
    result = run_edgevq("score", "--json", *arguments, **options)
    lines = result.stdout.splitlines()
    return [json.loads(line, parse_constant=_refuse) for line in lines], result.returncode


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")
