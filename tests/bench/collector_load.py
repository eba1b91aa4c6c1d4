"""The records that one core of `edgevq collect` takes a second, through a real Mosquitto.

Each of 300,000 boxes sends one record, on 200 channels in 9 regions, which nearly fills the cap on
series. The metrics are scraped once for each 75,000 records: every 15 seconds, at 5,000 a second.
"""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

from fleet.fleet_rig import collecting, mosquitto, record
from monitor.live_rig import fetch

BOXES, BETWEEN_SCRAPES, BATCH = 300_000, 75_000, 25_000
TARGET_RATE, TARGET_MB = 5000, 300


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def await_idle(pid):
    before = -1
    while before != (before := cpu_seconds(pid)):
        time.sleep(2)


def records(first, count):
    shapes = [json.loads(record(vmaf=vmaf)) for vmaf in range(45, 100, 5)]
    for number in range(first, first + count):
        names = {"device": f"box-{number:012}", "channel": f"channel {number % 200}"}
        names["labels"] = {"region": f"region {number % 9}", "box": "x1"}
        yield json.dumps(shapes[number % len(shapes)] | names, separators=(",", ":")) + "\n"


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        mosquitto(Path(folder)) as broker,
        collecting(broker.url) as collector,
    ):
        pid = collector.process.pid
        start, broker_start = cpu_seconds(pid), cpu_seconds(broker.pid)
        publish = ["mosquitto_pub", "-L", f"{broker.url}/edgevq/records/box", "-q", "1", "-l"]
        for first in range(0, BOXES, BATCH):
            subprocess.run(publish, input="".join(records(first, BATCH)), text=True, check=True)
            if (first + BATCH) % BETWEEN_SCRAPES == 0:
                await_idle(pid)
                page = fetch(f"{collector.url}/metrics")
        seconds, broker_seconds = cpu_seconds(pid) - start, cpu_seconds(broker.pid) - broker_start
        peak = int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1000
        counted = collector.outcomes()
    series = sum(line.startswith("edgevq_fleet") for line in page.splitlines())
    print(
        f"collector: {counted:,.0f} of {BOXES:,} records, {counted / seconds:,.0f} a CPU second, "
        f"{peak:.0f} MB, {series:,} series; Mosquitto: {BOXES / broker_seconds:,.0f} a CPU second"
    )
    return counted < BOXES or counted / seconds < TARGET_RATE or peak > TARGET_MB


if __name__ == "__main__":
    raise SystemExit(main())
