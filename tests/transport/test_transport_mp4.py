"""MP4 in the core gives what libavformat's packets of the same video give."""

import functools
import io
import random

import pytest

import edgevq
from support import ffmpeg_output, hevc_streams, make_clip, remux
from support import mp4_writer as mp4
from support.meters import essentials, measure, packets

FRAGMENTED = ("-movflags", "frag_keyframe+empty_moov+default_base_moof")


def clip(**options):
    return make_clip("clip.mp4", x264="crf=28:keyint=25:min-keyint=25", **options)


@functools.cache
def track():
    return mp4.read_track(clip())


@functools.cache
def expected():
    return essentials(measure("packets", packets(track()))[0])


def read(*pieces, **options):
    return measure("mp4", pieces, **options)[0]


def fragments(samples, start=b"", every=10, **options):
    data = start
    for first in range(0, len(samples), every):
        data += mp4.fragment(samples[first : first + every], at=len(data), **options)
    return data


def assert_whole(result):
    assert essentials(result) == expected()
    assert result.warnings == measure("packets", packets(track()))[0].warnings


@pytest.mark.parametrize(
    "flags",
    [
        "faststart",
        "frag_keyframe",  # the first samples are in the movie's own tables
        "frag_keyframe+empty_moov",
        "frag_every_frame+empty_moov+omit_tfhd_offset",
        "frag_keyframe+empty_moov+separate_moof",
        "frag_keyframe+delay_moov+dash+global_sidx",
        "frag_keyframe+cmaf+negative_cts_offsets",
        "isml+frag_keyframe",
    ],
)
def test_each_layout_of_ffmpeg(flags):
    sound = ("-f", "lavfi", "-i", "sine=d=3", "-map", "1:a", "-map", "0:v", "-c:a", "aac")
    path = ffmpeg_output("a.mp4", "-i", clip(), *sound, "-c:v", "copy", "-movflags", flags)
    reference = measure("packets", packets(mp4.read_track(path)))[0]
    result = read(path.read_bytes())
    assert (result.frames, result.warnings) == (50, reference.warnings)
    assert result.scores == pytest.approx(reference.scores, abs=0.01)
    assert result.bytes == reference.bytes


@pytest.mark.parametrize("base", ["moof", "file", "implied"])
@pytest.mark.parametrize("runs", [1, 3])
def test_each_way_of_placing_samples(base, runs):
    assert_whole(read(fragments(track().samples, mp4.init(track()), base=base, runs=runs)))


def test_time_runs_on_where_fragments_do_not_state_it():
    assert_whole(read(fragments(track().samples, mp4.init(track()), timed=False)))


@pytest.mark.parametrize("longest", [1, 7, 3000])
def test_any_split_of_the_bytes(longest):
    rng = random.Random(longest)
    for data in (fragments(track().samples, mp4.init(track()), runs=2), mp4.plain(track())):
        file = io.BytesIO(data)
        assert_whole(read(*iter(lambda file=file: file.read(rng.randint(1, longest)), b"")))


def test_an_index_at_the_end_is_given_first():
    data = mp4.plain(track(), index_first=False)
    index = data[data.rindex(b"moov") - 4 :]
    assert_whole(read(lambda meter: meter.configure(index), data))
    assert_whole(edgevq.score(io.BytesIO(data + mp4.box("free", bytes(9)))))
    with pytest.raises(edgevq.InputError, match="comes after its video"):
        read(data)


def test_a_repeated_init_segment_and_fragments_of_audio_alone_change_nothing():
    init, samples = mp4.init(track()), track().samples
    parts = [init + mp4.fragment(samples[i : i + 10]) + mp4.fragment([]) for i in range(0, 50, 10)]
    assert_whole(read(*parts))


def test_an_index_that_outgrows_the_memory_set_aside_for_it():
    padding = mp4.box("free", bytes(70_000))
    data = fragments(track().samples, mp4.init(track(), tables=padding), extra=padding * 2)
    assert_whole(read(data[:70_001], data[70_001:]))


