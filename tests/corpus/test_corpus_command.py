"""`edgevq-export corpus`, on tiny sources."""

import json
import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import av
import numpy as np
import pytest

from edgevq.errors import Error
from edgevq.tables import read_table
from edgevq_export.cli.main import main
from edgevq_export.corpus import jobs, originals, plans, sources, store, streams
from edgevq_export.corpus.recipe import Recipe
from edgevq_export.labels.ffmpeg import ffmpeg_path
from support import ffmpeg_output, make_clip, unavailable

SMALL = ["--rounds", "1", "--max-lines", "96", "--max-seconds", "1"]


def build(source, folder, *options):
    return main(["corpus", str(source), "-o", str(folder), *SMALL, "--jobs", "1", *options])


def contents(folder):
    return {path.name: path.read_bytes() for path in (folder / "clips").iterdir()}


@pytest.fixture(scope="module")
def source():
    return make_clip("moving.mp4", size=(320, 180), frames=40, x264="qp=5")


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


def test_test_scenes_stay_hidden_unless_asked_for(source, tmp_path, capsys):
    assert build(source, tmp_path, "--no-damage", "--scene", "magician=*") == 0
    assert "training leaves out: magician" in capsys.readouterr().err
    assert store.load_corpus(tmp_path) == []
    assert len(store.load_corpus(tmp_path, include_sealed=True)) == 3


def test_a_version_1_corpus_is_extended_as_version_1(source, tmp_path, capsys):
    recipe = {"seed": 1, "max_lines": 96, "max_seconds": 1, "damage": False}
    recipe |= {"encoder_command": None, "loss_patterns": {}}
    header = json.dumps({"format": "edgevq-corpus", "version": 1, "recipe": recipe})
    (tmp_path / "clips").mkdir()
    (tmp_path / "corpus.json").write_text(header)
    # This became a test scene with version 2.
    assert build(source, tmp_path, "--no-damage", "--scene", "waterfall=*") == 0
    assert (tmp_path / "corpus.json").read_text() == header
    assert [set(clip.record) for clip in store.load_corpus(tmp_path)] == 3 * [
        {"name", "file", "source", "scene", "sealed", "original", "encoding", "bit_rate"}
    ]
    assert (tmp_path / "labels.csv").read_text().splitlines()[0].endswith(",true_channel_mse")
    assert build(source, tmp_path, "--no-damage", "--codec", "hevc") == 1
    assert "version 1 corpus has no setting codec" in capsys.readouterr().err
    assert build(source, tmp_path, "--no-damage", "--plan", "ladder") == 1
    assert "is a version 1 corpus" in capsys.readouterr().err


def test_a_version_2_corpus_is_extended_as_version_2(source, corpus, tmp_path):
    header = json.loads((corpus / "corpus.json").read_text()) | {"version": 2}
    (tmp_path / "clips").mkdir()
    (tmp_path / "corpus.json").write_text(json.dumps(header))
    # This became a test scene with version 3.
    assert build(source, tmp_path, "--scene", "grass_heads=*") == 0
    assert [clip.cell_labels() for clip in store.load_corpus(tmp_path)] == 4 * [{}]
    assert (tmp_path / "labels.csv").read_text().splitlines()[0].endswith(",change")


def test_each_cell_has_its_true_error(corpus):
    for clip in store.load_corpus(corpus):
        cells = clip.cell_labels()
        assert set(cells) == {"mse", "ssim"} | ({"channel_mse"} if clip.parent else set())
        # The cells differ in size, so their plain mean is only near the frame's.
        assert 10 * np.log10(255**2 / cells["mse"].mean(1)) == pytest.approx(
            clip.labels["psnr"], abs=1.5
        )


def test_an_encoder_that_slips_by_a_frame_is_refused(source, tmp_path, capsys):
    late = "tpad=start=1:start_mode=clone,reverse,trim=start_frame=1,reverse,setpts=N/FRAME_RATE/TB"
    encoder = f"{shlex.quote(ffmpeg_path())} -i {{input}} -vf {late} -c:v libx264 -qp 5 {{output}}"
    assert build(source, tmp_path, "--encoder-command", encoder) == 1
    assert "out of step with the original" in capsys.readouterr().err


def test_a_stream_that_differs_from_its_encoders_pictures_is_found(source):
    x265 = ["-c:v", "libx265", "-preset", "ultrafast", "-x265-params", "log-level=error:hash=1"]
    path = ffmpeg_output("hashed.ts", "-i", source, "-frames:v", 3, *x265)
    *frames, last = streams.read_transport_stream(path)
    assert streams.decodes_exactly([*frames, last])
    *units, digest = last.units
    wrong = (*units, digest[:8] + bytes([digest[8] ^ 0x80]) + digest[9:])
    assert not streams.decodes_exactly([*frames, replace(last, units=wrong)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--vmaf-model", "vmaf_v9"], "no usable model vmaf_v9"),
        (["--vmaf-model", "x:log_path=y"], "is not the name of a VMAF model"),
        (["--display-lines", "720"], "needs --plan ladder"),
        (["--plan", "ladder", "--display-lines", "720"], "too small for this display"),
        (["--plan", "starved"], "too short for three seconds"),
        (["--only", "test"], "none of the sources shows a test scene"),
    ],
)
def test_settings_that_cannot_work_are_explained(source, tmp_path, capsys, options, message):
    assert build(source, tmp_path, *options) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "corpus.json").exists()


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("file\tcategory\n{}\tsport\n", "utf-8"),
        ("Clips\r\n\r\nFile;Category\r\n{};Sport\r\n", "utf-16"),
    ],
)
def test_categories_read_however_they_were_saved(source, tmp_path, text, encoding):
    (tmp_path / "list").write_bytes(text.format(source.name).encode(encoding))
    (found,) = sources.find_sources([source], (), sources.read_categories(tmp_path / "list"))
    assert found.category == "sport"


