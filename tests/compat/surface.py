"""Describes what edgevq offers to programs, through its documented names and commands alone.

`record.py` runs it on each release, and the tests compare what it finds today.
"""

import argparse
import contextlib
import inspect
import io
import json
import math
import re
import runpy
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path
from unittest import mock

from prometheus_client.parser import text_string_to_metric_families

import edgevq

HERE = Path(__file__).resolve().parent
RELEASES = sorted((HERE / "releases").iterdir())
STREAMS = HERE / "streams"
CLIP = STREAMS / "interlaced.ts"
COMMANDS = {
    "edgevq": ["score", "frames", "monitor", "features", "predict", "models", "session"],
    "edgevq_export": ["corpus", "train", "evaluate", "convert", "mos", "session"],
}
# These come from fitted networks, so they change whenever the estimates get better.
LEARNED = re.compile(r"coding_.*|frame_change|texture|loss_(mse|.*_drop|damaged_area)")
FEATURE_CASES = [
    *(f"{name} parser" for name in ("high.264", "baseline.mp4", "interlaced.ts", "slice-lost.264")),
    "high.264 headers",
    "baseline.mp4 decoder",
    "main.265 parser",
    "main.265 headers",
]


def python_names():
    """Each public name, member and base class, and each parameter with its place and default."""
    facts = []
    for name in edgevq.__all__:
        value = getattr(edgevq, name)
        facts.append(name)
        if not inspect.isclass(value):
            facts += _parameters(name, value)
            continue
        facts += [f"{name} is a {base.__name__}" for base in value.__mro__ if _is_public(base)]
        if issubclass(value, Exception):
            continue
        facts += _parameters(name, value)
        for member in dir(value):
            if member == "chosen_probe" or (member[0] == "_" and member not in _WITH):
                continue
            facts.append(f"{name}.{member}")
            if inspect.isfunction(method := getattr(value, member)) and member not in _WITH:
                facts += _parameters(f"{name}.{member}", method)
    return facts


_WITH = ("__enter__", "__exit__")


def _is_public(base):
    return base.__name__ in edgevq.__all__ or base is Exception


def _parameters(name, function):
    """The count of required ones is a fact too, so that a new parameter must have a default."""
    facts, required = [], 0
    for place, item in enumerate(inspect.signature(function).parameters.values()):
        if item.kind in (item.VAR_KEYWORD, item.VAR_POSITIONAL):
            facts.append(f"{name}({item.kind.description})")
            continue
        default = "" if item.default is item.empty else f"={item.default!r}"
        required += not default
        facts.append(f"{name}({item.name}{default})")
        if item.kind is not item.KEYWORD_ONLY:
            facts.append(f"{name}({item.name} in place {place})")
    return [*facts, f"{name} requires {required}"]


def flags():
    facts = []
    for program, commands in COMMANDS.items():
        for command in commands:
            parser = _parser_of(program, command)
            for action in parser._actions if parser else ():
                value = "" if action.nargs == 0 else " VALUE"
                facts += [f"{program} {command} {flag}{value}" for flag in action.option_strings]
                for flag in action.option_strings:
                    facts += [f"{program} {command} {flag} {c}" for c in action.choices or ()]
    return facts


def _parser_of(program, command):
    """Catches the command's parser as it prints its help, which may leave older spellings out."""
    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help:
        output_of(program, command, "--help")
    return print_help.call_args.args[0] if print_help.called else None


def training_methods():
    [action] = [a for a in _parser_of("edgevq_export", "train")._actions if a.dest == "method"]
    return list(action.choices or re.findall(r"[a-z][\w-]+", action.help.partition("(")[0]))


def json_keys():
    records = {
        "score": output_of("edgevq", "score", CLIP, "--json"),
        "failure": output_of("edgevq", "score", STREAMS / "absent.ts", "--json"),
        "frames": output_of("edgevq", "frames", CLIP, "--format", "jsonl").splitlines()[0],
        "models": output_of("edgevq", "models", "--json").splitlines()[0],
    }
    with tempfile.TemporaryDirectory() as folder:
        (log := Path(folder, "log.json")).write_text('{"O22": [4, 3]}')
        records["session"] = output_of("edgevq", "session", log, "--json")
    windows = output_of("edgevq", "score", CLIP, "--json", "--windows")
    records["windows"] = windows.partition("\n")[0]
    command = [sys.executable, "-m", "edgevq", "monitor", "-", "--json"]
    lines = subprocess.run(command, input=CLIP.read_bytes(), capture_output=True).stdout.split(
        b"\n"
    )
    records |= {"window": next(line for line in lines if b'"ok"' in line), "summary": lines[-2]}
    return [key for kind, line in records.items() for key in _keys(kind, json.loads(line or "{}"))]


