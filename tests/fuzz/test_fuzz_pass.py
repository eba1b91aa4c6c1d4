"""A short, seeded pass of each fuzz target, which also replays every earlier finding."""

import pytest

from fuzz.fuzzers import add_to_corpus, run_fuzzer
from fuzz.seeds import SEEDS, findings
from support import require_tool

RUNS = 1500


@pytest.mark.parametrize("target", SEEDS)
def test_short_pass_finds_nothing(target, tmp_path):
    require_tool("clang")
    corpus = tmp_path / "corpus"
    seeds = [*SEEDS[target](), *(path.read_bytes() for path in findings(target))]
    add_to_corpus(corpus, seeds)
    run = run_fuzzer(target, corpus, "-seed=1", f"-runs={RUNS}")
    assert run.passed, run.log[-6000:]
    assert run.executions >= RUNS
    assert len(list(corpus.iterdir())) > len(seeds) + 10, "mutations reach no new code"
