"""`cross`: builds the core for each platform, and checks each library."""

from __future__ import annotations

import argparse

from firmware_sim.build import build_library, link_for_android
from firmware_sim.libraries import find_alignment_faults, find_faults, inspect_library
from firmware_sim.targets import CROSS_TARGETS, SMALLEST
from firmware_sim.tools import ROOT

_TARGETS = {**CROSS_TARGETS, SMALLEST.name: SMALLEST}


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser("cross", help="build and check the libraries for devices")
    parser.add_argument("--target", action="append", choices=_TARGETS, help="default: all")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    failed = False
    for name in args.target or _TARGETS:
        target = _TARGETS[name]
        path = build_library(target)
        library = inspect_library(path, target)
        print(f"{name:22}{library.size / 1024:6.1f} KiB  {path.relative_to(ROOT)}", flush=True)
        faults = find_faults(library, target)
        if target.is_android:
            faults += find_alignment_faults(link_for_android(target))
        for fault in faults:
            print(f"  FAULT: it {fault}")
            failed = True
    return int(failed)
