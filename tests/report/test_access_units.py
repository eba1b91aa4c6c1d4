"""Access units come out as libavformat's packets do, whatever carried them."""

import av
import pytest

from edgevq.core.access_units import AccessUnitSplitter
from edgevq.inputs import open_input
from edgevq.inputs.access_units import read_access_units
from edgevq.settings import Settings
from support import make_clip, remux
from support.hevc_streams import x265

SETTINGS = Settings(probe="parser")


@pytest.mark.parametrize("name", ["a.264", "a.ts", "a.mp4", "b.265", "b.ts", "b.mp4"])
def test_a_unit_for_each_picture(name):
    if name.startswith("a"):
        clip = make_clip("a.mp4", x264="slices=3:keyint=20")
    else:
        clip = x265("ctu=16:slices=3:keyint=6", name="b.mp4")
    with av.open(str(clip)) as container:
        packets = [packet for packet in container.demux(video=0) if packet.size]
        expected = [(bytes(p), (p.pts - packets[0].pts) * p.time_base * 90000) for p in packets]
    with open_input(remux(clip, name), SETTINGS) as source:
        units = list(read_access_units(source, SETTINGS))

    assert len(units[0].parameter_sets) >= 2 and units[0].is_idr and not units[1].is_idr
    for unit, (packet, time) in zip(units, expected, strict=True):
        parts = unit.units[-3:]
        assert packet.endswith(b"".join(len(part).to_bytes(4, "big") + part for part in parts))
        assert unit.time is None if ".26" in name else unit.time - units[0].time == time


def test_slices_before_the_parameter_sets_are_left_out():
    data = make_clip(x264="keyint=20:scenecut=0:bframes=0").read_bytes()
    splitter = AccessUnitSplitter("annexb", SETTINGS)
    units = [*splitter.send(data[data.index(b"\0\0\1\x41") :]), *splitter.flush()]
    assert len(units) == 30 and [unit.is_idr for unit in units[:2]] == [True, False]


def test_the_size_of_the_pieces_does_not_matter():
    data = make_clip().read_bytes()

    def split(size):
        splitter = AccessUnitSplitter("annexb", SETTINGS)
        pieces = (data[at : at + size] for at in range(0, len(data), size))
        return [*(unit for piece in pieces for unit in splitter.send(piece)), *splitter.flush()]

    assert len(split(7)) == 50
    assert split(7) == split(len(data))
