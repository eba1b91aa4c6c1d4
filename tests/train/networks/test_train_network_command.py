"""`edgevq-export train --method network`, on a version 1 corpus of two tiny scenes."""

import contextlib
import io
import json
import re
import shutil

import jax
import numpy as np
import pytest

import edgevq
from edgevq.model.registry import load_model
from edgevq_export.cli.main import main
from edgevq_export.corpus.store import load_corpus
from support import make_clip

TINY = "--plan version-1 --rounds 1 --max-lines 96 --max-seconds 1 --jobs 1"
# Added to every true PSNR, as if the encoder were one that the default model misjudges.
OFFSET_DB = -5


def train(corpus, model, *options):
    printed, progress = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(progress):
        status = main(["train", str(corpus), "--method", "network", "-o", str(model), *options])
    return status, printed.getvalue(), progress.getvalue()


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("network")
    for scene in ("testsrc2", "mandelbrot"):
        clip = make_clip("source.mp4", size=(320, 180), frames=30, source=scene, x264="qp=5")
        shutil.copy(clip, folder / f"{scene}.mp4")
    sources = map(str, sorted(folder.glob("*.mp4")))
    assert main(["corpus", *sources, "-o", str(folder / "corpus"), *TINY.split()]) == 0
    for path in (folder / "corpus" / "clips").glob("*.json"):
        record = json.loads(path.read_text())
        record["labels"]["psnr"] = [value + OFFSET_DB for value in record["labels"]["psnr"]]
        path.write_text(json.dumps(record))
    return folder / "corpus"


@pytest.fixture(scope="module")
def trained(corpus):
    jax.config.update("jax_compilation_cache_dir", str(corpus.with_name("compiled")))
    model = corpus.with_name("mine.json")
    status, printed, progress = train(corpus, model, "--probe", "headers")
    assert status == 0, progress
    yield model, printed, progress
    jax.config.update("jax_compilation_cache_dir", None)


def psnr_error(corpus, **options):
    clean = [clip for clip in load_corpus(corpus) if not clip.parent]
    found = [edgevq.score(clip.path, probe="headers", **options).scores["psnr"] for clip in clean]
    return np.sqrt(np.mean((np.array(found) - [clip.scores["psnr"] for clip in clean]) ** 2))


def test_the_model_learns_the_corpus(corpus, trained):
    assert psnr_error(corpus, model=trained[0]) < psnr_error(corpus) / 2
    assert load_model(trained[0]).output_names == load_model("default-headers").output_names


def test_it_shows_progress_and_the_error_on_a_scene_left_out(trained):
    _, printed, progress = trained
    assert re.search(r"left out: (testsrc2|mandelbrot)\n", printed)
    before, after = re.search(r"psnr \| clean \| 3 \| (\S+) \| (\S+)", printed).groups()
    assert float(after) < float(before)
    assert "coding: 100%" in progress


def test_the_same_seed_gives_the_same_file(corpus, trained, tmp_path):
    assert train(corpus, tmp_path / "mine.json", "--probe", "headers")[0] == 0
    assert (tmp_path / "mine.json").read_bytes() == trained[0].read_bytes()


def test_from_scratch_forgets_only_what_the_corpus_can_teach(corpus):
    from edgevq_export.train.networks import design
    from edgevq_export.train.networks.stages import Trainer

    shipped = design.from_model(load_model("default-parser").networks, "parser")
    trainer = Trainer("parser", shipped)
    trainer.forget(load_corpus(corpus))
    assert shipped["cell"].hidden.any() and not trainer.networks["cell"].hidden.any()
    assert np.array_equal(trainer.networks["impact"].hidden, shipped["impact"].hidden)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ("labels.csv", [], "needs a corpus folder"),
        (".", ["--where", "scene=mandelbrot"], "too few scenes to train on: 1"),
        (".", ["--where", "scene=none"], "is left with scene=none"),
        (".", ["--label", "vmaf"], "--label does not apply"),
        (".", ["--method", "lasso", "--from-scratch"], "need --method network"),
    ],
)
def test_a_slip_is_named(corpus, tmp_path, data, options, words):
    status, _, message = train(corpus / data, tmp_path / "mine.json", *options)
    assert status == 1 and words in message
    assert not list(tmp_path.iterdir())
