"""The CPU time of `edgevq history` on a week of 20 streams, a line a second, beside json.loads.

The log is 14 GB, so it is piped in. With --quick it is 6 hours, and the time is scaled up.
"""

import json
import os
import subprocess
import sys
import time
from datetime import datetime, timezone

from monitor.live_rig import live_clip
from support import edgevq_command, run_edgevq

STREAMS, WEEK_MINUTES, TARGET_SECONDS = 20, 7 * 24 * 60, 180
_MINUTE = "2000-01-01T00:00"


def minute_of_lines():
    """In each stream, 12 seconds of every minute are damaged."""
    output = run_edgevq("monitor", "-", "--json", stdin=live_clip().read_bytes()).stdout
    clean = json.loads(output.splitlines()[1])
    damaged = clean | {"loss": clean["loss"] | {"frames_damaged": 5}}
    return "".join(
        json.dumps(
            (damaged if second < 12 else clean)
            | {"time": f"{_MINUTE}:{second:02}.250+00:00", "input": f"camera {stream}"}
        )
        + "\n"
        for second in range(60)
        for stream in range(STREAMS)
    ).encode()


def main():
    minutes = 6 * 60 if "--quick" in sys.argv else WEEK_MINUTES
    block = minute_of_lines()
    start = time.process_time()
    for line in block.splitlines() * 20:
        json.loads(line)
    peer = (time.process_time() - start) / 20 * WEEK_MINUTES
    command = edgevq_command("history", "-", "--json")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "pipesize": 1 << 20}
    with subprocess.Popen(command, **pipes) as process:
        for minute in range(minutes):
            stamp = datetime.fromtimestamp(1.8e9 + 60 * minute, timezone.utc).isoformat()[:16]
            process.stdin.write(block.replace(_MINUTE.encode(), stamp.encode()))
        process.stdin.close()
        streams = [json.loads(line) for line in process.stdout]
        usage = os.wait4(process.pid, 0)[2]
    assert [stream["incident_count"] for stream in streams] == [minutes] * STREAMS
    seconds = (usage.ru_utime + usage.ru_stime) * WEEK_MINUTES / minutes
    print(
        f"history: {seconds:.0f} CPU seconds a week, {seconds / peer:.2f} of what json.loads "
        f"alone takes; {usage.ru_maxrss / 1000:.0f} MB"
    )
    return seconds > TARGET_SECONDS


if __name__ == "__main__":
    raise SystemExit(main())