def test_a_new_init_segment_may_change_the_size_and_the_codec():
    other = hevc_streams.x265(name="clip.mp4", frames=20)
    parts = [remux(each, "a.mp4", *FRAGMENTED).read_bytes() for each in (clip(), other, clip())]
    result, frames, _ = measure("mp4", [b"".join(parts)])
    assert [frame.width for frame in frames] == [176] * 50 + [200] * 20 + [176] * 50
    assert (result.frames_lost, result.frames_damaged) == (0, 0)
    assert result.seconds == pytest.approx(4.8)
    assert not any("time stamps" in warning for warning in result.warnings)


def test_samples_may_change_their_entry():
    small = mp4.read_track(clip(size=(64, 48)))
    entries = (mp4.entry(track()), mp4.entry(small))
    samples = track().samples[:25] + small.samples[25:]
    fragmented = mp4.init(small, *entries) + mp4.fragment(samples[:25])
    fragmented += mp4.fragment(samples[25:], entry=2)
    both = mp4.Track("h264", b"", (0, 0), small.step, samples)
    for data in (fragmented, mp4.plain(both, *entries, entry_of=lambda index: 1 + index // 25)):
        result, frames, _ = measure("mp4", [data])
        assert [frame.width for frame in frames] == [176] * 25 + [64] * 25
        assert result.frames_damaged == 0


@pytest.mark.parametrize("flags", ["frag_keyframe+empty_moov", FRAGMENTED[1]])
def test_after_a_seek_it_goes_on_from_the_next_fragment(flags):
    data = remux(clip(), "a.mp4", "-movflags", flags).read_bytes()
    first, second = data.index(b"moof") - 4, data.rindex(b"moof") - 4
    result = read(data[:first], edgevq.Meter.declare_break, data[second - 999 :])
    assert (result.frames, result.frames_lost, result.frames_damaged) == (25, 0, 0)


def test_a_cut_segment_is_no_damage_to_the_next():
    init, samples = mp4.init(track()), track().samples
    cut, whole = mp4.fragment(samples[:25]), mp4.fragment(samples[25:])
    result = read(init, cut[: len(cut) * 3 // 4], edgevq.Meter.declare_break, whole)
    assert 25 < result.frames < 50
    assert result.frames_damaged == 0
    assert any("truncated" in warning for warning in result.warnings)


def test_bytes_between_fragments_are_passed_over_with_a_warning():
    init, samples = mp4.init(track()), track().samples
    result = read(init, mp4.fragment(samples[:25]), b"\xff" * 77, mp4.fragment(samples[25:]))
    assert essentials(result) == expected()
    assert any("corrupt" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: mp4.fragment(track().samples), "init segment"),
        (lambda: mp4.init(track()).replace(b"vide", b"text"), "no video track"),
        (lambda: mp4.init(track()).replace(b"avc1", b"mp4v"), "codec"),
        (lambda: mp4.init(track(), mp4.entry(track(), "itun")).replace(b"tenc", b"user"), "encr"),
        (lambda: mp4.plain(track(), index_first=False)[:9000], r"index \(moov\) is missing"),
    ],
)
def test_the_cause_of_a_refusal_is_named(make, cause):
    with pytest.raises(edgevq.InputError, match=cause):
        read(make())


def test_a_run_that_claims_billions_of_samples_takes_no_time():
    for number, size in ((mp4.AUDIO, 1), (mp4.VIDEO, 0)):
        header = mp4.full("tfhd", mp4.words(number, size), flags=0x10)
        runs = mp4.full("trun", mp4.words(0xFFFFFFFF)) * 200
        hostile = mp4.box("moof", mp4.box("traf", header, runs))
        assert_whole(read(mp4.init(track()), hostile, fragments(track().samples)))
