"""The parser against its peers, on other people's test vectors and on files from real devices."""

import pytest
from parsed_pictures import build_dumper, parse
from peer_comparison import (
    assert_agrees_with_libavcodec,
    assert_agrees_with_libde265,
    assert_same_headers,
    opening,
    traced_slices,
)

from support.environment import shared_files
from support.hevc_streams import (
    KEY_FRAMES,
    PPS,
    RASL,
    SPS,
    annex_b,
    is_slice,
    join_pictures,
    nal_type,
    split_pictures,
)

JOINED, HEADERS_ONLY, CORRUPT = 2, 4, 64
STREAMS = [
    *shared_files("video/hevc-vectors", "*.265"),
    *(case for case in shared_files("video/hevc-wild") if not str(case.id).endswith(".pcap")),
]
# The slices that break the standard, although they decode.
INEXACT_SLICES = {
    "fpga_small.265": 1,  # the first is padded with seven bytes of 0xbb
    # The first segment of each picture lists the entry points of the later segments too.
    "g2b_dep_slices.265": 1,
    "g2b_no_filter_across_slices_256x256.265": 3,
    "broadcast_2160p_a.ts": 1,  # the capture stops inside it
}
ENDS_INSIDE_A_PICTURE = {"gpac_counter_tiles.265", "broadcast_2160p_a.ts"}


@pytest.fixture(scope="module")
def dumper():
    return build_dumper(sanitize=True)


def from_first_key_frame(pictures):
    """Decoders differ in what they show of a late join."""
    parameters = []
    while not (
        nal_type(pictures[0][-1]) in KEY_FRAMES and PPS in map(nal_type, parameters + pictures[0])
    ):
        parameters += [unit for unit in pictures.pop(0) if not is_slice(unit)]
    # FFmpeg's trace refuses a PPS that comes before its SPS.
    first = parameters + pictures[0]
    at = [*map(nal_type, first)].index(SPS)
    first[:at] = [unit for unit in first[:at] if nal_type(unit) != PPS]
    return join_pictures([first, *pictures[1:]])


def without_skipped_leaders(stream):
    """The first key frame's RASL pictures refer to what came before, so decoders skip them."""
    first, *rest = split_pictures(stream)
    while rest and nal_type(rest[0][-1]) in RASL:
        rest.pop(0)
    return join_pictures([first, *rest])


@pytest.mark.parametrize("path", STREAMS)
def test_stream_is_read_exactly_and_as_the_peers_read_it(dumper, path):
    stream = annex_b(path)
    pictures = parse(dumper, stream)
    assert sum(picture.inexact_slices for picture in pictures) == INEXACT_SLICES.get(path.name, 0)
    whole = pictures[:-1] if path.name in ENDS_INSIDE_A_PICTURE else pictures
    assert not any(picture.mbs_lost for picture in whole)
    assert not pictures[-1].warnings & CORRUPT
    rare_tools = path.name.startswith("oxide") and "_lf_" not in path.name
    assert bool(pictures[-1].warnings & HEADERS_ONLY) == rare_tools
    assert all(picture.has_blocks != rare_tools for picture in pictures)

    if pictures[-1].warnings & JOINED or whole is not pictures:
        stream = from_first_key_frame(split_pictures(stream)[: None if whole is pictures else -1])
        pictures = parse(dumper, stream)
    start = opening(without_skipped_leaders(stream), pictures)
    assert_same_headers(parse(dumper, start, "headers"), traced_slices(start))
    if not rare_tools:
        assert pictures[0].has_luma or pictures[0].type != 2
        assert_agrees_with_libavcodec(pictures, join_pictures(split_pictures(stream)))
        assert_agrees_with_libde265(dumper, start)
