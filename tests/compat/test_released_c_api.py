"""A C program written or compiled for release 0.1.0 works with today's headers and library."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

import edgevq
from support import ROOT, build_c_program, require_tool

HERE = Path(__file__).parent
RELEASE = HERE / "release"
TODAY = ROOT / "csrc/include"
HEADER = re.sub(r"/\*.*?\*/", "", (RELEASE / "edgevq.h").read_text(), flags=re.S)
FUNCTIONS = re.findall(r"^EDGEVQ_API ([^;]*?(edgevq_\w+)\([^;]*);", HEADER, re.M)
MAY_GROW = ("edgevq_frame", "edgevq_feature")  # the library lends these by pointer


def fields_of(body):
    for declaration in body.split(";")[:-1]:
        if pointer := re.search(r"\(\*(\w+)\)", declaration):
            yield pointer[1]
        else:
            yield from re.findall(r"(\w+)(?:\[\w+\])?\s*(?:,|$)", declaration)


def layout_program():
    """Prints every released constant, size, offset and type, as some header defines them."""
    values = re.findall(r"^\s*(?:#define )?(EDGEVQ_\w+) (?:= -?\d|\d|INT)", HEADER, re.M)
    values.remove("EDGEVQ_API_VERSION")
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", HEADER, re.S):
        values += [f"sizeof({name})"] * (name not in MAY_GROW)
        for field in fields_of(body):
            if field != "reserved":
                member = f"(({name} *)0)->{field}"
                values += [f"offsetof({name}, {field})", f"sizeof({member})", f"KIND({member})"]
    return "\n".join(
        [
            '#include <stdio.h>\n#include "edgevq.h"',
            "#define KIND(x) _Generic(x, float: 1, double: 1, int32_t: 2, int64_t: 2, default: 0)",
            "int main(void) {",
            *(f'printf("%s %lld\\n", "{value}", (long long)({value}));' for value in values),
            *(f"(void)sizeof(&{name});" for _, name in FUNCTIONS),
            "}",
            *(f"{prototype};" for prototype, _ in FUNCTIONS),  # another signature would conflict
        ]
    )


def layout(include, folder):
    """The program's lines, or the compiler's complaint."""
    command = [require_tool("cc"), "-std=c11", f"-I{include}", "-xc", "-", "-o", folder / "layout"]
    built = subprocess.run(command, input=layout_program(), capture_output=True, text=True)
    if built.returncode:
        return built.stderr.splitlines()
    return subprocess.check_output([folder / "layout"], text=True).splitlines()


@pytest.fixture(scope="module")
def released_layout(tmp_path_factory):
    lines = layout(RELEASE, tmp_path_factory.mktemp("layout"))
    assert "EDGEVQ_ERROR_NO_VIDEO -7" in lines
    return lines


def test_constants_layouts_and_prototypes_are_as_released(released_layout, tmp_path):
    assert layout(TODAY, tmp_path) == released_layout


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("} edgevq_window;", "double more; } edgevq_window;"),
        ("} edgevq_settings;", "double more; } edgevq_settings;"),
        ("edgevq_flush(", "edgevq_finish("),
        ("edgevq_close(edgevq_context *context", "edgevq_close(edgevq_context *context, int how"),
        ("EDGEVQ_FORMAT_RTP = 3", "EDGEVQ_FORMAT_RTP = 40"),
        ("float level_mean;", "int32_t level_mean;"),
    ],
)
def test_a_break_is_noticed(old, new, released_layout, tmp_path):
    header = shutil.copytree(TODAY, tmp_path / "include") / "edgevq.h"
    assert old in header.read_text()
    header.write_text(header.read_text().replace(old, new))
    assert layout(header.parent, tmp_path) != released_layout


def test_the_released_functions_are_defined_and_exported(tmp_path):
    table = ", ".join(f"(void (*)(void)){name}" for _, name in FUNCTIONS)
    (tmp_path / "all.c").write_text(
        f'#include "edgevq.h"\nvoid (*all[])(void) = {{{table}}};\nint main(void) {{ return 0; }}\n'
    )
    build_c_program(tmp_path / "all.c")
    header = subprocess.check_output([require_tool("cc"), "-E", TODAY / "edgevq.h"], text=True)
    exported = re.findall(r'visibility\("default"\)[^;]*?(edgevq_\w+)\(', header)
    assert len(FUNCTIONS) == HEADER.count("\nEDGEVQ_API ")
    assert {name for _, name in FUNCTIONS} <= set(exported)


def test_the_libav_hook_keeps_its_signatures():
    def signatures(folder):
        text = " ".join((folder / "edgevq_libav.h").read_text().split())
        found = re.findall(r"static inline (\w+ edgevq_libav_\w+\(.*?\)) \{", text)
        return {re.sub(r"\w+([,)])", r"\1", signature) for signature in found}

    assert len(signatures(RELEASE)) == 4
    assert signatures(RELEASE) <= signatures(TODAY)


def test_a_program_compiled_against_the_released_header_scores_as_python_does():
    clip = HERE / "streams/high.264"
    program = build_c_program(HERE / "released_program.c")
    output = subprocess.check_output([program], input=clip.read_bytes()).decode()
    printed = {name: float(value) for name, value in map(str.split, output.splitlines())}
    result = edgevq.score(clip)
    expected = {"frames": 20, "windows": 2, "bytes": result.bytes, "width": 112}
    expected |= {name: result.scores[name] for name in ("vmaf", "psnr", "ssim", "mos")}
    expected["predicted"] = result.scores["vmaf"]
    assert {name: printed[name] for name in expected} == pytest.approx(expected, abs=1e-3)
