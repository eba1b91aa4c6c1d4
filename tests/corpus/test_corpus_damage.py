"""The channel models, and the record of what they dropped."""

from itertools import groupby
from random import Random

import numpy as np
import pytest

from edgevq.errors import Error
from edgevq_export.corpus import damage, streams
from support import make_clip


@pytest.fixture(scope="module")
def clip():
    return make_clip("sliced.ts", frames=12, x264="qp=10:slices=3:bframes=0")


def channel(kind, receiver=""):
    return damage.Damage(kind, 0.2, 1.0, "", receiver, "264", seed=4)


@pytest.mark.parametrize(("rate", "burst"), [(0.01, 1.0), (0.05, 3.0)])
def test_gilbert_elliott_has_the_rate_and_burst_asked_for(rate, burst):
    losses = damage.gilbert_elliott(Random(1), 200_000, rate, burst)
    runs = [len(list(run)) for lost, run in groupby(losses) if lost]
    assert np.mean(losses) == pytest.approx(rate, rel=0.08)
    assert np.mean(runs) == pytest.approx(burst, rel=0.08)


def test_lost_slices_are_recorded_by_macroblock(clip):
    frames = streams.read_transport_stream(clip)
    received, truth = damage.drop_units(frames, channel("slices"), "")
    # x264 cuts nine rows of eleven macroblocks into three equal slices.
    starts = {
        frame.order: {streams.slice_start(u)[0] for u in frame.units if streams.is_slice(u)}
        for frame in received
    }
    missing = {order: sorted({0, 33, 66} - starts.get(order, set())) for order in range(12)}
    recorded = {f["order"]: [first for first, _ in f["slices_lost"]] for f in truth["frames"]}
    assert recorded == {order: firsts for order, firsts in missing.items() if firsts}
    assert truth["sent"] == 36
    assert len(truth["lost"]) == sum(map(len, recorded.values())) > 0


def test_the_first_and_last_frames_are_spared(clip):
    frames = streams.read_transport_stream(clip)
    received, _ = damage.drop_units(frames, channel("frames"), "1")
    assert received == [frames[0], frames[-1]]


def test_rtp_receivers_differ_in_what_they_keep(clip):
    frames = streams.read_transport_stream(clip)
    kept = [
        sum(len(f.data) for f in damage.drop_units(frames, channel("rtp_packets", how), "")[0])
        for how in ("frame", "unit", "splice")
    ]
    assert kept[0] < kept[1] < kept[2] < sum(len(frame.data) for frame in frames)


def test_corruption_changes_slices_in_place(clip):
    frames = streams.read_transport_stream(clip)
    received, truth = damage.drop_units(frames, channel("corrupt"), "")
    changed = []
    for sent, got in zip(frames, received, strict=True):
        assert [(u[0], len(u)) for u in got.units] == [(u[0], len(u)) for u in sent.units]
        assert got.data.count(b"\0\0\1") == len(sent.units)
        changed += [sent.order for a, b in zip(sent.units, got.units, strict=True) if a != b]
    assert changed == [f["order"] for f in truth["frames"] for _ in f["slices_broken"]] != []


def test_hevc_freezes_from_a_lost_reference_to_the_next_key_frame():
    x265 = "log-level=error:pools=1:bframes=0:keyint=8:scenecut=0:open-gop=0"
    clip = make_clip("hevc.ts", frames=12, codec="libx265", options=("-x265-params", x265))
    frames = streams.read_transport_stream(clip)
    shown = [place for place, _ in streams.decode_frames(frames[:3] + frames[4:])]
    assert shown == [0, 1, 2, 8, 9, 10, 11]


def test_datagrams_go_whole(clip):
    stream = clip.read_bytes()
    kept, truth = damage.drop_datagrams(stream, channel("ts_datagrams"), "")
    assert len(stream) - len(kept) == 1316 * len(truth["lost"]) > 0
    first = 1316 * truth["lost"][0]
    assert kept[:first] == stream[:first]
    assert kept[first : first + 1316] == stream[first + 1316 : first + 2632]


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_patterns_read_however_they_were_saved(tmp_path, encoding):
    (tmp_path / "bursts").write_bytes("0 0 1\r\n10\r\n".encode(encoding))
    assert damage.read_patterns(tmp_path) == {"bursts": "00110"}


def test_a_file_that_is_no_pattern_is_named(tmp_path):
    (tmp_path / "notes").write_text("0, 1, 2")
    with pytest.raises(Error, match="notes: a loss pattern"):
        damage.read_patterns(tmp_path)
