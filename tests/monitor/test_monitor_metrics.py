"""The metrics, as Prometheus and promtool see them, and the files under deploy/."""

import itertools
import json
import re
import shlex
import shutil
import string
import subprocess
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path

import pytest

from edgevq.cli.main import build_parser
from edgevq.cli.monitor import streams_of
from monitor.live_rig import (
    NEVER_SILENT,
    fetch,
    free_port,
    live_clip,
    monitoring,
    running,
    send_datagrams,
    wait_until,
)
from monitor.scripted_server import playlist, scripted_server, ts_segments
from support import ROOT, require_tool
from transport.wire_formats import pieces

DEPLOY = ROOT / "deploy"


def promtool(*arguments, stdin=""):
    command = [require_tool("promtool"), *arguments]
    result = subprocess.run(command, input=stdin, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def play(monitor):
    send_datagrams(monitor.port, pieces(live_clip().read_bytes(), 1316))


def endless_playlist():
    """It gains a segment each time that it is asked for."""
    sequence = itertools.count()
    lines = ["#EXT-X-DISCONTINUITY", "s"]
    return {
        "s": ts_segments()[0],
        "a": lambda _: playlist(*lines, first=next(sequence), is_ended=False),
    }


def dashboard_queries():
    dashboard = json.loads((DEPLOY / "grafana-dashboard.json").read_text())
    queries = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
    queries.append(
        re.match(r"label_values.(\w+), stream", dashboard["templating"]["list"][1]["query"])[1]
    )
    return [re.sub(r"\$__\w+", "5m", query.replace("$stream", ".*")) for query in queries]


def test_prometheus_scrapes_the_monitor_and_answers_the_dashboard(tmp_path):
    name, port = 'a "b" \\ c', free_port()

    def query(expression):
        url = f"http://127.0.0.1:{port}/api/v1/query?query={urllib.parse.quote(expression)}"
        try:
            return json.loads(fetch(url))["data"]["result"]
        except urllib.error.URLError as error:
            assert getattr(error, "code", 503) == 503, expression
            return []  # it is still starting

    with (
        scripted_server(endless_playlist()) as server,
        monitoring(f"{server.url}/a", "--metrics", 0, "--name", name, *NEVER_SILENT) as monitor,
    ):
        url, target = monitor.notice(r"(http://(127\.0\.0\.1:\d+)/metrics)").groups()
        monitor.next_with_status("ok")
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
            wait_until(lambda: query("rate(edgevq_video_seconds_total[5m]) > 0"))
            assert [expression for expression in dashboard_queries() if not query(expression)] == []
    assert sample["metric"]["stream"] == name
    printed = [record["scores"]["vmaf"] for record in monitor.records]
    assert pytest.approx(float(sample["value"][1])) in printed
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


def streams_of_the_unit(settings, **changes):
    unit = (DEPLOY / "edgevq-monitor@.service").read_text()
    command = re.search(r"^ExecStart=\S+ (.*)", unit, re.MULTILINE)[1].replace("%i", "hall")
    values = dict(re.findall(r"^(\w+)=(.*)", settings.read_text(), re.MULTILINE)) | changes
    arguments = build_parser().parse_args(shlex.split(string.Template(command).substitute(values)))
    assert arguments.metrics == "127.0.0.1:9464"
    return [(stream.name, stream.address.shown) for stream in streams_of(arguments)]


@pytest.mark.parametrize("folder", [DEPLOY, *ROOT.glob("tests/compat/releases/*/stored")])
def test_the_systemd_unit_runs_one_stream_or_a_list(folder):
    assert streams_of_the_unit(folder / "stream.env") == [("hall", "udp://239.1.1.1:5000")]
    listed = streams_of_the_unit(folder / "stream.env", URL=str(DEPLOY / "streams.toml"))
    assert [name for name, _ in listed] == ["news", "sport", "web", "lobby"]
