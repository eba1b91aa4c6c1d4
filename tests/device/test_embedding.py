"""The manual's C and Java examples, built as an integrator would build them."""

import json
import os
import struct
from pathlib import Path

import av
import pytest
from device_support import HERE, documented_example, output_of, qp_as_vmaf_table

import edgevq
from gstreamer.gstreamer_rig import gstreamer_flags
from support import ROOT, make_clip, require_tool, run_edgevq
from support.hevc_streams import x265

CLIP = {"frames": 75, "x264": "qp=30:ipratio=1:pbratio=1"}


def cmake(source, build, *options):
    output_of(require_tool("cmake"), "-S", source, "-B", build, *options)
    output_of("cmake", "--build", build)


def command_line_scores(clip):
    return json.loads(run_edgevq("score", clip, "--json").stdout)["scores"]


def assert_example_works(program, **options):
    clip = make_clip("embedding.ts", **CLIP)
    with clip.open("rb") as stream:
        *windows, summary = output_of(program, stdin=stream, **options).splitlines()
    assert len(windows) == 3
    assert f"vmaf {command_line_scores(clip)['vmaf']:.2f}" in summary


@pytest.fixture
def consumer(tmp_path):
    (tmp_path / "score.c").write_text(documented_example("embedding.md", "c"))
    (tmp_path / "CMakeLists.txt").write_text(documented_example("embedding.md", "cmake"))
    return tmp_path


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cmake")
    cmake(ROOT, folder / "build", "-DBUILD_SHARED_LIBS=ON", "-DCMAKE_BUILD_TYPE=Debug")
    output_of("cmake", "--install", folder / "build", "--prefix", folder / "prefix")
    return folder / "prefix"


@pytest.fixture(scope="module")
def java(tmp_path_factory):
    """Builds an app's project that adds this one as it is. Returns the `java` command."""
    folder = tmp_path_factory.mktemp("app")
    (folder / "edgevq").symlink_to(ROOT)
    (folder / "CMakeLists.txt").write_text(documented_example("phones.md", "cmake"))
    jdk = Path(require_tool("javac")).resolve().parents[1]
    cmake(folder, folder / "build", "-DEDGEVQ_JNI=ON", f"-DJAVA_HOME={jdk}")
    (folder / "Quality.java").write_text(documented_example("phones.md", "java"))
    binding = (ROOT / "platforms/android/java/edgevq").glob("*.java")
    classes = folder / "classes"
    output_of("javac", "--release", 8, "-Xlint", "-Werror", "-d", classes, *binding)
    users = [folder / "Quality.java", HERE / "MeterCheck.java"]
    output_of("javac", "-cp", classes, "-d", classes, *users)
    return ["java", "-Xcheck:jni", f"-Djava.library.path={folder}/build/edgevq", "-cp", classes]


def test_installed_package_is_found_by_cmake(installed, consumer):
    cmake(consumer, consumer / "build", f"-DCMAKE_PREFIX_PATH={installed}")
    assert_example_works(consumer / "build" / "score")


def test_installed_package_is_found_by_pkg_config(installed, consumer):
    folder = next(installed.rglob("pkgconfig"))
    environment = {**os.environ, "PKG_CONFIG_PATH": folder, "LD_LIBRARY_PATH": folder.parent}
    flags = output_of(require_tool("pkg-config"), "--cflags", "--libs", "edgevq", env=environment)
    strict = ["-std=c11", "-Wall", "-Wextra", "-Werror"]
    output_of("cc", *strict, "score.c", *flags.split(), "-o", "score", cwd=consumer)
    assert_example_works(consumer / "score", env=environment)


def test_an_option_adds_the_gstreamer_element(installed):
    gstreamer_flags("--cflags")
    build = installed.parent / "build"
    cmake(ROOT, build, "-DEDGEVQ_GSTREAMER=ON")
    output_of("cmake", "--install", build, "--prefix", installed)
    environment = {**os.environ, "GST_REGISTRY_UPDATE": "no", "GST_REGISTRY": build / "registry"}
    for plugin in (build / "libgstedgevq.so", next(installed.rglob("libgstedgevq.so"))):
        inspected = output_of(require_tool("gst-inspect-1.0"), plugin, env=environment)
        assert "edgevq: Video quality meter" in inspected


