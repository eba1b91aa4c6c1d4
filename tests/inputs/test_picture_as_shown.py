"""Scores are of the picture that a player shows, whether the container or the video says how."""

import io
import json
from fractions import Fraction

import av
import pytest

import edgevq
from support import ffmpeg_output, hevc_streams, make_clip, remux, shared_path
from support import mp4_writer as mp4
from support.meters import measure, packets

FRAGMENTED = ("-movflags", "frag_keyframe+delay_moov")
CONTAINERS = {"a.mp4": (), "a.mov": (), "fragmented.mp4": FRAGMENTED, "a.mkv": ()}


def clip():
    return make_clip("clip.mp4", size=(192, 96), frames=20)


def shown(path, display):
    return edgevq.score(path, display=display).scores


@pytest.mark.parametrize("name", CONTAINERS)
@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_a_turned_picture_is_an_upright_one_on_a_turned_display(name, degrees):
    arguments = ("-display_rotation", degrees, "-i", clip(), "-c", "copy", *CONTAINERS[name])
    display = (640, 320) if degrees == 180 else (320, 640)
    assert shown(ffmpeg_output(name, *arguments), (640, 320)) == pytest.approx(
        shown(clip(), display)
    )


@pytest.mark.parametrize("name", CONTAINERS)
def test_the_containers_pixel_aspect(name):
    """Stretched four times across, it has as many pixels as when it is doubled both ways."""
    wide = remux(clip(), name, "-aspect", "8:1", *CONTAINERS[name])
    doubled = shown(clip(), (384, 192))["vmaf_display"]
    assert shown(wide, (768, 96))["vmaf_display"] == pytest.approx(doubled, abs=0.01)
    assert doubled < shown(clip(), (768, 96))["vmaf_display"] - 5


@pytest.mark.parametrize("aspect", ["2", "16/11", "4", "1/4"])  # of the table, and spelt out
@pytest.mark.parametrize("codec", ["h264", "hevc"])
def test_the_videos_own_pixel_aspect(codec, aspect):
    options = ("-vf", f"setsar={aspect}")
    if codec == "hevc":
        path = hevc_streams.x265(size=(192, 96), options=options)
    else:
        path = make_clip(size=(192, 96), frames=10, options=options)
    ratio = float(Fraction(aspect))
    as_square = [lambda meter: meter.set_presentation(pixel_aspect=1), path.read_bytes()]
    scale = 4 * ratio**0.5  # the geometric mean of four times down, and `ratio` times that across
    square = measure("annexb", as_square, display=(round(192 * scale), 9999))[0]
    wanted = square.scores["vmaf_display"]
    assert shown(path, (9999, 384))["vmaf_display"] == pytest.approx(wanted, abs=0.1)


def test_a_caller_can_say_all_that_a_container_does():
    def say(meter):
        meter.set_presentation(rotation=-90, pixel_aspect=4, hdr="hlg")

    result = measure("packets", [say, *packets(mp4.read_track(clip()))], display=(96, 768))[0]
    assert result.scores["vmaf_display"] == pytest.approx(shown(clip(), (384, 192))["vmaf_display"])
    assert result.hdr == "hlg"
    with edgevq.Meter() as meter:
        for wrong in ({"pixel_aspect": -1}, {"pixel_aspect": float("nan")}, {"hdr": "hdr10"}):
            with pytest.raises(edgevq.UsageError):
                meter.set_presentation(**wrong)


TRANSFERS = {"smpte2084": "pq", "arib-std-b67": "hlg", "bt709": None}


def assert_hdr(path, kind):
    result = edgevq.score(path)
    assert result.hdr == result.to_json()["coding"]["hdr"] == kind
    assert any("HDR" in warning for warning in result.warnings) == (kind is not None)


@pytest.mark.parametrize("name", CONTAINERS)
@pytest.mark.parametrize("transfer", TRANSFERS)
def test_hdr_that_only_the_container_declares(name, transfer):
    colour = ("-color_trc", transfer, "-color_primaries", "bt2020", "-colorspace", "bt2020nc")
    assert_hdr(remux(clip(), name, *colour, *CONTAINERS[name]), TRANSFERS[transfer])


@pytest.mark.parametrize("transfer", TRANSFERS)
def test_hdr_that_the_video_declares(transfer):
    assert_hdr(make_clip(frames=5, x264=f"transfer={transfer}"), TRANSFERS[transfer])
    assert_hdr(hevc_streams.x265(f"transfer={transfer}", frames=3), TRANSFERS[transfer])


