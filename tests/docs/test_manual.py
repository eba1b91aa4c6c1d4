"""The manual's examples run, and its tables match the product."""

import argparse
import dataclasses
import os
import re
import runpy
import shutil
import subprocess
import sys

import pytest

import edgevq
from edgevq._native import lib
from edgevq.cli.frames import COLUMNS
from edgevq.cli.main import build_parser
from edgevq.core.context import warning_text
from support import ROOT, make_clip

DOCS = ROOT / "docs"


def examples(page, language):
    blocks = re.findall(rf"^```{language}\n(.*?)^```", (DOCS / page).read_text(), re.S | re.M)
    assert blocks
    return [pytest.param(block, id=f"{page}-{number}") for number, block in enumerate(blocks)]


@pytest.fixture
def folder_with_clips(tmp_path, monkeypatch):
    (tmp_path / "recordings").mkdir()
    for name in ("clip.mp4", "clip.ts", "recordings/clip.264"):
        shutil.copy(make_clip(os.path.basename(name)), tmp_path / name)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("code", examples("python.md", "python"))
def test_python_examples_run(code, folder_with_clips, capsys):
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("script", examples("commands.md", "sh") + examples("recipes.md", "sh"))
def test_command_examples_run(script, folder_with_clips):
    script = f'edgevq() {{ "{sys.executable}" -m edgevq "$@"; }}\n{script}'
    result = subprocess.run(["sh", "-ec", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert result.stdout


def test_every_flag_and_column_is_documented():
    [commands] = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    usage = "".join(parser.format_help() for parser in commands.choices.values())
    names = {*re.findall(r"--[a-z][a-z-]+", usage), *COLUMNS} - {"--help"}
    page = (DOCS / "commands.md").read_text()
    assert {name for name in names if not re.search(rf"`{name}\b", page)} == set()


def test_every_public_name_and_field_is_documented():
    fields = (*dataclasses.fields(edgevq.Settings), *dataclasses.fields(edgevq.Window))
    page = (DOCS / "python.md").read_text()
    names = {*edgevq.__all__, *(field.name for field in fields)}
    assert {name for name in names if not re.search(rf"[`.]{name}\b", page)} == set()


def test_the_features_page_is_current():
    page = runpy.run_path(DOCS / "generate_features.py")["page"]()
    assert (DOCS / "features.md").read_text() == page, "run `make docs`"


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_warning_of_the_core_is_explained():
    bits = [getattr(lib, name) for name in dir(lib) if name.startswith("EDGEVQ_WARNING_")]
    page = (DOCS / "messages.md").read_text()
    assert bits and [text for text in map(warning_text, bits) if f"| {text} |" not in page] == []


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda p: p.name
)
def test_links_to_headings_lead_somewhere(page):
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    links = re.findall(r"\]\((?!https?:)([^)#\s]*)#([^)]+)\)", page.read_text())
    assert [link for link in links if link[1] not in anchors(page.parent / (link[0] or page))] == []
