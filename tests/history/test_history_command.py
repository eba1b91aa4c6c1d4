"""Logs that are written here second by second, so the right answers are known."""

import dataclasses
import functools
import gzip
import json
import re
import tracemalloc

import pytest

import edgevq
from edgevq.cli.main import main
from edgevq.history import lines, streams
from edgevq.history.logs import Logs
from edgevq.monitor.reports import Report, Status, Summary, Totals
from support import ROOT, make_clip

START = 1_800_000_000  # 2027-01-15T08:00:00Z
FAULTS = {
    "good": {},
    "black": {"black_seconds": 1, "still_seconds": 1},
    "still": {"still_seconds": 1},
    "damaged": {"frames_damaged": 3, "scores": {"vmaf": 40.0}},
    "poor": {"scores": {"vmaf": 50.0}},
    "shown outage": {"outage_seconds": 1, "frames_lost": 25},
}


@functools.cache
def clean_window():
    windows = []
    edgevq.score(make_clip(), on_window=windows.append)
    return dataclasses.replace(windows[0], scores={"vmaf": 90.0, "psnr": 40.0})


def log_of(*phases, name="news", start=START, step=1.0, pace=1.0):
    """Each phase is a state and its seconds. A window lasts `step`, and comes `pace` as fast."""
    written, time = [], start
    for state, seconds in phases:
        for _ in range(round(seconds / step)):
            time += step * pace
            if state in FAULTS:
                changes = {k: v * step if "seconds" in k else v for k, v in FAULTS[state].items()}
                window = dataclasses.replace(clean_window(), seconds=step, **changes)
                written.append(Report(name, time, Status.OK, Totals(), window).to_json())
            elif state == "summary":
                written.append(Summary(Report(name, time, Status.OK, Totals()), None).to_json())
            elif state != "nothing":
                written.append(Report(name, time, Status(state), Totals()).to_json())
    return "".join(json.dumps(line | {"lines_dropped": 0}) + "\n" for line in written).encode()


@pytest.fixture
def history(tmp_path, capsys):
    def run(*logs, flags=("--json",), status=0):
        paths = [tmp_path / f"log{number}" for number in range(len(logs))]
        for path, log in zip(paths, logs, strict=True):
            path.write_bytes(log)
        assert main(["history", *map(str, paths), *map(str, flags)]) == status
        output, run.errors = capsys.readouterr()
        return list(map(json.loads, output.splitlines())) if "--json" in flags else output

    return run


def incidents(stream):
    return [(one["kind"], one["start"][14:19], one["seconds"]) for one in stream["incidents"]]


DAY = [("good", 20), ("black", 15), ("good", 5), ("black", 5), ("good", 5), ("silent", 10)]
DAY += [("damaged", 10), ("still", 10), ("poor", 15), ("good", 5)]


@pytest.mark.parametrize("step", [0.2, 1, 5])
def test_incidents_last_ten_seconds_whatever_the_window(history, step):
    [news] = history(log_of(*DAY, step=step))
    assert incidents(news) == [
        ("black", "00:20", 15),
        ("outage", "00:50", 10),
        ("damaged", "01:00", 10),
        ("still", "01:10", 10),
        ("poor", "01:20", 15),
    ]
    assert (news["seconds"], news["availability"], news["good_share"]) == (100, 0.9, 0.35)
    assert news["vmaf"] == pytest.approx((65 * 90 + 10 * 40 + 15 * 50) / 90, abs=0.01)


def test_a_recording_that_was_read_in_a_rush_counts_by_its_windows(history):
    [news] = history(log_of(("good", 20), ("black", 12), ("good", 8), start=START + 1, pace=0.001))
    assert (incidents(news), news["seconds"]) == ([("black", "00:20", 12)], 40)


def test_time_in_which_no_monitor_ran_is_neither_good_nor_bad(history):
    stopped = [("black", 6), ("summary", 1), ("nothing", 50), ("black", 6), ("nothing", 900)]
    [news] = history(log_of(*stopped, ("black", 6)))
    assert (news["seconds"], news["availability"], news["incidents"]) == (18, 1, [])