def test_broadcasts_announce_hlg_beside_an_sdr_transfer():
    assert_hdr(
        make_clip(frames=5, x264="transfer=bt2020-10:alternative-transfer=arib-std-b67"), "hlg"
    )
    assert_hdr(hevc_streams.x265("transfer=bt2020-10:atc-sei=18", frames=3), "hlg")


def test_results_say_interlaced():
    assert edgevq.score(make_clip(frames=5, x264="tff=1")).to_json()["coding"]["interlaced"] is True
    assert edgevq.score(clip()).interlaced is False


def long_groups():
    return make_clip("clip.mp4", frames=75, x264="crf=28:keyint=250")


@pytest.mark.parametrize("name", ["a.mp4", "a.mov"])
def test_an_edit_list_hides_what_ffmpeg_hides(name):
    trimmed = ffmpeg_output(name, "-ss", 1.32, "-i", long_groups(), "-c", "copy")
    with av.open(str(trimmed)) as container:
        times = [frame.time for frame in container.decode(video=0)]
    frames = []
    result = edgevq.score(trimmed, on_frame=frames.append)
    assert 40 <= len(times) <= 43
    assert sorted(frame.time for frame in frames) == pytest.approx(times, abs=1e-4)
    assert [frame.index for frame in frames] == list(range(len(times)))
    assert result.seconds == pytest.approx(len(times) / 25, abs=0.01)
    assert (result.frames_lost, result.frames_damaged, result.fps) == (0, 0, pytest.approx(25))


def test_several_edits_show_their_own_frames_as_they_are_in_the_whole():
    track = mp4.read_track(long_groups())
    first = track.samples[0].offset
    edits = [(9000, -1), (36000, first + 36000), (18000, first + 180000)]
    frames, whole = [], {}
    result = edgevq.score(io.BytesIO(mp4.plain(track, edits=edits)), on_frame=frames.append)
    edgevq.score(long_groups(), on_frame=lambda frame: whole.update({frame.order: frame.qp_mean}))
    assert sorted(frame.order // 2 for frame in frames) == [*range(10, 20), *range(50, 55)]
    assert all(frame.qp_mean == whole[frame.order] for frame in frames)
    assert min(frame.time for frame in frames) == pytest.approx(0.1)
    assert (result.seconds, result.frames_lost) == (pytest.approx(0.6), 0)
    with pytest.raises(edgevq.InputError, match="edit list"):
        edgevq.score(io.BytesIO(mp4.plain(track, edits=[(9000, 900000)])))


@pytest.mark.parametrize("bframes", [0, 3])
def test_a_program_streams_time_stamps_outweigh_the_rate_that_its_video_states(bframes):
    source = make_clip("clip.mp4", size=(352, 288), frames=40, x264=f"crf=20:bframes={bframes}")
    options = ("-c", "copy", "-bsf:v", "h264_mp4toannexb", "-f", "vob")
    result = edgevq.score(ffmpeg_output("a.mpg", "-itsscale", 2.5, "-i", source, *options))
    assert (result.frames, result.frames_lost) == (40, 0)
    assert result.fps == pytest.approx(10, abs=0.2)


@pytest.mark.parametrize(
    "name",
    [
        *("rotated.mp4", "anamorphic.mp4", "edit_list.mp4", "second_moov.mp4"),
        *("program_stream_rate.mpg", "container_hdr.mov"),
    ],
)
def test_the_shared_files(name):
    folder = shared_path("cases", "files")
    [case] = [c for c in json.loads((folder / "cases.json").read_text()) if c["file"] == name]
    result = edgevq.score(folder / name, display=(case["args"] or ["1080p"])[-1])
    for key, wanted in case["want"].items():
        if key == "warning":
            assert any(wanted in warning for warning in result.warnings)
        else:
            low, high = wanted if isinstance(wanted, list) else (wanted, wanted)
            assert low <= (result.scores.get(key) or getattr(result, key)) <= high


def test_a_long_first_frame_does_not_lengthen_the_next():
    """A screen recording begins so. After its pause of 1.2 s come 25 frames a second."""
    pause = ["-vf", "setpts='PTS+gt(N,0)*29'", "-fps_mode", "passthrough"]
    pause += ["-bsf:v", "filter_units=remove_types=6,h264_metadata=tick_rate=2000"]
    clip = make_clip("pause.mp4", x264="crf=28:bframes=0", options=pause)
    windows = []
    edgevq.score(clip, on_window=windows.append)
    assert windows[1].frames > 15
