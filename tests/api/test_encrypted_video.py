"""Encrypted video gets the score that the headers probe gives its clear twin, or a clear error."""

import csv
import functools
import io
import json
import random
from dataclasses import replace

import pytest

import edgevq
from support import hevc_streams, make_clip, remux, run_edgevq, shaka, shared_path
from support import mp4_writer as mp4
from support.meters import essentials, measure, packets
from support.records import score_json

CODECS = ("h264", "hevc")
FFMPEG_CENC = (
    *("-encryption_scheme", "cenc-aes-ctr"),
    *("-encryption_key", shaka.KEY, "-encryption_kid", shaka.KEY),
)


def clip(codec):
    """Four seconds, with a key frame in each. HEVC's groups are open."""
    if codec == "hevc":
        tools = "keyint=25:min-keyint=25:scenecut=0:crf=26"
        return hevc_streams.x265(tools, size=(176, 144), frames=100, name="clip.mp4")
    return make_clip("clip.mp4", frames=100, x264="crf=26:keyint=25:min-keyint=25:slices=2")


@functools.cache
def track(codec="h264"):
    return mp4.read_track(clip(codec))


@functools.cache
def clear(codec="h264", probe="headers"):
    return measure("packets", packets(track(codec)), probe=probe)


def encryption_warnings(span):
    return [warning for warning in span.warnings if "encrypted" in warning]


def assert_scored_by_headers(result, twin):
    assert essentials(result) == essentials(twin)
    assert result.encrypted and not twin.encrypted
    assert len(encryption_warnings(result)) == 1
    assert set(result.warnings) - set(twin.warnings) == set(encryption_warnings(result))


@pytest.mark.parametrize("scheme", ["cenc", "cbcs", "cens", "cbc1"])
@pytest.mark.parametrize("codec", CODECS)
def test_each_scheme_of_common_encryption(codec, scheme):
    twin = edgevq.score(shaka.package(clip(codec), "a.mp4"), probe="headers")
    assert twin.frames == 100
    assert_scored_by_headers(edgevq.score(shaka.package(clip(codec), "a.mp4", scheme)), twin)


@pytest.mark.parametrize("probe", ["sampled", "headers", "decoder"])
def test_each_probe_falls_back(probe):
    twin = edgevq.score(shaka.package(clip("h264"), "a.mp4"), probe="headers")
    result = edgevq.score(shaka.package(clip("h264"), "a.mp4", "cbcs"), probe=probe)
    assert_scored_by_headers(result, twin)


@pytest.mark.parametrize("codec", CODECS)
def test_a_clear_lead_gets_the_probe_that_was_asked_for(codec):
    data = shaka.package(clip(codec), "a.mp4", "cenc", clear_lead=0.5).read_bytes()
    result, _, windows = measure("mp4", [data])
    assert [window.probe for window in windows] == ["parser"] + ["headers"] * 3
    # An open group begins a few frames before its second does.
    assert [window.encrypted for window in windows] == [codec == "hevc"] + [True] * 3
    assert (result.frames, result.frames_lost, result.frames_damaged) == (100, 0, 0)
    assert result.encrypted and len(encryption_warnings(result)) == 1
    assert windows[0].scores["vmaf"] == pytest.approx(
        clear(codec, "parser")[2][0].scores["vmaf"], abs=0.5
    )
    for window, twin in zip(windows[1:], clear(codec)[2][1:], strict=True):
        assert window.scores["vmaf"] == pytest.approx(twin.scores["vmaf"], abs=0.5)


@pytest.mark.parametrize("probe", ["parser", "sampled", "decoder"])
def test_so_does_a_clear_advert(probe):
    mixed = track().encrypted(lambda index, _: not 25 <= index < 75)
    result, _, windows = measure("packets", packets(mixed), probe=probe, all_features=True)
    assert [window.probe for window in windows] == ["headers", probe, probe, "headers"]
    assert [window.encrypted for window in windows] == [True, False, False, True]
    assert (result.frames, result.frames_lost, result.frames_damaged) == (100, 0, 0)
    for place, used in enumerate(window.probe for window in windows):
        twin = clear(probe=used)[2][place]
        assert windows[place].scores["vmaf"] == pytest.approx(twin.scores["vmaf"], abs=1)


