"""Runs the jobs that a corpus still lacks, on this machine or on a Dask cluster."""

from __future__ import annotations

import importlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import joblib

from edgevq.errors import Error
from edgevq_export.corpus import store
from edgevq_export.corpus.jobs import Result, is_done, run_job
from edgevq_export.corpus.plans import Job, plan_job
from edgevq_export.corpus.recipe import Recipe
from edgevq_export.corpus.sources import Source

CONNECT_SECONDS = 10


def pending_jobs(folder: Path, sources: Sequence[Source], rounds: int, recipe: Recipe) -> list[Job]:
    """Round by round, so that an interrupted corpus still covers every scene."""
    store.open_for_writing(folder, recipe.settings(), recipe.version)
    jobs = (plan_job(source, number, recipe) for number in range(rounds) for source in sources)
    return [job for job in jobs if not is_done(job, folder)]


def run_jobs(
    folder: Path, jobs: Sequence[Job], recipe: Recipe, workers: int, scheduler: str | None = None
) -> Iterator[str | None]:
    """Saves each job as it ends, and yields None for it, or the reason why it failed."""
    with _backend(scheduler):
        parallel = joblib.Parallel(
            -1 if scheduler else workers, return_as="generator_unordered", batch_size=1
        )
        for outcome in parallel(joblib.delayed(_attempt)(job, recipe) for job in jobs):
            if isinstance(outcome, str):
                yield outcome
                continue
            for result in outcome:
                store.save_clip(folder, result.record, result.stream, result.labels)
            yield None


def _attempt(job: Job, recipe: Recipe) -> list[Result] | str:
    try:
        return run_job(job, recipe)
    except Error as error:
        return f"{job.name}: {error}"


@contextmanager
def _backend(scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        yield
        return
    try:
        distributed = importlib.import_module("distributed")
    except ImportError as error:
        raise Error("--scheduler needs Dask: pip install distributed") from error
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise Error(f"cannot reach the Dask scheduler: {error}") from error
    with client, joblib.parallel_config(backend="dask"):
        yield
