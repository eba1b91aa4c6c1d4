"""The metrics, as Prometheus and promtool see them, and the files under deploy/."""

import json
import re
import shlex
import shutil
import subprocess
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path

import pytest

from edgevq.cli.main import build_parser
from monitor.live_rig import (
    NEVER_SILENT,
    free_port,
    live_clip,
    monitoring,
    running,
    send_datagrams,
    wait_until,
)
from support import ROOT, require_tool
from transport.wire_formats import pieces

DEPLOY = ROOT / "deploy"
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(url):
    with DIRECT.open(url, timeout=60) as response:
        return response.read().decode()


def promtool(*arguments, stdin=""):
    command = [require_tool("promtool"), *arguments]
    result = subprocess.run(command, input=stdin, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def play(monitor):
    send_datagrams(monitor.port, pieces(live_clip().read_bytes(), 1316))


def test_prometheus_scrapes_the_monitor_with_the_example_configuration(tmp_path):
    name, port = 'a "b" \\ c', free_port()

    def query(expression):
        try:
            reply = fetch(
                f"http://127.0.0.1:{port}/api/v1/query?query={urllib.parse.quote(expression)}"
            )
        except urllib.error.URLError:
            return []  # it is still starting
        return json.loads(reply)["data"]["result"]

    with monitoring("udp://127.0.0.1:0", "--metrics", 0, "--name", name, *NEVER_SILENT) as monitor:
        url, target = monitor.notice(r"(http://(127\.0\.0\.1:\d+)/metrics)").groups()
        play(monitor)
        wait_until(lambda: len(monitor.records) == 2)
        page = fetch(url)
        promtool("check", "metrics", stdin=page)
        shutil.copy(DEPLOY / "alerts.yml", tmp_path)
        example = (DEPLOY / "prometheus.yml").read_text()
        (tmp_path / "a.yml").write_text(
            example.replace("127.0.0.1:9464", target).replace("15s", "1s")
        )
        command = [require_tool("prometheus"), "--config.file=a.yml", "--storage.tsdb.path=data"]
        command += [f"--web.listen-address=127.0.0.1:{port}", "--log.level=error"]
        with running(command, cwd=tmp_path):
            [sample] = wait_until(lambda: query('edgevq_score{score="vmaf"}'))
    assert sample["metric"]["stream"] == name
    assert float(sample["value"][1]) == pytest.approx(monitor.records[1]["scores"]["vmaf"])
    served = set(re.findall(r"^edgevq_\w+", page, re.MULTILINE))
    assert set(re.findall(r"(?<!:)edgevq_\w+", (DEPLOY / "alerts.yml").read_text())) <= served
    assert set(re.findall(r"`(edgevq_\w+)", (ROOT / "docs/monitoring.md").read_text())) == served


def test_a_silent_stream_has_no_score():
    with monitoring("udp://127.0.0.1:0?password=hunter2", "--metrics", 0) as monitor:
        url = monitor.notice(r"http://\S+")[0]
        play(monitor)
        wait_until(lambda: sum(record.get("frames", 0) for record in monitor.records) >= 70)
        wait_until(lambda: monitor.records[-1]["status"] == "silent")
        page = fetch(url)
    assert re.search(r'edgevq_status\{status="silent".*\} 1', page)
    assert "edgevq_score{" not in page
    assert "hunter2" not in page


def test_promtool_accepts_the_examples_and_their_alerts_fire():
    promtool("check", "config", DEPLOY / "prometheus.yml")
    promtool("test", "rules", Path(__file__).with_name("alert_cases.yml"))


def test_the_systemd_unit_runs_a_valid_command():
    unit = (DEPLOY / "edgevq-monitor@.service").read_text()
    command = re.search(r"^ExecStart=\S+ (.*)", unit, re.MULTILINE)[1]
    for name, value in re.findall(
        r"^(\w+)=(.*)", (DEPLOY / "stream.env").read_text(), re.MULTILINE
    ):
        command = command.replace(f"${{{name}}}", value).replace(f"${name}", value)
    arguments = build_parser().parse_args(shlex.split(command))
    assert (arguments.url, arguments.metrics) == ("udp://239.1.1.1:5000", "127.0.0.1:9464")
