"""Segments that are cut, hold no video or have no stated length, and playlists for trick play."""

import functools
from itertools import pairwise

import av
import pytest

import edgevq
from edgevq.inputs.boxes import read_boxes
from monitor.live_rig import write_hls
from monitor.scripted_server import named, playlist, ts_segments
from support import ffmpeg_output, make_clip, remux, shared_path

BREAK = "#EXT-X-DISCONTINUITY"
MAP = '#EXT-X-MAP:URI="init"'


def score(folder, text, files):
    for name, data in files.items():
        (folder / name).write_bytes(data)
    (folder / "a.m3u8").write_text(text)
    return edgevq.score(folder / "a.m3u8", probe="headers", scores=False)


def counts(result):
    return result.frames, result.frames_lost, result.frames_damaged, result.packets_lost


def clip(name="a.mp4", x264="", **options):
    return make_clip(name, frames=100, x264=f"crf=24:keyint=25:scenecut=0{x264}", **options)


def fragments_of(path):
    data = path.read_bytes()
    with path.open("rb") as file:
        starts = [b.start for b in read_boxes(file, len(data)) if b.kind in (b"moof", b"mfra")]
    return named("s", [data[a:b] for a, b in pairwise(starts)]) | {"init": data[: starts[0]]}


@functools.cache
def mp4_segments():
    flags = "frag_keyframe+empty_moov+default_base_moof"
    return fragments_of(remux(clip(), "fragments.mp4", "-movflags", flags))


def segments_of(kind):
    return ([MAP], mp4_segments()) if kind == "mp4" else ([], named("s", ts_segments(4)))