def test_the_middle_second_is_starved(tmp_path):
    source = make_clip("short.mp4", size=(320, 180), frames=48, x264="qp=5")
    assert build(source, tmp_path, "--plan", "starved", "--category", "pattern=*") == 0
    clips = store.load_corpus(tmp_path)
    assert [clip.record["change"]["setting"] for clip in clips] == ["q=46", "b=0.1"]
    for clip in clips:
        before, starved, after = clip.labels["vmaf"].reshape(3, 30).mean(axis=1)
        assert starved < min(before, after) - 10
    assert read_table(tmp_path / "labels.csv").texts("category") == ["pattern"] * 2


def first_job(source, recipe, wanted):
    (found,) = sources.find_sources([source])
    planned = (plans.plan_job(found, number, recipe) for number in range(1000))
    return next(job for job in planned if wanted(job))


def ffmpeg_vmaf(stream, original, tmp_path, model="vmaf_v0.6.1"):
    """FFmpeg's own reading of a stream, scaled to the original's size."""
    (tmp_path / "stream.ts").write_bytes(stream)
    scale = f"scale={original.width}:{original.height}:flags=bicubic"
    clock = "settb=1/25,setpts=N"
    graph = f"[0]{scale},{clock}[d];[1]{clock}[r];[d][r]libvmaf=model=version={model}"
    inputs = ["-i", tmp_path / "stream.ts", *original.ffmpeg_input()]
    command = [ffmpeg_path(), *inputs, "-lavfi", graph, "-f", "null", "-"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return float(re.search(r"VMAF score: (\S+)", log)[1])


def test_a_ladder_is_labelled_on_its_display(source, tmp_path):
    recipe = Recipe(plan="ladder", max_lines=180, max_seconds=0.5, vmaf_model="vmaf_v0.6.1neg")
    job = first_job(source, recipe, lambda job: job.switch)
    switch, *rungs = jobs.run_job(job, recipe)
    original = originals.render(job.source, job.original, tmp_path / "original.yuv")
    low = rungs[-1]
    assert low.record["display"] == {"width": 320, "height": 180}
    assert low.record["original"]["height"] < 120
    true = ffmpeg_vmaf(low.stream, original, tmp_path, recipe.vmaf_model)
    assert low.labels["vmaf_display"].mean() == pytest.approx(true, abs=1e-3)
    assert true < low.labels["vmaf"].mean() - 5

    # The switch shows the very pictures that its labels were measured on.
    def pictures(result):
        (tmp_path / "rung.ts").write_bytes(result.stream)
        with av.open(str(tmp_path / "rung.ts")) as container:
            return [frame.to_ndarray().tobytes() for frame in container.decode(video=0)]

    at, before, after = job.switch.place, rungs[job.switch.before], rungs[job.switch.after]
    assert pictures(switch) == pictures(before)[:at] + pictures(after)[at:]
    shown = [*before.labels["vmaf_display"][:at], *after.labels["vmaf_display"][at:]]
    assert list(switch.labels["vmaf_display"]) == shown


def test_hevc_comes_from_both_encoders_and_in_ten_bits(source, tmp_path):
    recipe = Recipe(codec="hevc", max_lines=144, max_seconds=0.5)
    wanted = [("x265", 10), ("kvazaar", 8), ("x265", 8)]
    job = first_job(
        source,
        recipe,
        lambda job: [(e.encoding.encoder, e.encoding.depth) for e in job.encodes] == wanted,
    )
    *_, deep, kvazaar, _ = results = jobs.run_job(job, recipe)
    assert any("damage" in result.record for result in results)
    for result, layout in ((deep, "yuv420p10le"), (kvazaar, "yuv420p")):
        (tmp_path / "clip.ts").write_bytes(result.stream)
        with av.open(str(tmp_path / "clip.ts")) as container:
            context = container.streams.video[0].codec_context
            assert (context.name, context.pix_fmt) == ("hevc", layout)
    original = originals.render(job.source, job.original, tmp_path / "original.yuv")
    true = ffmpeg_vmaf(deep.stream, original.in_ten_bits(tmp_path / "deep.yuv"), tmp_path)
    assert deep.labels["vmaf"].mean() == pytest.approx(true, abs=1e-3)


def test_a_drained_buffer_starts_well_and_falls(source):
    def is_drained(job):
        return job.encodes[1].change == {"kind": "drained"} and job.original.frames == 40

    recipe = Recipe(max_lines=96, damage=False)
    job = first_job(source, recipe, lambda job: is_drained(job) and not job.original.effects)
    psnr = jobs.run_job(job, recipe)[-2].labels["psnr"]
    assert np.mean(psnr[:5]) > np.mean(psnr[-10:]) + 3


def test_version_1_opens():
    (clip,) = store.load_corpus(Path(__file__).with_name("version-1"))
    assert (clip.name, clip.scene, clip.encoder) == ("sample-00a", "sample", "x264")
    assert clip.scores["vmaf"] == 85
    assert clip.scores["vssim"] == pytest.approx(0.925)


def test_a_later_version_is_refused(tmp_path):
    (tmp_path / "corpus.json").write_text(json.dumps({"format": "edgevq-corpus", "version": 4}))
    with pytest.raises(Error, match="corpus version 4"):
        store.load_corpus(tmp_path)
