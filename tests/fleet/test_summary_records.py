"""The core's record, against sums by hand."""

import json
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgevq._native import ffi, lib
from edgevq.core.recorder import Measurements, Recorder
from edgevq.errors import UsageError
from edgevq.fleet.records import parse_record
from fleet.fleet_rig import NOW


def test_a_minute_worked_by_hand():
    recorder = Recorder("box-1", 'Café "1"', "mine", "region=north,box=x=1", 60)
    second = Measurements(1, 92.5, frames=25, packets_received=300)
    bad = Measurements(1, 60, 20, 5, 7, 290, 10, 0.5, 0.25, 1, 2.5, 2, 3)
    assert [recorder.add(second, NOW + n) for n in range(57)] == [None] * 57
    fields = json.loads(recorder.add(bad, NOW + 59))
    assert fields == {
        "version": 1,
        "time": NOW + 59,
        "run": fields["run"],
        "sequence": 0,
        "device": "box-1",
        "channel": 'Café "1"',
        "model": "mine",
        "labels": {"region": "north", "box": "x=1"},
        "watched_ms": 58_000,
        "vmaf_sum": 57 * 92_500 + 60_000,
        "vmaf_ms": [0, 0, 0, 1000, 0, 0, 0, 0, 57_000, 0],
        "frames": 57 * 25 + 20,
        "frames_lost": 5,
        "frames_damaged": 7,
        "packets": 57 * 300 + 290,
        "packets_lost": 10,
        "own_drops": 3,
        "records_dropped": 0,
        "black_ms": 500,
        "still_ms": 250,
        "stalls": 1,
        "stall_ms": 2500,
        "outage_ms": 2000,
    }
    assert recorder.end(NOW + 60) is None
    recorder.add(second, NOW + 60)
    assert json.loads(recorder.end(NOW + 61))["sequence"] == 1


def test_records_add_up_exactly_however_they_are_cut():
    rng = random.Random(1)
    window = Measurements(1.001 / 3, frames=10, black_seconds=0.1004)
    windows = [window._replace(vmaf=rng.uniform(0, 100)) for _ in range(3000)]
    sums = []
    for seconds in (1, 7, 3600):
        recorder = Recorder("box", "news", "m", "", seconds)
        texts = [*(recorder.add(window, NOW) for window in windows), recorder.end(NOW)]
        records = [parse_record(text.encode()) for text in texts if text]
        assert all(sum(one.vmaf_ms) == one.count_of("watched_ms") for one in records)
        sums.append(list(map(sum, zip(*(one.numbers for one in records), strict=True))))
    assert sums[0] == sums[1] == sums[2]
    assert (records[0].count_of("watched_ms"), records[0].count_of("black_ms")) == (
        1_001_000,
        301_200,
    )


def test_the_worst_minute_with_the_longest_names_is_under_600_bytes():
    recorder = Recorder("d" * 40, "c" * 96, "m" * 16, "region=nor-w", 60)
    recorder._handle.run = 2**32 - 1
    recorder.count_dropped(9999)
    for vmaf in (10, 30, 45, 55, 65, 75, 82, 88, 92, 99):
        text = recorder.add(
            Measurements(5, vmaf, 600, 120, 600, 90_000, 9000, 5, 5, 9, 1, 1, 9000), NOW
        )
    assert len(text) + len("99999") < 600  # and a sequence number of years


def test_even_counts_that_overflow_leave_a_whole_record():
    recorder = Recorder("d" * 40, "c" * 112, "m" * 16, "", 60)
    huge = Measurements(
        1e300, math.inf, *[2**32 - 1] * 5, *[math.inf] * 2, 2**40, math.nan, -1, 2**40
    )
    fields = json.loads(recorder.add(huge, 1e300))
    assert (fields["watched_ms"], fields["stall_ms"], fields["outage_ms"]) == (2**32 - 1, 0, 0)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (("", "c", "m", ""), "device"),
        (("a/#", "c", "m", ""), "device"),
        (("d", "c", "m", "a=" + "b" * 500), "168 bytes"),
        (("d", "c", "m", "north"), "region=north"),
        (("d", "c", "m", 'a"=b'), "region=north"),
        (("d", '"' * 28, "m", ""), "168 bytes"),
    ],
)
def test_names_that_cannot_be_recorded_are_refused(names, cause):
    with pytest.raises(UsageError, match=cause):
        Recorder(*names, 60)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.binary(max_size=8), st.text('ab=,"\\é', max_size=90).map(str.encode))
def test_any_names_give_a_refusal_or_a_record_that_reads_back(channel, labels):
    names = {"device": b"d", "channel": channel, "labels": b"a=" + labels}
    texts = {key: ffi.new("char[]", value) for key, value in names.items()}
    recorder = ffi.new("edgevq_recorder *", texts)
    text = lib.edgevq_record_silence(recorder, 60, NOW)
    assert bool(text) != bool(lib.edgevq_record_check(recorder))
    if text:
        written = parse_record(ffi.string(text)).channel  # with ? for each byte that is not UTF-8
        assert written.replace("?", "") == channel.partition(b"\0")[0].decode(
            errors="ignore"
        ).replace("?", "")


def test_an_outage_that_the_clock_and_the_stream_both_show_counts_once():
    device = ffi.new("char[]", b"box")
    recorder = ffi.new("edgevq_recorder *", {"device": device})

    def window(seconds, outage):
        span = ffi.new("edgevq_window *", {"seconds": seconds})
        details = ffi.new("edgevq_details *", {"outage_seconds": outage, "probe": 2})
        lib.edgevq_record_window(recorder, span, details, NOW)

    window(1, 0)
    for _ in range(4):
        lib.edgevq_record_silence(recorder, 1, NOW)
    for seconds, outage in [(1, 0), (3, 3), (3, 2), (1, 0), (1, 0), (1, 0), (2, 2), (1, 0)]:
        window(seconds, outage)
    fields = json.loads(ffi.string(lib.edgevq_record_end(recorder, NOW)))
    assert (fields["outage_ms"], fields["stalls"], fields["watched_ms"]) == (7000, 2, 7000)
    assert fields["model"] == "default-headers"
