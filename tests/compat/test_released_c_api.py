"""A C program written or compiled for any release works with today's headers and library."""

import re
import shutil
import subprocess

import pytest
from surface import HERE, RELEASES

import edgevq
from support import ROOT, build_c_program, require_tool

TODAY = ROOT / "csrc/include"
MAY_GROW = ("edgevq_frame", "edgevq_feature", "edgevq_details")  # lent by pointer
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def headers_of(release):
    """Those of the library itself. The hook for libavcodec is all inline."""
    return sorted(path for path in (release / "include").glob("*.h") if "libav" not in path.name)


def declarations(release):
    text = "".join(path.read_text() for path in headers_of(release))
    return re.sub(r"/\*.*?\*/", "", text, flags=re.S)


def functions(release):
    return re.findall(r"^EDGEVQ_API ([^;]*?(edgevq_\w+)\([^;]*);", declarations(release), re.M)


def includes(release):
    return "".join(f'#include "{path.name}"\n' for path in headers_of(release))


def fields_of(body):
    for declaration in body.split(";")[:-1]:
        if pointer := re.search(r"\(\*(\w+)\)", declaration):
            yield pointer[1]
        else:
            yield from re.findall(r"(\w+)(?:\[\w+\])?\s*(?:,|$)", declaration)


def layout_program(release):
    """Prints every released constant, size, offset and type, as some header defines them."""
    header, prototypes = declarations(release), functions(release)
    values = re.findall(r"^\s*(?:#define )?(EDGEVQ_\w+) (?:= -?\d|\d|INT)", header, re.M)
    values.remove("EDGEVQ_API_VERSION")
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", header, re.S):
        values += [f"sizeof({name})"] * (name not in MAY_GROW)
        for field in fields_of(body):
            if field != "reserved":
                member = f"(({name} *)0)->{field}"
                values += [f"offsetof({name}, {field})", f"sizeof({member})", f"KIND({member})"]
    return "\n".join(
        [
            f"#include <stdio.h>\n{includes(release)}",
            "#define KIND(x) _Generic(x, float: 1, double: 1, int32_t: 2, int64_t: 2, default: 0)",
            "int main(void) {",
            *(f'printf("%s %lld\\n", "{value}", (long long)({value}));' for value in values),
            *(f"(void)sizeof(&{name});" for _, name in prototypes),
            "}",
            *(f"{prototype};" for prototype, _ in prototypes),  # another signature would conflict
        ]
    )


def layout(release, include, folder):
    """The program's lines, or the compiler's complaint."""
    command = [require_tool("cc"), "-std=c11", f"-I{include}", "-xc", "-", "-o", folder / "layout"]
    built = subprocess.run(command, input=layout_program(release), capture_output=True, text=True)
    if built.returncode:
        return built.stderr.splitlines()
    return subprocess.check_output([folder / "layout"], text=True).splitlines()


@each_release
def test_constants_layouts_and_prototypes_are_as_released(release, tmp_path):
    released = layout(release, release / "include", tmp_path)
    assert "EDGEVQ_ERROR_NO_VIDEO -7" in released
    assert layout(release, TODAY, tmp_path) == released


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("} edgevq_window;", "double more; } edgevq_window;"),
        ("} edgevq_settings;", "double more; } edgevq_settings;"),
        ("edgevq_flush(", "edgevq_finish("),
        ("edgevq_close(edgevq_context *context", "edgevq_close(edgevq_context *context, int how"),
        ("EDGEVQ_FORMAT_RTP = 3", "EDGEVQ_FORMAT_RTP = 40"),
        ("} edgevq_program;", "double more; } edgevq_program;"),
        ("float level_mean;", "int32_t level_mean;"),
    ],
)
def test_a_break_is_noticed(old, new, tmp_path):
    header = shutil.copytree(TODAY, tmp_path / "include") / "edgevq.h"
    assert old in header.read_text()
    header.write_text(header.read_text().replace(old, new))
    release = RELEASES[-1]
    assert layout(release, header.parent, tmp_path) != layout(release, TODAY, tmp_path)


@each_release
def test_the_released_functions_are_defined_and_exported(release, tmp_path):
    names = [name for _, name in functions(release)]
    table = ", ".join(f"(void (*)(void)){name}" for name in names)
    (source := tmp_path / "all.c").write_text(
        f"{includes(release)}void (*all[])(void) = {{{table}}};\nint main(void) {{ return 0; }}\n"
    )
    build_c_program(source, sanitize=True)
    header = subprocess.check_output([require_tool("cc"), "-E", f"-I{TODAY}", source], text=True)
    exported = re.findall(r'visibility\("default"\)[^;]*?(edgevq_\w+)\(', header)
    assert len(names) == declarations(release).count("\nEDGEVQ_API ")
    assert set(names) <= set(exported)


@each_release
def test_the_libav_hook_keeps_its_signatures(release):
    def signatures(folder):
        text = " ".join((folder / "edgevq_libav.h").read_text().split())
        found = re.findall(r"static inline (\w+ edgevq_libav_\w+\(.*?\)) \{", text)
        return {re.sub(r"\w+([,)])", r"\1", signature) for signature in found}

    assert len(signatures(release / "include")) >= 4
    assert signatures(release / "include") <= signatures(TODAY)


def test_a_program_compiled_against_the_released_header_scores_as_python_does():
    clip = HERE / "streams/high.264"
    program = build_c_program(HERE / "released_program.c", sanitize=True)
    output = subprocess.check_output([program], input=clip.read_bytes()).decode()
    printed = {name: float(value) for name, value in map(str.split, output.splitlines())}
    result = edgevq.score(clip)
    expected = {"frames": 20, "windows": 2, "bytes": result.bytes, "width": 112}
    expected |= {name: result.scores[name] for name in ("vmaf", "psnr", "ssim", "mos")}
    expected["predicted"] = result.scores["vmaf"]
    assert {name: printed[name] for name in expected} == pytest.approx(expected, abs=1e-3)
