"""WebM and Matroska in the core give what libavformat's packets of the same video give."""

import functools
import io
import random
from dataclasses import replace

import pytest

import edgevq
from support import ffmpeg_output, hevc_streams, make_clip, remux
from support import mp4_writer as mp4
from support import webm_writer as webm
from support.meters import essentials, measure, packets


def clip():
    return make_clip("clip.mp4", x264="crf=28:keyint=25:min-keyint=25")


@functools.cache
def track():
    return mp4.read_track(clip())


def read(*pieces, **options):
    return measure("webm", pieces, **options)[0]


def expected(probe="parser"):
    return essentials(measure("packets", packets(track()), probe=probe)[0])


def clusters(samples, **options):
    return [webm.cluster(samples[first : first + 25], **options) for first in (0, 25)]


@pytest.mark.parametrize("options", [(), ("-live", 1), ("-cluster_time_limit", 100)], ids=str)
@pytest.mark.parametrize("codec", ["h264", "hevc"])
def test_what_ffmpeg_writes(codec, options):
    source = clip() if codec == "h264" else hevc_streams.x265(name="clip.mp4")
    sound = ("-f", "lavfi", "-i", "sine=d=2", "-map", "1:a", "-map", "0:v", "-c:a", "flac")
    path = ffmpeg_output("a.mkv", "-i", source, *sound, "-c:v", "copy", *options)
    result, twin = read(path.read_bytes()), edgevq.score(path)
    assert (essentials(result), result.warnings) == (essentials(twin), twin.warnings)


@pytest.mark.parametrize("longest", [1, 9, 5000])
@pytest.mark.parametrize("options", [{}, {"grouped": True, "sized": False}], ids=str)
def test_any_split_of_the_bytes(options, longest):
    header = webm.header(track(), audio_record=bytes(9000))  # longer than any value that is held
    file = io.BytesIO(b"".join([header, *clusters(track().samples, **options)]))
    rng = random.Random(longest)
    assert essentials(read(*iter(lambda: file.read(rng.randint(1, longest)), b""))) == expected()


def test_a_repeated_header_changes_nothing_and_a_new_one_may_change_the_codec():
    header, (first, second) = webm.header(track()), clusters(track().samples)
    assert essentials(read(header, first, header, second)) == expected()
    other = mp4.read_track(hevc_streams.x265(name="clip.mp4"))
    parts = [header, first, webm.header(other), webm.cluster(other.samples)]
    result, frames, _ = measure("webm", parts)
    assert [frame.width for frame in frames] == [176] * 25 + [200] * 10
    assert (result.frames_lost, result.frames_damaged) == (0, 0)


def test_after_a_seek_or_stray_bytes_it_goes_on_from_the_next_cluster():
    header, (first, second) = webm.header(track()), clusters(track().samples)
    result = read(header, first[:9000], edgevq.Meter.seek, first[-999:], second)
    assert 25 < result.frames < 50
    assert (result.frames_lost, result.frames_damaged) == (0, 0)
    assert not any("corrupt" in warning for warning in result.warnings)
    result = read(header, first, bytes(50), second)
    assert essentials(result) == expected()
    assert any("corrupt" in warning for warning in result.warnings)


def test_a_file_that_is_cut_short():
    result = read(webm.header(track()), webm.cluster(track().samples[:26])[:-500])
    assert (result.frames, result.frames_damaged) == (26, 0)
    assert any("truncated" in warning for warning in result.warnings)


def test_the_picture_as_shown():
    shape = ("-c", "copy", "-aspect", "4:1", "-color_trc", "arib-std-b67")
    path = ffmpeg_output("a.mkv", "-display_rotation", 90, "-i", clip(), *shape)
    result = read(path.read_bytes())
    assert result.scores == pytest.approx(edgevq.score(path).scores)
    assert (
        result.scores["vmaf_display"] > edgevq.score(remux(clip(), "a.mkv")).scores["vmaf_display"]
    )
    assert result.hdr == "hlg"


def test_encrypted_partitions_are_scored_by_their_headers():
    hidden = track().encrypted()
    parts = [webm.header(hidden, encrypted=True), *clusters(hidden.samples, encrypted=True)]
    for result in (read(*parts), edgevq.score(io.BytesIO(b"".join(parts)))):
        assert result.encrypted
        assert essentials(result) == expected("headers")


def whole_frames_encrypted():
    samples = [replace(sample, ranges=[(0, len(sample.data))]) for sample in track().samples]
    return webm.header(track(), encrypted=True) + webm.cluster(samples, encrypted=True)


def stripped_headers():
    compression = webm.element(
        0x6D80, webm.element(0x6240, webm.element(0x5034, b"\x42\x54\x81\3"))
    )
    return webm.header(track(), extra=compression) + webm.cluster(track().samples)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: webm.cluster(track().samples), "init segment"),
        (lambda: webm.header(track()) + webm.cluster(track().samples, flags=2), "laced"),
        (lambda: make_clip("a.webm", codec="libvpx", frames=2).read_bytes(), "codec"),
        (lambda: ffmpeg_output("a.mka", "-f", "lavfi", "-i", "sine=d=1").read_bytes(), "no video"),
        (whole_frames_encrypted, "encrypted"),
        (stripped_headers, "compressed"),
    ],
)
def test_the_cause_of_a_refusal_is_named(make, cause):
    with pytest.raises(edgevq.InputError, match=cause):
        read(make())
