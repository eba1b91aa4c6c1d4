"""The statistics that no decoder exports, on pictures whose residual is known beforehand."""

import hashlib

import numpy as np
import pytest
from parsed_pictures import build_dumper, parse
from peer_comparison import KIND_SKIP, libavcodec_frames

from support import ffmpeg_output
from support.environment import cached_file
from support.hevc_streams import x265

SIDE, GREY = 128, 128


@pytest.fixture(scope="module")
def dumper():
    return build_dumper(sanitize=True)


def after_grey(change, parameters):
    """A grey frame, and one that adds `change`. All that can predict the second is grey."""
    frames = np.full((2, SIDE * 3 // 2, SIDE), GREY, np.uint8)
    frames[1, :SIDE] = np.rint(GREY + change)
    raw = frames.tobytes()
    source = cached_file("two.yuv", hashlib.sha256(raw).digest(), lambda to: to.write_bytes(raw))
    parameters = f"log-level=error:pools=1:frame-threads=1:scenecut=0:bframes=0:{parameters}"
    arguments = ["-s", f"{SIDE}x{SIDE}", "-pix_fmt", "yuv420p", "-i", source, "-c:v", "libx265"]
    return ffmpeg_output("two.265", *arguments, "-x265-params", parameters).read_bytes()


def by_block(samples):
    return samples.reshape(SIDE // 16, 16, -1, 16).sum((1, 3))


def test_levels_of_a_lossless_picture_are_its_dots(dumper):
    dots = np.zeros((SIDE, SIDE), int)
    generator = np.random.default_rng(1)  # away from the edges that intra prediction copies
    dots[1::4, 1::4] = generator.integers(-60, 60, (32, 32)) * (generator.random((32, 32)) < 0.2)
    blocks = parse(dumper, after_grey(dots, "lossless=1:ctu=16"))[1].blocks
    np.testing.assert_array_equal(blocks["coeffs"], by_block(dots != 0))
    np.testing.assert_array_equal(blocks["level_sum"], by_block(abs(dots)))
    np.testing.assert_array_equal(blocks["energy"], by_block(dots**2))
    assert not blocks["chroma_coeffs"].any()


@pytest.mark.parametrize("size", [4, 8, 16, 32])
def test_energy_of_the_levels_is_that_of_the_decoded_residual(dumper, size):
    """The transform is orthonormal at every size, and the step at QP 22 is 8."""
    noise = np.zeros((SIDE, SIDE))
    noise[32:64, 64:96] = np.random.default_rng(size).normal(0, 20, (32, 32))
    stream = after_grey(noise, f"qp=22:ctu=32:min-cu-size=32:max-tu-size={size}:rd=1")
    blocks = parse(dumper, stream)[1].blocks
    decoded = [luma.astype(int) for _, luma in libavcodec_frames(stream)][1]
    expected = by_block((decoded - GREY) ** 2)
    assert 64 * blocks["energy"].sum() == pytest.approx(expected.sum(), rel=0.02)
    np.testing.assert_array_equal(blocks["coeffs"] > 0, by_block(noise**2) > 0)
    np.testing.assert_array_equal(blocks["bits"] > 200, by_block(noise**2) > 0)


def test_bits_of_the_blocks_add_up_to_the_slices(dumper):
    """They leave out only the headers, the filters' parameters, and what splits and skips."""
    for picture in parse(dumper, x265("qp=12", frames=5).read_bytes()):
        assert 0.9 < picture.blocks["bits"].sum() / (8 * picture.bytes) <= 1
        assert not picture.blocks["bits"][picture.blocks["kind"] == KIND_SKIP].any()