def test_an_outage_counts_once_and_lasts_while_a_stream_is_given_up(history):
    twice = log_of(("good", 5), ("silent", 12)) + log_of(
        ("shown outage", 12), start=START + 17, pace=0
    )
    given_up = log_of(("good", 5), ("failed", 1), ("nothing", 498), ("summary", 1), name="gone")
    gone, news = history(twice + given_up)
    assert (incidents(news), incidents(gone)) == (
        [("outage", "00:05", 12)],
        [("outage", "00:05", 500)],
    )


def test_rotated_gzipped_and_cut_logs_give_the_same(history):
    whole = log_of(*DAY)
    rows = whole.splitlines(keepends=True)
    older, newer = b"".join(rows[:25]), b"".join(rows[25:])
    resorted = b"\n".join(json.dumps(json.loads(row), sort_keys=True).encode() for row in rows)
    expected = history(whole)
    assert history(newer, gzip.compress(older)) == expected
    assert history(resorted) == expected
    assert history(whole.decode().replace("\n", "\r\n").encode("utf-16")) == expected
    assert history(b"".join(b"Jan 15 host edgevq[1]: " + row for row in rows)) == expected
    assert history.errors == ""
    for cut in (1, 300, -3):
        assert history(older + rows[25][:cut] + newer + rows[0][:cut]) == expected
        assert "did not write whole" in history.errors
    [cut_short] = history(gzip.compress(whole)[:-100])
    assert 50 < cut_short["seconds"] < 100 and "cut off" in history.errors


def test_the_monitors_own_lines_are_searched_and_read_as_if_decoded():
    for row in log_of(*((state, 1) for state in FAULTS), name='a "seconds": 5, {é').splitlines():
        assert lines.search_line(row) == lines.decode_line(row)


@pytest.mark.parametrize("log", sorted(ROOT.glob("tests/compat/releases/*/stored/monitor.jsonl")))
def test_each_releases_log_is_read(history, log):
    [news], window = history(log.read_bytes()), json.loads(log.read_text().splitlines()[0])
    assert (news["input"], news["seconds"], news["availability"]) == ("news", 0.8, 1)
    assert (news["vmaf"], history.errors) == (round(window["scores"]["vmaf"], 2), "")


def test_what_is_no_log_is_named_and_costs_the_others_nothing(history):
    assert len(history(b"12:00:00  vmaf 90\n", b"BZh9", log_of(("good", 2)), status=1)) == 1
    assert "not a log" in history.errors and "bzip2" in history.errors


def test_the_table_and_the_page_put_the_worst_first_and_names_stay_text(history, tmp_path):
    name = "<b>\x1b rtsp://me:hunter2@camera/live"
    logs = log_of(("good", 100), name="fine"), log_of(*DAY, name=name)
    table = history(*logs, flags=["--report", tmp_path / "r.html"])
    page = (tmp_path / "r.html").read_text().replace("<wbr>", "")
    assert table.splitlines()[1].split()[-5:] == ["1:40", "90.00%", "35.00%", "77.8", "5"]
    assert "2027-01-15 08:00:20 UTC  black for 0:15" in table
    assert re.findall("<summary><b>(.*?)</b>", page) == [
        "&lt;b&gt;\\x1b rtsp://***@camera/live",
        "fine",
    ]
    black = re.search(r'band kind-black" d="(.*?)"', page)[1]
    assert (black.split()[0], black.count("M")) == ("M200.0", 20)
    assert "hunter2" not in table + page and "\x1b" not in table + page


def test_memory_stays_flat(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "MOST_INCIDENTS", 10)
    peaks = []
    for turns in (500, 4000):
        (path := tmp_path / "log").write_bytes(
            log_of(*[("black", 10), ("good", 10)] * turns, step=10)
        )
        tracemalloc.start()
        (logs := Logs()).read(str(path), print)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert (logs.histories()[0].incident_count, len(logs.histories()[0].incidents)) == (
            turns,
            10,
        )
    assert peaks[1] - peaks[0] < 100_000
