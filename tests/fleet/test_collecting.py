"""The collector's sums, caps and memory of records, without a broker."""

import json

import pytest
from prometheus_client import generate_latest

from edgevq.cli.main import main
from edgevq.fleet import totals, worst_devices
from edgevq.fleet.collector import Collector
from edgevq.fleet.duplicates import Duplicates
from edgevq.fleet.records import parse_record
from edgevq.fleet.totals import Totals
from fleet.fleet_rig import record, samples
from monitor.test_monitor_metrics import promtool


def collector_of(records, labels=("region",), max_series=1000):
    collector = Collector(Totals(labels, max_series), lambda _: None)
    for data in records:
        collector.take(data)
    return collector


def fleet_samples(collector):
    return [s for s in samples(generate_latest(collector).decode()) if "_fleet_" in s.name]


def test_metrics_are_sums_by_channel_and_label_and_name_no_device():
    name = 'a "b" \\'
    collector = collector_of(
        [record("one", name, vmaf=90), record("two", name, vmaf=50), record("three")]
    )
    page = generate_latest(collector).decode()
    promtool("check", "metrics", stdin=page)
    values = {
        s.name.removeprefix("edgevq_fleet_") + s.labels.get("le", ""): s.value
        for s in fleet_samples(collector)
        if (s.labels["channel"], s.labels["region"]) == (name, "north")
    }
    assert len(values) == totals.SERIES_IN_A_GROUP
    assert (values["watched_seconds_total"], values["frames_total"]) == (120, 3000)
    assert values["vmaf_sum"] / values["vmaf_count"] == 70
    assert [values[f"vmaf_bucket{edge}.0"] for edge in (40, 50, 85, 90)] == [0, 60, 60, 120]
    assert "three" not in page


def test_series_stay_under_the_cap_and_nothing_goes_uncounted():
    found = fleet_samples(
        collector_of((record(channel=f"c{n}") for n in range(50)), max_series=260)
    )
    assert 200 < len(found) <= 260
    watched = {s.labels["channel"]: s.value for s in found if "watched" in s.name}
    assert (sum(watched.values()), watched["(other)"]) == (50 * 60, 41 * 60)


def test_an_idle_group_gives_up_its_place():
    sums = Totals([], 2 * totals.SERIES_IN_A_GROUP)
    sums.add(parse_record(record(channel="old")), 0)
    assert list(sums.snapshot(4000)) == []
    sums.add(parse_record(record(channel="new")), 4000)
    assert list(sums.snapshot(4000)) == [("new",)]


@pytest.mark.parametrize(
    "data",
    [b"", b"\xff", b"[]", b"{}", b"[" * 2000, b'{"version":1,"time":18'],
    ids=lambda data: repr(data[:8]),
)
def test_what_is_no_record_is_counted_and_dropped(data):
    assert collector_of([data, record()]).outcomes == {"counted": 1, "duplicate": 0, "bad": 1}


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *[("version", 2), ("frames", -1), ("frames", 1.5), ("frames", 2**40), ("frames", True)],
        *[("channel", None), ("channel", "\ud800"), ("channel", "c" * 200), ("device", "")],
        *[("labels", [1]), ("labels", {"a": 1}), ("vmaf_ms", [1]), ("vmaf_ms", 7), ("run", "1")],
        *[("watched_ms", 1), ("vmaf_sum", 10**9), ("padding", "x" * 3000)],
    ],
    ids=lambda value: ascii(value)[:12],
)
def test_a_record_with_a_wrong_value_is_counted_and_dropped(key, value):
    data = json.dumps(json.loads(record()) | {key: value}).encode()
    assert collector_of([data]).outcomes == {"counted": 0, "duplicate": 0, "bad": 1}


def test_a_record_counts_once_in_any_order_and_a_restarted_device_counts_afresh():
    sent = [record(run=1, sequence=n) for n in (0, 2, 1, 2, 0, 500, 2, 499)]
    collector = collector_of([*sent, record(run=2, sequence=0), record("other", run=1, sequence=0)])
    assert collector.outcomes == {"counted": 7, "duplicate": 3, "bad": 0}


def test_senders_that_keep_sending_are_remembered_while_others_come_and_go():
    duplicates = Duplicates(max_senders=10)
    assert duplicates.is_new("steady", 1, 0)
    for number in range(100):
        assert duplicates.is_new(f"passing{number}", 1, 0)
        assert not duplicates.is_new("steady", 1, 0)
    assert duplicates.is_new("passing0", 1, 0)


def test_the_worst_devices_are_named_among_many_and_then_forgotten(monkeypatch):
    monkeypatch.setattr(worst_devices, "MAX_KEPT", 5)
    worst = worst_devices.WorstDevices()
    sent = [record("stalled", stall_ms=5000), record("poor", vmaf=30), record("fair", vmaf=70)]
    for data in [*sent, *(record(f"good{n}") for n in range(50)), record("poor", vmaf=50)]:
        worst.add(parse_record(data), 0)
    listing = [(one["device"], one["bad_seconds"], one["vmaf"]) for one in worst.listing(3, 400)]
    assert listing == [("poor", 120, 40), ("stalled", 5, 90), ("fair", 0, 70)]
    assert worst.listing(3, 700) == []


@pytest.mark.parametrize(
    "arguments",
    [
        ["http://me:hunter2@127.0.0.1:1"],
        ["mqtt://me:hunter2"],
        ["mqtt://127.0.0.1:1", "--by", "device"],
        ["mqtt://127.0.0.1:1", "--group", "a/b"],
        ["mqtt://127.0.0.1:1", "--cert", "c.pem"],
        ["mqtts://127.0.0.1:1", "--cert", "absent.pem"],
    ],
)
def test_wrong_usage_is_refused_at_once(arguments, capsys):
    assert main(["collect", *arguments, "--metrics", "0"]) == 2
    assert "hunter2" not in capsys.readouterr().err
