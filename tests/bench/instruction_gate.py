"""Fails when the core runs 5% more instructions a frame than instructions.json records.

A count under qemu is the same on every run and every machine, but not with every compiler.
"""

import argparse
import json
import sys
from pathlib import Path

from firmware_sim.instructions import cost_of
from firmware_sim.targets import BOARDS
from support import make_clip
from support.hevc_streams import x265

RECORD = Path(__file__).with_name("instructions.json")
ALLOWED_RISE = 0.05
FOOTAGE = {"size": (1280, 720), "frames": 30, "options": ["-vf", "noise=alls=6:allf=t"]}


def count_all():
    clips = {
        "CABAC": make_clip(x264="crf=26:bframes=3:ref=3", **FOOTAGE),
        "CAVLC": make_clip(x264="crf=26:bframes=0:cabac=0", **FOOTAGE),
        "HEVC": x265("crf=26:rd=1", **FOOTAGE),
    }
    return {
        f"{board} {probe} {name}": round(cost_of(BOARDS[board], clip, probe).instructions_a_frame)
        for board in ("pi2", "pi4")
        for probe in ("parser", "sampled")
        for name, clip in clips.items()
    }


def risen(counts, recorded):
    return [name for name in recorded if counts[name] > recorded[name] * (1 + ALLOWED_RISE)]


def main():
    parser = argparse.ArgumentParser(prog="make instructions", description=__doc__)
    parser.add_argument("--record", action="store_true", help="take today's counts as the record")
    recording, counts = parser.parse_args().record, count_all()
    if recording:
        RECORD.write_text(json.dumps(counts, indent=2) + "\n")
    recorded = json.loads(RECORD.read_text())
    for name, count in counts.items():
        print(f"{name:20}{count / 1e6:7.2f} million a frame {count / recorded[name] - 1:+7.1%}")
    if names := risen(counts, recorded):
        return f"More than {ALLOWED_RISE:.0%} above the record: {', '.join(names)}"
    return 0


if __name__ == "__main__":
    sys.exit(main())
