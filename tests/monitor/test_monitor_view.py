"""The terminal's view of many streams, and the table that closes it."""

import dataclasses
import io

import pytest
from rich.console import Console

import edgevq
from edgevq.monitor.line_writer import LineWriter
from edgevq.monitor.reports import Report, Status, Summary, Totals
from edgevq.monitor.view import LiveView
from edgevq.monitor.wording import summary_table
from support import make_clip


@pytest.fixture(scope="module")
def reports():
    clean = edgevq.score(make_clip())

    def report(name, vmaf, **faults):
        window = dataclasses.replace(clean, scores={"vmaf": vmaf}, **faults)
        return Report(name, 0, Status.OK, Totals(seconds=2, frames=50, **faults), window)

    gone = Report("gone", 0, Status.SILENT, Totals(outage_seconds=2))
    lossy = report("lossy", 80, frames_damaged=9, packets_lost=4)
    return [
        report("best", 95),
        report("fair", 70),
        report("dark", 99, black_seconds=2),
        lossy,
        gone,
    ]


def drawn(reports, as_rows):
    console = Console(file=io.StringIO(), width=120)
    console.print(LiveView(lambda: reports, as_rows, LineWriter(2)).live.get_renderable())
    return console.file.getvalue().splitlines()


def test_the_view_gives_totals_and_the_worst_first_and_a_black_camera_is_not_ok(reports):
    totals, _, *rows = drawn(reports, as_rows=True)[:7]
    counts = "1 silent, 1 black, 1 damaged, 2 ok"
    assert totals == f"5 streams: {counts}; mean VMAF 86.0; 4 packets lost; 0 stalls"
    assert [" ".join(row.split()[:2]) for row in rows] == [
        *("gone silent", "dark black", "lossy damaged", "fair ok", "best ok")
    ]
    assert drawn(reports[2:3], as_rows=False)[0] == "dark  black"
    assert reports[2].to_json()["status"] == "ok"


def test_the_closing_summary_is_one_table(reports):
    lines = summary_table([Summary(report, report.window) for report in reports], 0)
    assert [line.split()[0] for line in lines[:7]] == [
        *("stream", "gone", "dark", "lossy", "fair", "best", "total")
    ]
    assert lines[6].split()[1:] == ["8", "2", "2", "0", "0", "4", "0", "9"]
    assert len({len(line) for line in lines[:7]}) == 1
    assert lines[7] == "gone: no video was received: nothing arrived"