@pytest.mark.parametrize("keys", [True, False], ids=["only key frames", "all but key frames"])
def test_selective_encryption_does_not_change_the_probe_back_and_forth(keys):
    mixed = track().encrypted(lambda _, sample: sample.key == keys)
    _, _, windows = measure("packets", packets(mixed))
    for window, twin in zip(windows[1:], clear()[2][1:], strict=True):
        assert window.scores == pytest.approx(twin.scores, abs=0.01)


@pytest.mark.parametrize("start_codes", [False, True])
@pytest.mark.parametrize("codec", CODECS)
def test_packets_with_their_ranges(codec, start_codes):
    sent = packets(track(codec).encrypted(), start_codes=start_codes)
    assert_scored_by_headers(measure("packets", sent)[0], clear(codec)[0])


def test_ranges_with_no_encrypted_byte_are_clear_video():
    samples = [replace(sample, ranges=[(len(sample.data), 0)]) for sample in track().samples]
    result = measure("packets", packets(replace(track(), samples=samples)))[0]
    assert essentials(result) == essentials(clear(probe="parser")[0])
    assert not result.encrypted


@pytest.mark.parametrize(
    ("format", "ranges"),
    [("packets", [(9, 2)]), ("packets", [(2, 2)]), ("packets", [(11, -1)]), ("ts", [(5, 5)])],
)
def test_ranges_must_fill_a_packet(format, ranges):
    with edgevq.Meter(format) as meter, pytest.raises(edgevq.UsageError, match="ranges"):
        meter.feed(bytes(10), ranges=ranges)


# ---- Where an MP4 keeps the ranges ----


def in_senc(samples, vector_bytes=8):
    return {"extra": mp4.senc(mp4.records(samples, vector_bytes))}


def in_senc_with_sizes(samples, vector_bytes):
    items = mp4.records(samples, vector_bytes)
    return {"extra": mp4.saiz(items) + mp4.senc(items)}


def among_the_samples(samples, vector_bytes):
    return {"loose": mp4.records(samples, vector_bytes), "runs": 3}


@pytest.mark.parametrize("vector_bytes", [0, 8, 16])
@pytest.mark.parametrize("place", [in_senc, in_senc_with_sizes, among_the_samples])
def test_each_place_for_the_ranges_and_any_split(place, vector_bytes):
    samples = track().encrypted().samples
    data = mp4.init(track(), mp4.entry(track(), "cenc", vector_bytes=vector_bytes))
    for part in (samples[:40], samples[40:]):
        data += mp4.fragment(part, **place(part, vector_bytes))
    file, rng = io.BytesIO(data), random.Random(vector_bytes)
    for pieces in ([data], iter(lambda: file.read(rng.randint(1, 40)), b"")):
        assert_scored_by_headers(measure("mp4", pieces)[0], clear()[0])


@pytest.mark.parametrize("index_first", [True, False])
@pytest.mark.parametrize("codec", CODECS)
def test_a_file_with_no_fragments(codec, index_first):
    hidden = track(codec).encrypted()
    tables = mp4.senc(mp4.records(hidden.samples))
    data = mp4.plain(hidden, mp4.entry(hidden, "cenc"), tables=tables, index_first=index_first)
    assert_scored_by_headers(edgevq.score(io.BytesIO(data)), clear(codec)[0])


@pytest.mark.parametrize("where", ["fragment", "movie", "plain"])
@pytest.mark.parametrize("by_default", [True, False])
def test_sample_groups_say_which_samples_are_encrypted(where, by_default):
    """One group is clear, and the other has a key of its own with a longer vector."""
    mixed = track().encrypted(lambda index, _: index >= 25)
    entry = mp4.entry(mixed, "cenc", by_default=by_default)
    groups = mp4.key_groups((False, 0), (True, 16))
    first = 0x10001 if where == "fragment" else 1
    members = mp4.members([first + (index >= 25) for index in range(100)])
    boxes = members + mp4.senc(mp4.records(mixed.samples, 16))
    if where == "plain":
        data = mp4.plain(mixed, entry, tables=groups + boxes)
    else:
        data = mp4.init(mixed, entry, tables=groups * (where == "movie"))
        data += mp4.fragment(mixed.samples, extra=groups * (where == "fragment") + boxes)
    result, _, windows = measure("mp4", [data])
    assert essentials(result) == essentials(measure("packets", packets(mixed))[0])
    assert [window.encrypted for window in windows] == [False, True, True, True]


