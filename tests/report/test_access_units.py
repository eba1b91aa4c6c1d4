"""Access units come out as libavformat's packets do, whatever carried them."""

import av
import pytest

from edgevq.access_units import AccessUnitSplitter, read_access_units
from edgevq.inputs import open_input
from edgevq.settings import Settings
from support import make_clip, remux

SETTINGS = Settings(probe="parser")


def slices(units):
    return [unit.of_type(1, 5) for unit in units]


@pytest.mark.parametrize("name", ["a.264", "a.ts", "a.mp4"])
def test_a_unit_for_each_picture(name):
    clip = make_clip("a.mp4", x264="slices=3:keyint=20")
    with av.open(str(clip)) as container:
        packets = [packet for packet in container.demux(video=0) if packet.size]
        expected = [(bytes(p), (p.pts - packets[0].pts) * p.time_base * 90000) for p in packets]
    with open_input(remux(clip, name), SETTINGS) as source:
        units = list(read_access_units(source, SETTINGS))

    assert units[0].of_type(7) and units[0].of_type(8)
    for unit, parts, (packet, time) in zip(units, slices(units), expected, strict=True):
        assert len(parts) == 3
        assert packet.endswith(b"".join(len(part).to_bytes(4, "big") + part for part in parts))
        assert unit.time is None if name == "a.264" else unit.time - units[0].time == time


def test_the_size_of_the_pieces_does_not_matter():
    data = make_clip().read_bytes()

    def split(size):
        splitter = AccessUnitSplitter("annexb", SETTINGS)
        pieces = (data[at : at + size] for at in range(0, len(data), size))
        return [*(unit for piece in pieces for unit in splitter.send(piece)), *splitter.flush()]

    assert len(split(7)) == 50
    assert split(7) == split(len(data))
