"""Pins a release: writes `releases/NUMBER`, and the graphs that go on scoring its feature tables.

It runs on the built release itself, whose checkout is RELEASE:

    PYTHONPATH=RELEASE/edge:RELEASE/export python tests/compat/record.py RELEASE NUMBER

A file that is there already is kept.
"""

import csv
import gzip
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import surface

EARLIER_GRAPHS = surface.HERE.parents[1] / "edge/edgevq/model/shipped/earlier"
PROBES = ("parser", "sampled", "headers", "decoder")
CLIPS = ("high.264", "slice-lost.264")
FORMATS = {"table": "evqm", "onnx": "onnx", "tflite": "tflite"}
CORPUS_FLAGS = ("--rounds", 2, "--max-lines", 64, "--max-seconds", 1, "--jobs", 1)
CORPUS_SOURCE = surface.STREAMS / "baseline.mp4"
FITTING_FLAGS = (
    "--label=vmaf",
    "--method=ols",
    "--features=qp_mean",
    "--scene-column=file",
    "--jobs=1",
)
COPIED = ("deploy/stream.env", "deploy/streams.toml", "firmware_sim/scenarios/congested-wifi.json")


def edgevq(*arguments):
    return surface.output_of("edgevq", *arguments)


def export(*arguments):
    return surface.output_of("edgevq_export", *arguments)


def record(release, number, folder):
    shutil.copytree(
        release / "csrc/include", folder / "include", ignore=lambda *_: ["module.modulemap"]
    )
    facts = {part.__name__: part() for part in surface.PARTS}
    write_json(folder / "surface.json", facts | {"java_members": surface.java_members(release)})
    with tempfile.TemporaryDirectory() as scratch:
        sources = [*release.glob("firmware_sim/box/*.c"), *release.glob("csrc/**/*.c")]
        includes = [f"-I{release / 'csrc'}", f"-I{release / 'csrc/include'}"]
        subprocess.run(["cc", *includes, *sources, "-o", f"{scratch}/box"], check=True)
        write_json(folder / "box.json", surface.box_keys(f"{scratch}/box"))
    cases = [case for case in surface.FEATURE_CASES if number > 1 or ".265" not in case]
    write_json(folder / "features.json", {c: surface.unlearned_features(c) for c in cases})

    (stored := folder / "stored").mkdir()
    for name in COPIED:
        if (release / name).exists():
            shutil.copy(release / name, stored)
    command = [sys.executable, "-m", "edgevq", "monitor", "-", "--json", "--name", "news"]
    log = subprocess.run(command, input=surface.CLIP.read_bytes(), capture_output=True, check=True)
    (stored / "monitor.jsonl").write_bytes(log.stdout)
    answers = {"tables": store_tables(stored), "models": store_models(stored)}
    write_json(folder / "answers.json", answers)


def store_tables(stored):
    """Returns, for each shipped model, its columns and the tables that it took."""
    os.chdir(surface.STREAMS)
    for probe in PROBES:
        (stored / f"features-{probe}.csv").write_text(edgevq("features", *CLIPS, "--probe", probe))
    table = edgevq("features", *CLIPS, "--model", "default-parser")
    (stored / "features-of-a-model.csv").write_text(table)
    answers = {}
    for card in map(json.loads, edgevq("models", "--json").splitlines()):
        given = {path.name: predicted(path, card["name"]) for path in sorted(stored.glob("*.csv"))}
        if taken := {name: rows for name, rows in given.items() if rows}:
            answers[card["name"]] = {"columns": card["features"], "scores": taken}
    return answers


def store_models(stored):
    """A corpus, a model fitted on it in each format, its baseline, and two shipped ones."""
    os.chdir(stored)
    export("corpus", CORPUS_SOURCE, "-o", "corpus", *CORPUS_FLAGS)
    export("train", "corpus", "-o", "mine.json", *FITTING_FLAGS)
    export("evaluate", "corpus", "--model", "mine.json", "--save-baseline", "baseline.json")
    for form, suffix in FORMATS.items():
        export("convert", "mine.json", "--to", form, "-o", f"mine.{suffix}")
    export("convert", "default-parser", "--to", "table", "-o", "default.evqm")
    export("convert", "default-headers", "--to", "json", "-o", "default.json")  # from release 2
    return {
        name: {"predict": predicted("features-parser.csv", name), "score": scored(name)}
        for name in sorted(
            path.name for path in (*stored.glob("mine.*"), *stored.glob("default.*"))
        )
    }


def predicted(table, model):
    rows = csv.DictReader(edgevq("predict", table, "--model", model).splitlines())
    return [{k: float(f"{float(v):.6g}") for k, v in r.items() if k != "input" and v} for r in rows]


def scored(model):
    clips = [surface.STREAMS / name for name in CLIPS]
    lines = edgevq("score", *clips, "--json", "--model", model, "-j", 1).splitlines()
    return [json.loads(line)["scores"] for line in lines]


def graphs(release):
    """The shipped models without their networks. A published model never changes."""
    lines = []
    for path in sorted((release / "edge/edgevq").rglob("*.json")):
        model = json.loads(path.read_bytes())
        if model.get("format") == "edgevq-model" and not path.stem.endswith("-published"):
            model.pop("networks", None)
            lines.append(json.dumps(model | {"version": 1}, separators=(",", ":")) + "\n")
    return gzip.compress("".join(lines).encode(), mtime=0)


def write_json(path, content):
    path.write_text(json.dumps(content, indent=1) + "\n")


def keep_or_copy(source, target):
    if not os.path.exists(target):
        shutil.copy(source, target)


if __name__ == "__main__":
    release, number = Path(sys.argv[1]).resolve(), int(sys.argv[2])
    with tempfile.TemporaryDirectory() as scratch:
        record(release, number, Path(scratch))
        pinned = surface.HERE / f"releases/{number}"
        shutil.copytree(scratch, pinned, copy_function=keep_or_copy, dirs_exist_ok=True)
        pinned.chmod(0o755)
    EARLIER_GRAPHS.mkdir(exist_ok=True)
    (EARLIER_GRAPHS / f"{number}.jsonl.gz").write_bytes(graphs(release))
