"""Whole files through the public interface: real devices, layers, HDR and unknown features."""

import math

import pytest

import edgevq
from support import make_clip, shared_files, shared_path
from support.hevc_streams import x265

# The frames that FFmpeg decodes, and the warnings that the file calls for.
WILD = {
    "android14_hlg10.mp4": (9, "HDR"),
    "android_metadata_track.mp4": (3, ""),
    "android_unknown_sei.mp4": (3, ""),
    "broadcast_2160p_a.ts": (27, "begin truncated"),
    "broadcast_2160p_main10.ts": (1, ""),
    "broadcast_720p_main10.ts": (59, ""),
    "dovi_p5.mp4": (10, "HDR"),
    "dovi_p7_dual_track.mp4": (10, "HDR"),
    "hdr10_x265.mkv": (10, "HDR"),
    "hls_x265.ts": (100, ""),
    "iphone12promax_hlg.mp4": (9, "HDR"),
    "iphone15promax_spatial.mp4": (11, "layers"),
    "jetson_720p.265": (50, "begin"),  # ten more come before the first parameter sets
    "nvenc.265": (120, ""),
    "rtp_wilson.265": (276, ""),
    "rtp_wilson.pcap": (276, ""),
    "rv1126_1080p.265": (61, ""),
}
WORDS = ("HDR", "layers", "begin", "truncated", "corrupt", "headers were")


@pytest.mark.parametrize("path", shared_files("video/hevc-wild"))
def test_wild_file_is_scored_with_no_false_loss(path):
    frames, warnings = WILD[path.name]
    for probe in ("parser", "sampled", "headers"):
        result = edgevq.score(path, probe=probe)
        assert (result.frames, result.frames_lost, result.frames_damaged) == (frames, 0, 0)
        assert 0 < result.scores["vmaf"] <= 100
        if probe == "parser":
            assert {w for w in WORDS if w in " ".join(result.warnings)} == set(warnings.split())


@pytest.mark.parametrize("path", shared_files("video/hevc-vectors", "*.265"))
def test_vector_has_no_false_loss(path):
    """Three were spliced inside a group. The B frames that each splice cuts off are no loss."""
    result = edgevq.score(path, probe="sampled")
    assert (result.codec, result.frames_lost, result.frames_damaged) == ("hevc", 0, 0)


def test_enhancement_layer_of_dolby_vision_is_passed_over():
    result = edgevq.score(shared_path("video", "hevc-vectors", "dovi_bl_el_rpu.265"))
    assert sum("base layer" in w or "HDR" in w for w in result.warnings) == 2


def test_rare_tools_get_the_headers_probes_score():
    path = shared_path("video", "hevc-vectors", "oxide_palette.265")
    result = edgevq.score(path)
    assert any("screen content" in warning for warning in result.warnings)
    # Networks that stand in are read from the table, so their products round in another order.
    assert result.scores == pytest.approx(edgevq.score(path, probe="headers").scores, rel=1e-5)


@pytest.mark.parametrize("codec", ["h264", "hevc"])
@pytest.mark.parametrize(
    ("transfer", "alternative", "hdr"),
    [
        ("bt709", 0, False),
        ("smpte2084", 0, True),
        ("arib-std-b67", 0, True),
        ("bt2020-10", 1, True),
    ],
)
def test_hdr_gets_a_warning(codec, transfer, alternative, hdr):
    tools = f"transfer={transfer}"
    if codec == "h264":
        clip = make_clip(frames=2, x264=tools + ":alternative-transfer=arib-std-b67" * alternative)
    else:
        clip = x265(tools + ":atc-sei=18" * alternative, frames=2)
    assert any("HDR" in warning for warning in edgevq.score(clip).warnings) == hdr


def test_what_only_h264_has_is_unknown():
    frames = []
    result = edgevq.score(x265(), on_frame=frames.append, all_features=True)
    for frame in frames:
        assert frame.intra + frame.inter + frame.skip + frame.pcm == pytest.approx(1)
        assert all(map(math.isnan, (frame.intra_4x4, frame.inter_16x8, frame.transform_8x8)))
    for name in ("transform_8x8_share", "Intra_pct", "dct_activity"):
        assert math.isnan(result.features[name]), name