def test_a_fragment_with_no_ranges_is_clear():
    data = mp4.init(track(), mp4.entry(track(), "cenc")) + mp4.fragment(track().samples)
    assert essentials(measure("mp4", [data])[0]) == essentials(clear(probe="parser")[0])


# ---- What cannot be scored ----


def score_past_errors(pieces, **options):
    """The summary or None, the windows, and the errors."""
    windows, errors = [], []
    with edgevq.Meter("packets", frames=False, **options) as meter:
        for piece in [*pieces, edgevq.Meter.flush, edgevq.Meter.flush]:
            try:
                windows += piece(meter) or []
            except edgevq.InputError as error:
                errors.append(str(error))
        try:
            return meter.summary(), windows, errors
        except edgevq.InputError as error:
            return None, windows, [*errors, str(error)]


@pytest.mark.parametrize("probe", ["parser", "headers"])
@pytest.mark.parametrize("codec", CODECS)
def test_encrypted_slice_headers_are_an_error(codec, probe):
    with pytest.raises(edgevq.InputError, match="encrypted"):
        edgevq.score(remux(clip(codec), "a.mp4", *FFMPEG_CENC), probe=probe)


@pytest.mark.parametrize("clear_bytes", [0, 2, None], ids=["units", "slices", "samples"])
def test_the_clear_parts_around_such_video_are_scored(clear_bytes):
    mixed = track().encrypted(lambda index, _: 25 <= index < 75, clear=clear_bytes or 0)
    if clear_bytes is None:
        samples = [replace(s, ranges=s.ranges and [(0, len(s.data))]) for s in mixed.samples]
        mixed = replace(mixed, samples=samples)
    result, _, errors = score_past_errors(packets(mixed))
    assert (result.frames, result.frames_lost, result.frames_damaged) == (50, 0, 0)
    assert result.encrypted
    assert errors and all("slice headers are encrypted" in error for error in errors)
    assert result.scores["vmaf"] == pytest.approx(clear(probe="parser")[0].scores["vmaf"], abs=1.5)


def undeclared(codec, source):
    """Packets of real ciphertext, from a demuxer that says nothing of it."""
    path = remux(clip(codec), "a.mp4", *FFMPEG_CENC) if source == "slices" else None
    path = path or shaka.package(clip(codec), "a.mp4", source)
    return packets(mp4.read_track(path))


@pytest.mark.parametrize("source", ["cenc", "cbcs", "slices"])
@pytest.mark.parametrize("probe", ["parser", "sampled", "headers"])
@pytest.mark.parametrize("codec", CODECS)
def test_undeclared_encryption_never_gives_a_score_of_garbage(codec, probe, source):
    result, windows, errors = score_past_errors(undeclared(codec, source), probe=probe)
    if probe == "headers" and source != "slices":
        assert not errors
        assert result.scores == pytest.approx(clear(codec)[0].scores, abs=0.01)
    else:
        assert (result, windows) == (None, [])
        assert "encrypted" in errors[0] and "encrypted" in errors[-1]


def test_undeclared_encryption_between_clear_parts():
    whole, hidden = packets(track()), undeclared("h264", "cenc")
    result, windows, errors = score_past_errors(whole[:26] + hidden[26:76] + whole[76:])
    assert (result.frames, result.frames_lost, result.frames_damaged) == (50, 0, 0)
    assert [window.frames_damaged for window in windows] == [0, 0]
    assert "encrypted" in errors[0]


def test_a_few_frames_of_it_are_enough():
    assert score_past_errors(undeclared("h264", "cenc")[:6])[0] is None