def _keys(path, record):
    for key, value in record.items():
        yield f"{path}.{key}"
        if isinstance(value, dict) and not path.startswith("models"):
            yield from _keys(f"{path}.{key}", value)


def csv_columns():
    """The places of a frame's columns and of the first scores are kept; features go by name."""
    table = output_of("edgevq", "features", CLIP)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "features.csv")).write_text(table)
        scores = _header(output_of("edgevq", "predict", path, "--model", "default-parser"))
    frames = _header(output_of("edgevq", "frames", CLIP))
    return [
        *(f"frames {place} {name}" for place, name in enumerate(frames)),
        *(f"features {name}" for name in _header(table)),
        *(f"predict {name}" for name in scores),
        *(f"score {name}" for name in _header(output_of("edgevq", "score", CLIP, "--csv"))),
    ]


def _header(table):
    return table.splitlines()[0].split(",") if table else []


def features_of_probes():
    return [
        f"{probe} {name}"
        for probe in ("sampled", "headers", "decoder")
        for name in _header(output_of("edgevq", "features", CLIP, "--probe", probe))
    ]


def models():
    cards = map(json.loads, output_of("edgevq", "models", "--json").splitlines())
    return [f"{card['name']} gives {output}" for card in cards for output in card["outputs"]]


def metrics():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "edgevq", "monitor", "-", "--metrics", str(port)]
    command += ["--window", "0.2", "--silence", "600"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    text, deadline = "", time.monotonic() + 120
    with subprocess.Popen(command, stdin=subprocess.PIPE, **quiet) as process:
        while "edgevq_score{" not in text and time.monotonic() < deadline:
            process.stdin.write(CLIP.read_bytes())
            process.stdin.flush()
            time.sleep(0.2)
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with contextlib.suppress(OSError), opener.open(f"http://127.0.0.1:{port}/") as page:
                text = page.read().decode()
    return sorted(
        f"{family.type} {sample.name} {dict(sorted(sample.labels.items()))}"
        for family in text_string_to_metric_families(text)
        for sample in family.samples
        if sample.name.startswith("edgevq_")
    )


def java_members(root):
    sources = sorted((root / "platforms/android/java").rglob("*.java"))
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["javac", "-J-XX:TieredStopAtLevel=1", "-d", folder, *sources], check=True)
        command = ["javap", "-public", *sorted(Path(folder).rglob("*.class"))]
        listing = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return [
        f"{name}: {member.strip().replace('synchronized ', '')}"
        for name, body in re.findall(r"^public .*?class (\S+).*?\{\n(.*?)^\}", listing, re.S | re.M)
        for member in body.splitlines()
    ]


def box_keys(box):
    """Those of each event that the program `box` prints, for a clip and each kind of command."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([box, "127.0.0.1:0"], **pipes) as process:
        events = [json.loads(process.stdout.readline())]
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            data = CLIP.read_bytes()
            for start in range(0, len(data), 1316):
                sender.sendto(data[start : start + 1316], ("127.0.0.1", events[0]["port"]))
        model = HERE / "releases/1/stored/mine.evqm"
        commands = f"tune x\nmodel absent\ndance\ntune 127.0.0.1:0\nmodel {model}\nquit\n"
        events += map(json.loads, process.communicate(commands.encode())[0].splitlines())
    events = [event for event in events if not event["event"].startswith("signal_")]
    return sorted({key for event in events for key in _keys(event["event"], event)})


def unlearned_features(case):
    name, probe = case.split()
    features = edgevq.score(STREAMS / name, probe=probe, all_features=True).features
    return {
        name: float(f"{value:.7g}")
        for name, value in features.items()
        if not LEARNED.fullmatch(name) and not math.isnan(value)
    }


def output_of(program, *arguments):
    """What `python -m program` prints, without the cost of starting Python."""
    with (
        mock.patch.object(sys, "argv", [program, *map(str, arguments)]),
        contextlib.redirect_stdout(io.StringIO()) as output,
        contextlib.suppress(SystemExit),
    ):
        runpy.run_module(program, run_name="__main__")
    return output.getvalue()


PARTS = [
    python_names,
    flags,
    training_methods,
    json_keys,
    csv_columns,
    features_of_probes,
    models,
    metrics,
]