@pytest.mark.parametrize("share", [0.001, 0.3, 0.6, 0.85])
@pytest.mark.parametrize("place", ["first", "middle", "before an advert", "last"])
@pytest.mark.parametrize("kind", ["ts", "whole packets", "mp4"])
def test_what_is_cut_from_a_segment_is_lost(tmp_path, kind, place, share):
    tags, files = segments_of(kind)
    cut = {"first": "s0", "last": "s3"}.get(place, "s1")
    size = int(len(files[cut]) * share) + 20
    if kind == "whole packets":
        size = max(size // 188, 1) * 188
        while size > 564 and files[cut][size - 185] & 0x20:  # to end inside a frame
            size -= 188
    lines = [*tags, "s0", "s1", *[BREAK] * ("advert" in place), "s2", "s3"]
    result = score(tmp_path, playlist(*lines), files | {cut: files[cut][:size]})
    assert result.frames_lost >= 2
    assert result.frames + result.frames_lost == pytest.approx(100, abs=2)
    assert result.seconds == pytest.approx(4, abs=0.1)
    assert "could not be had" in result.warnings[0]


def test_a_cut_that_a_later_attempt_mends_is_no_loss(server):
    server.answers["s1"] = [ts_segments()[1][:2000], ts_segments()[1]]
    result = edgevq.score(f"{server.url}/a", scores=False)
    assert (counts(result), result.warnings) == ((50, 0, 0, 0), [])


@pytest.mark.parametrize("kind", ["ts", "mp4"])
def test_a_length_that_is_overstated_is_no_loss(tmp_path, kind):
    tags, files = segments_of(kind)
    text = playlist(*tags, "s0", "s1", BREAK, "s2", "s3")
    rounded = score(tmp_path, text.replace("1.0,", "1.4,"), files)
    assert (counts(rounded), rounded.warnings) == ((100, 0, 0, 0), [])
    last = score(tmp_path, text.replace("1.0,\ns3", "1.7,\ns3"), files)
    assert counts(score(tmp_path, text.replace("1.0,", "10,"), files)) == (100, 0, 0, 0)
    assert counts(last) == (100, 0, 0, 0)
    assert last.warnings == [
        "segment 3 lasts 1 s, and not 1.7 s as its playlist says; it may be cut short"
    ]


def test_a_picture_that_rests_is_not_a_cut(tmp_path):
    keep = ["-vf", "select='lt(mod(n,50),10)'", "-fps_mode", "vfr", "-g", 10, "-bf", 0]
    resting = ffmpeg_output("rests.ts", "-i", clip(), *keep, "-c:v", "libx264")
    write_hls(resting, tmp_path / "a.m3u8")
    result = edgevq.score(tmp_path / "a.m3u8")
    assert counts(result) == (20, 0, 0, 0)
    assert result.warnings == edgevq.score(resting).warnings


@pytest.mark.parametrize("kind", ["mpegts", "fmp4"])
def test_segments_in_which_only_the_audio_runs_on_are_no_loss(tmp_path, kind):
    inputs = ["-i", clip(), "-f", "lavfi", "-i", "sine=d=7", "-c:v", "copy", "-c:a", "aac"]
    if kind == "fmp4":  # FFmpeg's packager cuts only at video
        flags = ["-movflags", "empty_moov+default_base_moof", "-frag_duration", 1_000_000]
        files = fragments_of(ffmpeg_output("long.mp4", *inputs, *flags))
        text = playlist(MAP, *list(files)[:-1])
    else:
        sound = ffmpeg_output("sound.ts", "-f", "lavfi", "-i", "sine=d=1", "-c:a", "aac")
        files = named("s", ts_segments(4)) | {"sound": sound.read_bytes()}
        files["packed"] = remux(sound, "a.aac", "-write_id3v2", 1).read_bytes()
        text = playlist(
            "packed", BREAK, "s0", "s1", BREAK, "sound", BREAK, "s2", "s3", BREAK, "sound"
        )
    result = score(tmp_path, text, files)
    assert (counts(result), result.warnings) == ((100, 0, 0, 0), [])


def test_a_playlist_of_audio_is_refused_early(server):
    sound = ffmpeg_output("sound.ts", "-f", "lavfi", "-i", "sine=d=1", "-c:a", "aac")
    server.answers |= {"sound": sound.read_bytes(), "a": playlist(*["sound"] * 5000)}
    with pytest.raises(edgevq.InputError, match="audio only"):
        edgevq.score(f"{server.url}/a")
    assert server.count("sound") <= 20


def test_a_segment_with_no_length_is_read_and_a_stray_line_is_named(tmp_path):
    files, text = named("s", ts_segments(4)), playlist("s0", "s1", "s2", "s3")
    for bare in (text.replace("#EXTINF:1.0,\ns1", "s1"), text.replace("#EXTINF:1.0,\n", "")):
        result = score(tmp_path, bare, files)
        assert (counts(result), result.warnings) == ((100, 0, 0, 0), [])
    result = score(tmp_path, text.replace("s1\n", "s1\nNotice: cache is cold\n"), files)
    assert counts(result) == (100, 0, 0, 0)
    assert "line 8 has no #EXTINF" in result.warnings[0]


def key_frame_ranges(path):
    """From the packet that starts each key frame to the next frame, as libavformat finds them."""
    with av.open(path) as container:
        packets = [(p.pos, p.is_keyframe) for p in container.demux(video=0) if p.size]
    return [(a, b - a) for (a, is_key), (b, _) in pairwise(packets) if is_key]


@pytest.mark.parametrize(("x264", "seconds"), [("", 4), (":open-gop=1:b-adapt=0", None)])
def test_an_i_frame_playlist_loses_nothing(tmp_path, x264, seconds):
    path = clip("a.ts", x264)
    ranges = key_frame_ranges(path)
    lines = [line for a, size in ranges for line in (f"#EXT-X-BYTERANGE:{size}@{a}", "all")]
    header = ["#EXT-X-I-FRAMES-ONLY", '#EXT-X-MAP:URI="all",BYTERANGE="564@0"']
    result = score(tmp_path, playlist(*header, *lines), {"all": path.read_bytes()})
    assert counts(result) == (4, 0, 0, 0)
    assert seconds is None or result.seconds == pytest.approx(seconds)


def test_an_i_frame_playlist_of_mp4_fragments(tmp_path):
    with av.open(clip()) as container:
        sizes = [packet.size for packet in container.demux(video=0) if packet.is_keyframe]
    lines = []
    for number, size in enumerate(sizes):
        first_sample = mp4_segments()[f"s{number}"].index(b"mdat") + 4
        lines += [f"#EXT-X-BYTERANGE:{first_sample + size}@0", f"s{number}"]
    result = score(tmp_path, playlist("#EXT-X-I-FRAMES-ONLY", MAP, *lines), mp4_segments())
    assert (counts(result), result.seconds) == ((4, 0, 0, 0), pytest.approx(4))


@pytest.mark.parametrize(
    ("name", "frames", "lost"),
    [
        ("segments/clean", 300, 0),
        ("segments/last-cut", 250, 50),
        ("segments/cut-before-advert", 250, 50),
        ("segments/first-missing", 250, 50),
        ("segments/no-extinf", 300, 0),
        ("segments/no-extinf-last", 300, 0),
        ("files/hls_define", 50, 0),
        ("files/hls_audio_only_segment", 50, 0),
        ("files/hls_iframes", 8, 0),
    ],
)
def test_the_shared_cases(name, frames, lost):
    result = edgevq.score(shared_path("cases", f"{name}.m3u8"), scores=False)
    assert (counts(result), bool(result.warnings)) == ((frames, lost, 0, 0), bool(lost))
