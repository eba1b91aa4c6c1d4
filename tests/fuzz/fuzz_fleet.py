"""What comes from a fleet: a record from the broker, or lines of a monitor's log."""

import json

from prometheus_client import generate_latest

from edgevq.core.recorder import Measurements, Recorder
from edgevq.fleet.collector import Collector
from edgevq.fleet.totals import Totals
from edgevq.history.lines import parse_line
from edgevq.history.page import history_page
from edgevq.history.streams import StreamHistory
from support import ROOT


def read(data):
    collector = Collector(Totals(["region"], 100), lambda _: None)
    collector.take(data)
    if collector.outcomes["counted"]:
        generate_latest(collector)
        json.dumps(collector.worst_devices(1), allow_nan=False)
    if lines := [line for text in data.split(b"\n") if (line := parse_line(text))]:
        history = StreamHistory(lines[0][0])
        for line in lines:
            history.add(line)
        history.finish()
        assert 0 <= history.good_share <= history.availability + 1e-9 <= 1 + 2e-9
        json.dumps(history.to_json(), allow_nan=False)
        history_page([history])


def seeds():
    record = Recorder("box", "news", "m", "region=north", 60).add(Measurements(60, 90), 1.8e9)
    logs = sorted(ROOT.glob("tests/compat/releases/*/stored/monitor.jsonl"))
    return [record.encode(), *(log.read_bytes() for log in logs)]
