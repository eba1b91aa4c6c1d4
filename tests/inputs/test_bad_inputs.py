"""Bad input gets one line that names the cause, and loses nothing else."""

import io
import math
import os
import random
import select
import socket

import pytest

import edgevq
from support import ffmpeg_output, make_clip, remux
from support.records import score_json

KEY = "00112233445566778899aabbccddeeff"


def other_codec(name, codec, *options):
    return lambda: make_clip(name, codec=codec, frames=5, options=options).read_bytes()


def audio(name):
    return lambda: ffmpeg_output(name, "-f", "lavfi", "-i", "sine=d=0.5").read_bytes()


def encrypted():
    options = ("-encryption_scheme", "cenc-aes-ctr", "-encryption_key", KEY, "-encryption_kid", KEY)
    return remux(make_clip("clip.mp4"), "encrypted.mp4", *options).read_bytes()


def segment_alone():
    data = remux(make_clip("clip.mp4"), "a.mp4", "-movflags", "frag_keyframe+empty_moov")
    return data.read_bytes()[data.read_bytes().index(b"moof") - 4 :]


REFUSALS = {
    "empty": (bytes, "empty"),
    "zeros": (lambda: bytes(5000), "not a video format"),
    "noise": (lambda: random.Random(1).randbytes(300_000), "not a video format"),
    "one repeated letter": (lambda: b"G" * 5000, "text"),
    "text": (lambda: "Grüße, not a video\n".encode(), "text"),
    "UTF-16 text": (lambda: "not a video".encode("utf-16"), "text"),
    "PNG": (lambda: make_clip("a.png", codec="png", frames=1).read_bytes(), "still image"),
    "JPEG": (other_codec("a.mjpeg", "mjpeg", "-strict", -1), "still image"),
    "raw MPEG-2": (other_codec("a.m2v", "mpeg2video"), "this is MPEG-2"),
    "MPEG-2 in TS": (other_codec("a.ts", "mpeg2video"), "MPEG-2"),
    "MPEG-2 in PS": (other_codec("a.mpg", "mpeg2video"), "this is MPEG-2"),
    "MPEG-4 in AVI": (other_codec("a.avi", "mpeg4"), "this is MPEG-4 Part 2"),
    "VP8": (other_codec("a.webm", "libvpx", "-deadline", "realtime"), "this is VP8"),
    "VP8 in IVF": (other_codec("a.ivf", "libvpx", "-deadline", "realtime"), "this is VP8"),
    "WAV": (audio("a.wav"), "audio only"),
    "AAC": (audio("a.aac"), "audio only"),
    "M4A": (audio("a.m4a"), "audio only"),
    "audio in MP4": (audio("a.mp4"), "audio only"),
    "audio in TS": (audio("a.ts"), "audio"),
    "encrypted": (encrypted, "encrypted"),
    "MP4 without index": (lambda: make_clip("clip.mp4").read_bytes()[:9000], "truncated"),
    "segment without header": (segment_alone, "init segment"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_the_cause_is_named(case):
    make, cause = REFUSALS[case]
    with pytest.raises(edgevq.InputError, match=cause) as caught:
        edgevq.score(io.BytesIO(make()))
    assert "\n" not in str(caught.value)


CUT_WRAPPINGS = {
    "a.264": (),
    "a.ts": (),
    "a.mkv": (),
    "live.mkv": ("-live", 1),
    "a.flv": (),
    "faststart.mp4": ("-movflags", "faststart"),
    "fragmented.mp4": ("-movflags", "frag_keyframe+empty_moov"),
}


def cuttable(name):
    clip = make_clip("clip.mp4", x264="crf=28:keyint=20")
    return remux(clip, name, *CUT_WRAPPINGS[name]).read_bytes()


@pytest.mark.parametrize("name", CUT_WRAPPINGS)
def test_a_file_that_is_cut_short_is_scored_up_to_the_cut(name):
    data = cuttable(name)
    whole, cut = (edgevq.score(io.BytesIO(part)) for part in (data, data[: len(data) * 2 // 3]))
    assert 20 < cut.frames < 45
    assert cut.frames_lost == cut.frames_damaged == 0
    assert cut.scores["vmaf"] == pytest.approx(whole.scores["vmaf"], abs=5)
    assert sum("truncated" in warning for warning in cut.warnings) == 1
    assert not any("truncated" in warning for warning in whole.warnings)


def test_hundreds_of_damaged_files_each_give_a_line(tmp_path):
    rng = random.Random(9)
    originals = [cuttable(name) for name in CUT_WRAPPINGS]
    paths = []
    for number in range(350):
        data = bytearray(originals[number % len(originals)])
        reach = rng.choice([200, 1500, len(data)])  # headers are a small target
        for _ in range(rng.choice([0, 1, 5, 40])):
            data[rng.randrange(reach)] ^= rng.randrange(1, 256)
        paths.append(tmp_path / f"{number}.bin")
        paths[-1].write_bytes(data[: rng.choice([len(data), rng.randrange(reach)])])

    records, status = score_json(*paths)

    assert status == 1
    assert [record["input"] for record in records] == list(map(str, paths))
    scored = [record for record in records if "error" not in record]
    assert len(scored) > 100
    for record in scored:
        assert set(record["scores"]) == {"vmaf", "psnr", "ssim", "mos", "vmaf_display", "vmaf_v1"}
        assert all(map(math.isfinite, record["scores"].values()))


def test_a_local_playlist_opens_neither_pipes_nor_connections(tmp_path):
    # Opening a pipe that has no writer would block, and the command would time out.
    os.mkfifo(tmp_path / "other.ts")
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
        hls = "#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n{}\n#EXT-X-ENDLIST\n"
        playlists = {
            "local.m3u8": hls.format(tmp_path / "other.ts"),
            "remote.m3u8": hls.format(f"http://127.0.0.1:{port}/a.ts"),
            "list.ffconcat": "ffconcat version 1.0\nfile other.ts\n",
        }
        paths = []
        for name, text in playlists.items():
            # With a zero byte it is no longer plain text, so it gets as far as libavformat.
            for prefix, tail in (("", ""), ("binary-", "#\0\n")):
                paths.append(tmp_path / (prefix + name))
                paths[-1].write_text(text + tail)
        url = f"tcp://127.0.0.1:{port}"

        records, _ = score_json(*paths, url, "concat:other.ts", cwd=tmp_path, timeout=60)

        assert len(records) == len(paths) + 2
        assert all("error" in record for record in records)
        assert not select.select([server], [], [], 0)[0]
