"""The monitor, a real broker and collectors."""

import contextlib
import json
import os
import socket

import pytest

from edgevq.fleet.broker import Broker, parse_broker
from edgevq.fleet.publisher import Publisher
from fleet.fleet_rig import collecting, mosquitto, record, secured
from monitor.live_rig import NEVER_SILENT, fetch, live_clip, wait_until
from support import run_edgevq


def pushed(url, *flags, **options):
    flags = ["--json", "--push", url, "--device", "rack-1", *flags, *NEVER_SILENT]
    result = run_edgevq("monitor", "-", *flags, stdin=live_clip().read_bytes(), **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout.splitlines()[-1]), result.stderr


@contextlib.contextmanager
def publishing(url, **options):
    notices = []
    publisher = Publisher(parse_broker(url), "box", notices.append, **options)
    try:
        yield publisher, notices
    finally:
        publisher.close(0)


def test_the_collector_serves_what_the_monitor_saw(tmp_path):
    with mosquitto(tmp_path) as broker, collecting(broker.url) as collector:
        flags = ["--name", "news " + "é" * 200, "--label", "region=north", "--push-every", 1]
        summary, _ = pushed(broker.url, *flags)
        wait_until(lambda: collector.outcomes() == 3)
        assert collector.total("edgevq_fleet_frames_total", region="north") == summary["frames"]
        assert collector.total("edgevq_fleet_watched_seconds_total") == summary["seconds"]
        mean = collector.total("edgevq_fleet_vmaf_sum") / collector.total("edgevq_fleet_vmaf_count")
        assert mean == pytest.approx(summary["scores"]["vmaf"], abs=0.5)
        [worst] = json.loads(fetch(f"{collector.url}/worst"))
        assert (worst["device"], worst["channel"][:7]) == ("rack-1", "news éé")
        collector.process.terminate()
        assert collector.process.wait(60) == 0


def test_tls_with_a_certificate_and_a_password(tmp_path):
    options = {"cwd": tmp_path, "env": {**os.environ, "EDGEVQ_MQTT_PASSWORD": "hunter2"}}
    files = ["ca-file=broker.pem", "cert=box.pem", "key=box.key"]
    with mosquitto(tmp_path, *secured(tmp_path)) as broker:
        url = f"mqtts://me@127.0.0.1:{broker.port}"
        with collecting(url, *(f"--{flag}" for flag in files), **options) as collector:
            pushed(url, *(f"--push-{flag}" for flag in files), **options)
            wait_until(lambda: collector.outcomes() == 1)
        paths = [str(tmp_path / name) for name in ("broker.pem", "box.pem", "box.key")]
        for refused, cause in [
            (parse_broker(url.replace("me@", "me:wrong@"), *paths), "refused the connection"),
            (parse_broker(url, paths[1], *paths[1:]), "not trusted"),
        ]:
            notices = []
            publisher = Publisher(refused, "box", notices.append)
            assert cause in wait_until(notices.copy)[0]
            publisher.close(0)


def test_a_broker_that_never_answers_holds_up_no_video():
    with socket.create_server(("127.0.0.1", 0)) as mute:
        summary, errors = pushed(f"mqtt://me:hunter2@127.0.0.1:{mute.getsockname()[1]}")
    assert summary["frames"] == 75
    assert "1 record could not be delivered" in errors
    assert "hunter2" not in errors


def test_records_wait_for_the_broker_and_for_a_collector_and_the_oldest_are_dropped(tmp_path):
    broker = mosquitto(tmp_path)
    with publishing(broker.url, spool_records=30) as (publisher, notices):
        sent = [record(run=1, sequence=number).decode() for number in range(32)]
        assert [publisher.publish(text, carried=4) for text in sent] == [0] * 30 + [5, 5]
        wait_until(lambda: "cannot reach the broker" in "".join(notices))
        with broker:
            wait_until(lambda: "no collector" in "".join(notices))
            with collecting(broker.url) as collector:
                assert publisher.close(90) == 0
                wait_until(lambda: collector.outcomes() == 30)
                assert (publisher.dropped, collector.outcomes("duplicate")) == (2, 0)


def test_two_collectors_share_the_records(tmp_path):
    with (
        mosquitto(tmp_path) as broker,
        collecting(broker.url) as first,
        collecting(broker.url) as second,
        publishing(broker.url) as (publisher, _),
    ):
        for number in range(40):
            publisher.publish(record(f"box{number}").decode())
        assert publisher.close(90) == 0
        wait_until(lambda: first.outcomes() + second.outcomes() >= 40)
        assert first.outcomes() + second.outcomes() == 40
        assert min(first.outcomes(), second.outcomes()) >= 10


def test_a_brokers_address():
    assert parse_broker("MQTT://me:a/b@c%21@[::1]") == Broker("::1", 1883, "me", "a/b@c!")
    assert "a/b" not in repr(parse_broker("mqtt://me:a/b@broker.example:1"))