@pytest.mark.parametrize("codec", CODECS)
def test_heavy_damage_is_not_taken_for_encryption(codec):
    rng = random.Random(2)

    def spoil(sample):
        data = bytearray(sample.data)
        if rng.random() < 0.6 and len(data) > 60:
            data[-rng.randrange(8, 30)] ^= 0x5A
        return replace(sample, data=bytes(data))

    damaged = replace(track(codec), samples=list(map(spoil, track(codec).samples)))
    result, _, errors = score_past_errors(packets(damaged))
    assert not errors and not result.encrypted
    assert result.frames == 100 and result.frames_damaged > 50


@pytest.mark.parametrize("codec", CODECS)
def test_nor_are_slices_that_all_break_off(codec):
    def shorten(sample):
        units = (unit[: max(len(unit) * 3 // 4, 50)] for unit in mp4.nal_units(sample.data))
        return replace(sample, data=b"".join(mp4.words(len(unit)) + unit for unit in units))

    short = replace(track(codec), samples=list(map(shorten, track(codec).samples)))
    result, _, errors = score_past_errors(packets(short))
    assert not errors and result.frames_damaged == 100


def test_sample_aes_in_a_transport_stream_is_named(tmp_path):
    stream = shaka.transport_stream(clip("h264"), tmp_path)
    with pytest.raises(edgevq.InputError, match="SAMPLE-AES"):
        edgevq.score(stream)


def vp9_clip():
    options = ("-deadline", "realtime", "-g", 25, "-b:v", "200k")
    return make_clip("a.webm", codec="libvpx-vp9", frames=75, options=options)


@pytest.mark.parametrize("name", ["a.webm", "a.mp4"])
def test_vp9(name):
    twin = edgevq.score(shaka.package(vp9_clip(), name), probe="headers")
    assert_scored_by_headers(edgevq.score(shaka.package(vp9_clip(), name, "cenc")), twin)
    whole_frames = shaka.package(vp9_clip(), name, "cenc", options=["--novp9_subsample_encryption"])
    with pytest.raises(edgevq.InputError, match="encrypted"):
        edgevq.score(whole_frames)


def test_undeclared_encryption_of_vp9():
    hidden = mp4.read_track(shaka.package(vp9_clip(), "a.mp4", "cenc"))
    result, windows, errors = score_past_errors(packets(hidden)[1:])
    assert (result, windows) == (None, [])
    assert "encrypted" in errors[-1]


# ---- The commands ----


@pytest.mark.parametrize("name", ["cenc.mp4", "cbcs.mp4"])
def test_the_shared_cases(name):
    folder = shared_path("cases", "encrypted")
    twin = edgevq.score(folder / "clear.mp4", probe="headers")
    assert edgevq.score(folder / name).scores == twin.scores
    with pytest.raises(edgevq.InputError, match="slice headers are encrypted"):
        edgevq.score(folder / "cenc_whole_slices.mp4")


def test_score_and_monitor_say_encrypted():
    path = shaka.package(clip("h264"), "a.mp4", "cenc", clear_lead=0.5)
    records, status = score_json(path, clip("h264"))
    assert (status, [record["encrypted"] for record in records]) == (0, [True, False])
    watched = run_edgevq("monitor", "--json", "-", stdin=path.read_bytes())
    lines = [json.loads(line) for line in watched.stdout.splitlines()]
    assert [line["encrypted"] for line in lines if "scores" in line][:4] == [False] + [True] * 3


@pytest.mark.parametrize("scheme", ["cenc", "cbcs"])
def test_av1(scheme):
    options = ("-cpu-used", 8, "-g", 25, "-tiles", "2x1", "-crf", 30)
    source = make_clip("a.mp4", codec="libaom-av1", frames=50, options=options)
    twin = edgevq.score(shaka.package(source, "a.mp4"), probe="headers")
    assert_scored_by_headers(edgevq.score(shaka.package(source, "a.mp4", scheme)), twin)


def test_csv_says_which_inputs_are_encrypted():
    clips = [shared_path("cases", "encrypted", name) for name in ("clear.mp4", "cenc.mp4")]
    rows = csv.DictReader(run_edgevq("score", *clips, "--csv").stdout.splitlines())
    assert [row["encrypted"] for row in rows] == ["0", "1"]
