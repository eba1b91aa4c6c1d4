"""Inputs that hold several videos: the programs of a multiplex, and a file's tracks."""

import io
import json
import subprocess
import sys

import pytest

import edgevq
from edgevq.core.programs import service_name
from edgevq.inputs.programs import list_programs
from inputs.captures.capture_files import on_the_wire, pcap
from support import ffmpeg_output, make_clip, require_tool, shared_path
from transport.wire_formats import (
    H264,
    Muxer,
    RtpSender,
    flatten,
    pieces,
    split_frames,
)

SIZES = {7: (176, 144), 9: (64, 48)}


def two_videos(name, *options):
    clips = [make_clip("clip.mp4", size=size, frames=10) for size in SIZES.values()]
    maps = ["-map", 0, "-map", 1, "-c", "copy"]
    return ffmpeg_output(name, "-i", clips[0], "-i", clips[1], *maps, *options)


def multiplex():
    programs = ["program_num=7:title=Café:st=0", "program_num=9:title=News:st=1"]
    return two_videos("two.ts", "-program", programs[0], "-program", programs[1])


def listed(input):
    return [(program.number, program.name, program.codec) for program in list_programs(input)]


def test_programs_are_listed_from_a_file_and_from_rtp_in_a_capture():
    packets = RtpSender(payload_type=33).transport_stream(pieces(multiplex().read_bytes(), 188))
    for input in (multiplex(), io.BytesIO(pcap(on_the_wire(packets)))):
        assert listed(input) == [(7, "Café", "h264"), (9, "News", "h264")]
    assert listed(make_clip()) == []


@pytest.mark.parametrize("name", ["cases/mpts.ts", "video/hevc-wild/broadcast_720p_main10.ts"])
def test_programs_are_listed_as_ffprobe_lists_them(name):
    command = [require_tool("ffprobe"), "-v", "quiet", "-of", "json", "-show_programs"]
    programs = json.loads(subprocess.check_output([*command, shared_path(name)]))["programs"]
    assert listed(shared_path(name)) == [
        (program["program_num"], program["tags"]["service_name"], stream["codec_name"])
        for program in programs
        for stream in program["streams"]
        if stream.get("codec_type") == "video"
    ]


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (b"T\xc2el\xc2e \x86K\xc8oln\x87", "Télé Köln"),
        (b"\x01\xbc\xd8\xe0", "Мир"),
        (b"\x10\x00\x02\xa9kola", "Škola"),
        (b"\x11\x4e\x2d\x65\x87", "中文"),
        (b"\x15a\x1b[2Jb\n", "a[2Jb"),
    ],
)
def test_service_names_in_dvb_character_tables(data, name):
    assert service_name(data) == name


@pytest.mark.parametrize("probe", ["headers", "decoder"])
def test_the_others_are_named_unless_one_is_chosen(probe):
    [warning] = [w for w in edgevq.score(multiplex(), probe=probe).warnings if "program" in w]
    assert "program 7 (Café, H.264) was scored" in warning
    assert "9 (News, H.264)" in warning
    chosen = edgevq.score(multiplex(), probe=probe, program=9)
    assert (chosen.width, [w for w in chosen.warnings if "program" in w]) == (64, [])


def test_a_wrong_program_lists_the_right_ones():
    with pytest.raises(edgevq.InputError, match=r"\(8\); .* 7 \(Café, H.264\), 9 \(News"):
        edgevq.score(multiplex(), program=8)


def frames(size):
    return split_frames(make_clip(size=size, frames=20, x264="crf=28:aud=1:bframes=0").read_bytes())


def test_video_that_comes_before_its_table_is_scored():
    muxer, halves = Muxer(), []
    for half in (slice(10), slice(10, 20)):
        videos = (
            muxer.video(frames(s)[half], 3600 * (half.start or 0), pid=n + 64)
            for n, s in SIZES.items()
        )
        halves.append(flatten(videos))
    tables = muxer.tables({number: [(H264, number + 64)] for number in SIZES})
    result = edgevq.score(io.BytesIO(b"".join(halves[0] + tables + halves[1])), program=9)
    assert (result.frames, result.width, result.packets_lost) == (20, 64, 0)


@pytest.mark.parametrize("pid", [0x100, 0x200])
def test_a_program_that_replaces_the_only_one_is_followed(pid):
    muxer = Muxer()
    packets = flatten(muxer.tables() for _ in range(60)) + muxer.video(frames((176, 144)))
    packets += muxer.tables({5: [(H264, pid)]}, 1) + muxer.video(frames((64, 48)), 10**8, pid=pid)
    result = edgevq.score(io.BytesIO(b"".join(packets)))
    assert (result.frames, result.frames_lost, result.packets_lost) == (40, 0, 0)
    for number, width in ((1, 176), (5, 64)):
        chosen = edgevq.score(io.BytesIO(b"".join(packets)), program=number)
        assert (chosen.frames, chosen.width) == (20, width)
        assert not any("other video" in warning for warning in chosen.warnings)


@pytest.mark.parametrize("name", ["two.mp4", "two.mkv"])
def test_other_tracks_are_named(name):
    result = edgevq.score(two_videos(name))
    assert result.width == 176
    assert "2 video tracks; track 0 (H.264" in result.warnings[0]
    assert "and not 1 (H.264" in result.warnings[0]


def score_command(*arguments, input):
    command = [sys.executable, "-m", "edgevq", "score", "--json", *map(str, arguments)]
    return list(map(json.loads, subprocess.check_output(command, input=input).splitlines()))


def test_all_programs_are_scored_from_a_file_and_a_pipe():
    records = score_command(
        "--program", "all", multiplex(), make_clip(), "-", input=multiplex().read_bytes()
    )
    both = [(7, "Café", 176), (9, "News", 64)]
    parts = [(record.get("program"), record.get("service"), record["width"]) for record in records]
    assert parts == [*both, (None, None, 176), *both]


def test_an_mp4_with_its_index_at_the_end_is_read_from_a_pipe():
    data = make_clip("clip.mp4").read_bytes()
    assert data.index(b"moov") > data.index(b"mdat")
    assert score_command("-", input=data)[0]["frames"] == 50
