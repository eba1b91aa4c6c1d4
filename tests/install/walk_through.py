"""Runs every command of docs/walk-through.md, on clips that are tiny."""

import json
import re
import shutil
import subprocess

from support import ROOT, make_clip

VIDEOS = {"training-videos": ("testsrc2", "mandelbrot"), "test-videos": ("testsrc",)}
SCENARIO = {"version": 1, "summary": "Short", "channels": [{"phases": [{"seconds": 6}]}]}

# The page's commands run as they stand. These functions only add the options that make them quick.
QUICKLY = """
edgevq_export() {
    case $1 in
    corpus) edgevq-export "$@" --rounds 1 --max-lines 96 --max-seconds 1 --jobs 1 ;;
    train) edgevq-export "$@" --effort 0.05 ;;
    *) edgevq-export "$@" ;;
    esac
}
make() { command make "$@" SIZE=160x96 SCENARIO="$PWD/short.json"; }
"""


def walk(folder, environment):
    """Returns what each block of commands printed."""
    for name, scenes in VIDEOS.items():
        (folder / name).mkdir()
        for scene in scenes:
            clip = make_clip("source.mp4", size=(320, 180), frames=30, source=scene, x264="qp=5")
            shutil.copy(clip, folder / name / f"{scene}.mp4")
    (folder / "checkout").symlink_to(ROOT)
    (folder / "short.json").write_text(json.dumps(SCENARIO))
    printed = []
    for block in re.findall(r"```sh\n(.*?)```", (ROOT / "docs/walk-through.md").read_text(), re.S):
        command = ["sh", "-ec", QUICKLY + block.replace("edgevq-export", "edgevq_export")]
        result = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True
        )
        assert result.returncode == 0, block + result.stderr
        printed.append(result.stdout + result.stderr)
    return printed
