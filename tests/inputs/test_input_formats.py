"""The same coded video gives the same result, however it is wrapped and however it arrives."""

import csv
import io
import shutil
import subprocess
import sys

import av
import pytest

import edgevq
from support import ffmpeg_output, make_clip, remux, run_edgevq, shared_files
from support.records import score_json

WRAPPINGS = {
    "a.264": (),
    "a.ts": (),
    "a.m2ts": ("-mpegts_m2ts_mode", 1),
    "a.mov": (),
    "a.3gp": (),
    "a.mkv": (),
    "a.flv": (),
    "a.nut": (),
    "a.avi": ("-bsf:v", "h264_mp4toannexb"),
    "a.mpg": ("-bsf:v", "h264_mp4toannexb"),
    "faststart.mp4": ("-movflags", "faststart"),
    "fragmented.mp4": ("-movflags", "frag_keyframe+empty_moov"),
    "live.mkv": ("-live", 1),
}


@pytest.fixture(scope="module")
def original():
    return make_clip("clip.mp4", x264="crf=28:keyint=20")


def wrapped(original, name):
    return remux(original, name, *WRAPPINGS[name])


@pytest.mark.parametrize("name", WRAPPINGS)
def test_the_container_makes_no_difference(original, name):
    expected, result = edgevq.score(original), edgevq.score(wrapped(original, name))
    assert (result.frames, result.width, result.height) == (50, 176, 144)
    assert result.fps == pytest.approx(25, abs=0.01)
    assert result.scores == pytest.approx(expected.scores, rel=1e-4)
    assert result.warnings == expected.warnings
    assert result.frames_lost == result.frames_damaged == 0


@pytest.mark.parametrize("name", ["a.264", "a.ts", "a.mov", "a.mkv"])
def test_a_pipe_and_a_misleading_name_read_as_the_file_does(original, name, tmp_path):
    path = wrapped(original, name)
    misnamed = shutil.copy(path, tmp_path / "video.m3u8")
    records, status = score_json(path, "-", misnamed, stdin=path.read_bytes())
    assert status == 0
    assert records[0]["scores"] == records[1]["scores"] == records[2]["scores"]


def test_an_open_file_is_read_from_where_it_stands_and_stays_open(original):
    file = io.BytesIO(b"skip this" + original.read_bytes())
    file.seek(9)
    assert edgevq.score(file).scores == edgevq.score(original).scores
    assert not file.closed


@pytest.mark.parametrize("length_size", [1, 2, 4])
def test_nal_lengths_of_each_size(length_size, tmp_path):
    small_units = make_clip("clip.mp4", x264="crf=35:slice-max-size=200")
    with av.open(small_units) as source, av.open(tmp_path / "a.mp4", "w") as target:
        track = target.add_stream_from_template(source.streams.video[0])
        for packet in filter(lambda packet: packet.size, source.demux()):
            units = [unit for unit in split_units(bytes(packet)) if unit[0] & 0x1F != 6]
            copy = av.Packet(b"".join(len(u).to_bytes(length_size, "big") + u for u in units))
            copy.pts, copy.dts, copy.time_base = packet.pts, packet.dts, packet.time_base
            copy.stream = track
            target.mux(copy)
    data = bytearray((tmp_path / "a.mp4").read_bytes())
    data[data.rindex(b"avcC") + 8] = 0xFC | length_size - 1
    assert edgevq.score(io.BytesIO(data)).scores == edgevq.score(small_units).scores


def split_units(packet):
    while packet:
        end = 4 + int.from_bytes(packet[:4], "big")
        yield packet[4:end]
        packet = packet[end:]


def test_an_edit_list_is_not_loss(original):
    trimmed = ffmpeg_output("trimmed.mp4", "-ss", 0.3, "-i", original, "-c", "copy")
    result = edgevq.score(trimmed)
    assert (result.frames, result.frames_lost, result.frames_damaged) == (50 - 8, 0, 0)


def test_the_h264_track_is_found_among_others(original):
    other = make_clip("other.mp4", codec="mpeg4", size=(64, 64))
    tracks = ["-i", other, "-f", "lavfi", "-i", "sine=d=2", "-i", original]
    mixed = ffmpeg_output("mixed.mkv", *tracks, "-map", 0, "-map", 1, "-map", 2, "-c:v", "copy")
    assert edgevq.score(mixed).width == 176


def test_a_recording_may_begin_inside_a_nal_unit(original):
    result = edgevq.score(io.BytesIO(wrapped(original, "a.264").read_bytes()[2000:]))
    assert result.frames >= 30


def test_a_byte_stream_that_repeats_every_188_bytes_is_no_transport_stream():
    user_data = b"\0\0\0\1\x06\x05\xb4" + b"G".ljust(180, b"x") + b"\x80"
    assert len(user_data) == 188
    assert edgevq.score(io.BytesIO(user_data * 20 + make_clip().read_bytes())).frames == 50


@pytest.mark.parametrize("name", ["a.264", "a.ts", "a.mov"])
def test_byte_streams_and_mp4_need_neither_pyav_nor_numpy(original, name):
    program = (
        "import sys; sys.modules.update(av=None, numpy=None, rich=None, dpkt=None);"
        "from edgevq.cli.main import main; sys.exit(main())"
    )
    files = [wrapped(original, name), wrapped(original, "a.mkv")]
    command = [sys.executable, "-c", program, "score", "--json", *files]
    result = subprocess.run(command, capture_output=True, text=True)
    assert '"frames": 50,' in result.stdout
    assert "pip install av" in result.stderr


def test_presentation_times_are_the_containers():
    clip = make_clip("vfr.mkv", frames=8, options=("-vf", "setpts=N*N/25/TB", "-fps_mode", "vfr"))
    with av.open(clip) as container:
        expected = [float(p.pts * p.time_base) for p in container.demux() if p.size]
    rows = csv.DictReader(run_edgevq("frames", clip).stdout.splitlines())
    assert [float(row["time"]) for row in rows] == pytest.approx(expected)


@pytest.mark.parametrize("path", shared_files("video/wild"))
def test_files_as_real_devices_wrote_them(path):
    with (path.parent / "MANIFEST.tsv").open() as file:
        [facts] = [row for row in csv.DictReader(file, delimiter="\t") if row["file"] == path.name]
    if facts["codec"] != "h264":
        with pytest.raises(edgevq.InputError):
            edgevq.score(path)
        return
    result = edgevq.score(path)
    assert set(result.scores) == {"vmaf", "psnr", "ssim", "mos", "vmaf_display", "vmaf_v1"}
    if "resolution-change" not in facts["notes"]:
        assert (result.width, result.height) == (int(facts["width"]), int(facts["height"]))
    if facts["ffmpeg_decode"] == "ok":
        hidden = {"editlist_444.mp4": 1}.get(path.name, 0)  # by its edit list, as FFmpeg finds
        assert result.frames == int(facts["frames"]) - hidden
        assert result.frames_lost == result.frames_damaged == 0
        assert not any("truncated" in warning for warning in result.warnings)
