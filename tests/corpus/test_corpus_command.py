"""`edgevq-export corpus`, on tiny sources."""

import json
import shlex
import shutil
from collections import Counter
from pathlib import Path

import pytest

from edgevq.errors import Error
from edgevq.tables import read_table
from edgevq_export.cli.main import main
from edgevq_export.corpus import jobs, sources, store
from edgevq_export.labels.ffmpeg import ffmpeg_path
from support import make_clip, unavailable

SMALL = ["--rounds", "1", "--max-lines", "96", "--max-seconds", "1"]


def build(source, folder, *options):
    return main(["corpus", str(source), "-o", str(folder), *SMALL, "--jobs", "1", *options])


def contents(folder):
    return {path.name: path.read_bytes() for path in (folder / "clips").iterdir()}


@pytest.fixture(scope="module")
def source():
    return make_clip("pattern.mp4", size=(320, 180), frames=40, x264="qp=5")


@pytest.fixture(scope="module")
def corpus(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus")
    assert build(source, folder) == 0
    return folder


def test_an_original_gives_three_encodes_and_a_damaged_copy(corpus):
    clips = {clip.name: clip for clip in store.load_corpus(corpus)}
    (damaged,) = (clip for clip in clips.values() if clip.parent)
    best, _, worst = (clip.scores["psnr"] for clip in clips.values() if not clip.parent)
    assert best > worst + 3
    assert damaged.scores["psnr"] < clips[damaged.parent].scores["psnr"]
    assert damaged.labels["channel_mse"][0] == 0 < damaged.labels["channel_mse"].max()

    index = read_table(corpus / "labels.csv")
    assert [corpus / name for name in index.texts("file")] == [c.path for c in clips.values()]
    assert index.numbers("vmaf") == pytest.approx([c.scores["vmaf"] for c in clips.values()])


def test_an_interrupted_corpus_resumes_to_the_same_bytes(source, corpus, tmp_path, capsys):
    copy = Path(shutil.copytree(corpus, tmp_path / "copy"))
    assert build(source, copy) == 0
    assert "0 jobs run" in capsys.readouterr().out
    for path in (copy / "clips").glob("*-00[bc]*"):
        path.unlink()
    assert build(source, copy) == 0
    assert contents(copy) == contents(corpus)


def test_another_recipe_does_not_mix_in(source, corpus, capsys):
    assert build(source, corpus, "--seed", "2") == 1
    assert "was made with seed 1, not 2" in capsys.readouterr().err


def test_a_dask_cluster_makes_the_same_corpus(source, corpus, tmp_path):
    try:
        from distributed import LocalCluster
    except ImportError:
        unavailable("Dask is not installed")
    with LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, host="127.0.0.1", protocol="tcp",
        dashboard_address="127.0.0.1:0",
    ) as cluster:  # fmt: skip
        assert build(source, tmp_path, "--scheduler", cluster.scheduler_address) == 0
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) > 0
    assert contents(tmp_path) == contents(corpus)


def test_a_users_encoder_is_labelled_in_display_order(source, tmp_path):
    command = f"{shlex.quote(ffmpeg_path())} -i {{input}} -c:v libx264 -bf 3 -qp {{qp}} {{output}}"
    assert build(source, tmp_path, "--no-damage", "--encoder-command", command) == 0
    clips = store.load_corpus(tmp_path)
    assert [clip.encoder for clip in clips] == ["custom"] * 3
    assert clips[0].labels["psnr"].min() > 33


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("encode {input}", "lacks {output}"),
        ("./no-such-encoder {input} {output}", "cannot run ./no-such-encoder"),
        ("true {input} {output}", "wrote nothing"),
        ("cp {input} {output}", "not H.264 Annex B"),
    ],
)
def test_a_faulty_encoder_command_is_explained(source, tmp_path, capsys, command, message):
    assert build(source, tmp_path, "--encoder-command", command) == 1
    assert message in capsys.readouterr().err


def test_a_source_that_is_no_video_is_named(tmp_path, capsys):
    (tmp_path / "notes.mp4").write_text("no video here")
    assert build(tmp_path / "notes.mp4", tmp_path / "corpus") == 1
    assert "notes.mp4" in capsys.readouterr().err


def test_sealed_scenes_stay_hidden_unless_asked_for(source, tmp_path):
    assert build(source, tmp_path, "--no-damage", "--scene", "magician=*") == 0
    assert store.load_corpus(tmp_path) == []
    assert len(store.load_corpus(tmp_path, include_sealed=True)) == 3


def test_the_plan_covers_the_stated_range():
    source = sources.Source("any", "any", Path("any.mp4"), 1920, 1080, 25, 300)
    planned = [jobs.plan_job(source, number, jobs.Recipe()) for number in range(300)]
    encodings = [encoding for job in planned for encoding in job.encodings]
    assert {job.original.height for job in planned} >= {144, 360, 720, 1080}
    assert {job.original.fps for job in planned} >= {10, 25, 60}
    assert {encoding.level for encoding in encodings} == set(range(10, 52))
    assert len({encoding.rate_mode for encoding in encodings}) == 6
    assert Counter(encoding.encoder for encoding in encodings)["openh264"] > 100


def test_version_1_opens():
    (clip,) = store.load_corpus(Path(__file__).with_name("version-1"))
    assert (clip.name, clip.scene, clip.encoder) == ("sample-00a", "sample", "x264")
    assert clip.scores["vmaf"] == 85
    assert clip.scores["vssim"] == pytest.approx(0.925)


def test_a_later_version_is_refused(tmp_path):
    (tmp_path / "corpus.json").write_text(json.dumps({"format": "edgevq-corpus", "version": 2}))
    with pytest.raises(Error, match="corpus version 2"):
        store.load_corpus(tmp_path)