def test_shared_library_exports_only_public_names(installed):
    library = next(installed.rglob("libedgevq.so"))
    names = output_of("nm", "--dynamic", "--defined-only", "-j", library).split()
    assert {name.split("_")[0] for name in names} == {"edgevq"}


@pytest.mark.parametrize("language", ["objective-c", "objective-c++"])
def test_module_map_gives_the_header_to_ios(language, tmp_path):
    (tmp_path / "use").write_text(
        "@import EdgeVQ;\nint use(void) { return edgevq_api_version(); }\n"
    )
    modules = ["-fmodules", "-fcxx-modules", f"-fmodules-cache-path={tmp_path}"]
    flags = [
        "--target=arm64-apple-ios13",
        "-ffreestanding",
        "-nostdlibinc",
        f"-I{ROOT}/csrc/include",
    ]
    output_of(
        require_tool("clang"), *modules, *flags, "-fsyntax-only", "-x", language, tmp_path / "use"
    )


@pytest.mark.parametrize("codec", ["h264", "hevc"])
def test_java_binding_scores_buffers_as_the_command_line_does(java, tmp_path, codec):
    if codec == "h264":
        clip = make_clip("embedding.mp4", **CLIP)
    else:
        clip = x265(CLIP["x264"], name="embedding.mp4", size=(176, 144), frames=CLIP["frames"])
    epoch = 1_800_000_000_000_000  # microseconds, as a camera's clock gives them
    with av.open(str(clip)) as container:
        buffers = [(0, container.streams.video[0].codec_context.extradata)]
        packets = (packet for packet in container.demux(video=0) if packet.size)
        buffers += [(epoch + int(p.pts * p.time_base * 10**6), bytes(p)) for p in packets]
    records = (struct.pack(">iq", len(data), time) + data for time, data in buffers)
    (tmp_path / "buffers").write_bytes(b"".join(records))
    (tmp_path / "table").write_bytes(qp_as_vmaf_table())

    output = output_of(*java, "MeterCheck", tmp_path / "table", tmp_path / "buffers")
    assert "WARNING" not in output
    said = dict(line.split(" ", 1) for line in output.splitlines())
    *counts, vmaf, _ = map(float, said["direct"].split())
    assert counts == [3, 75, 0, 176]
    assert vmaf == pytest.approx(command_line_scores(clip)["vmaf"], abs=1e-3)
    assert said["heap"] == said["new-channel"] == said["direct"]
    assert said["first"] == f"0 12 {codec} 8 null PARSER 25 []"
    assert said["zapped"].startswith("34 0 2 8 [the receiver itself dropped")
    assert "IllegalArgumentException" in said["negative-count"]
    encrypted, *scores = said["encrypted"].split()
    by_headers = edgevq.score(clip, probe="headers").scores
    wanted = pytest.approx([by_headers["vmaf"], by_headers["vmaf_display"]], abs=1e-3)
    assert (encrypted, list(map(float, scores))) == ("true", wanted)
    assert "IOException" in said["no-clear"] and "encrypted" in said["no-clear"]
    viewing = edgevq.Session()
    for line in run_edgevq("score", clip, "--windows", "--json").stdout.splitlines()[:3]:
        viewing.play(json.loads(line)["scores"]["mos"])
    unbroken = viewing.summary().scores["session_mos"]
    viewing.stall(2.5, at=1)
    stalled = viewing.summary().scores["session_mos"]
    assert float(said["session"]) == pytest.approx(stalled, abs=1e-3) and stalled < unbroken
    assert "IllegalArgumentException" in said["negative-stall"]
    assert said["own-model"] == "3 75 0 176 30.0 29.0"
    assert said["bad-model"] == "java.io.IOException: not an edgevq model table"
    assert said["end-of-stream"] == "accepted"
    assert "IOException" in said["early-summary"]
    assert "IndexOutOfBoundsException" in said["past-the-end"]
    assert "IllegalStateException" in said["closed"]
