"""The box's records, its broker, and what it does when it or its reader falls behind."""

import json
import os
import signal
import socket
import subprocess

import pytest
from device_support import needs_tools
from test_box import HOST, datagrams, losses_of, summary_of

from edgevq.errors import Error
from firmware_sim.build import build_box
from firmware_sim.fleet import SPOILT, simulate_fleet
from firmware_sim.publishing_box import PublishingBox
from firmware_sim.remote import RemoteBox
from fleet.fleet_rig import collecting, mosquitto, secured
from monitor.live_rig import is_drained, running, send_datagrams, wait_until

PATIENT = ("--silence-ms", "600000", "--give-up-ms", "600000")
NULL_PACKETS = (b"\x47\x1f\xff\x10" + bytes(184)) * 7


def records_of(box):
    return [event["record"] for event in box.named("record")]


@needs_tools
def test_a_change_of_channel_ends_a_record_that_agrees_with_the_summary():
    with RemoteBox(
        HOST, "--device", "b1", "--name", "news", "--label", "region=n", *PATIENT
    ) as box:
        assert (
            "168 bytes" in box.command(f"tune 127.0.0.1:0 {'x' * 200}", "tune_refused")["message"]
        )
        box.send(datagrams(loss=0.1))
        box.change_channel("BBC One")
        summary, _ = box.named("summary")[0], summary_of(box, datagrams())
    first, second = records_of(box)
    assert (first["device"], first["labels"]) == ("b1", {"region": "n"})
    assert [(one["channel"], one["sequence"]) for one in (first, second)] == [
        ("news", 0),
        ("BBC One", 1),
    ]
    assert (first["watched_ms"], first["frames"]) == (4000, summary["frames"])
    assert first["packets_lost"] == summary["loss"]["packets_lost"] > 0 == second["packets_lost"]
    vmafs = [window["scores"]["vmaf"] for window in box.named("window")[:4]]
    assert first["vmaf_sum"] == pytest.approx(1000 * sum(vmafs), abs=1)


@needs_tools
def test_a_dead_channel_gives_records_of_its_outage():
    with RemoteBox(HOST, "--device", "b1", "--silence-ms", "100", "--push-every", "1") as box:
        first, second = (box.wait_for("record")["record"] for _ in range(2))
    assert (first["stalls"], second["stalls"], first["watched_ms"]) == (1, 0, 0)
    assert first["outage_ms"] == first["stall_ms"] >= 900


def started(*options):
    command = [build_box(HOST.target), *PATIENT, *options, "127.0.0.1:0"]
    return running(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)


def last_events(box):
    box.terminate()
    events = [json.loads(line) for line in box.stdout.read().splitlines()]
    return {event["event"]: event for event in events}


@needs_tools
def test_a_reader_that_stalls_costs_lines_and_no_video():
    with started() as box:
        port = json.loads(box.stdout.readline())["port"]
        box.stdin.write(b"status\n" * 20_000)  # more answers than the pipe and the buffer hold
        send_datagrams(port, sent := datagrams())
        for _ in range(1000):  # makes room for the last lines
            box.stdout.readline()
        events = last_events(box)
    assert (events["summary"]["frames"], losses_of(events["summary"])) == (100, {0})
    assert (events["status"]["datagrams"], events["status"]["own_drops"]) == (len(sent), 0)
    assert events["status"]["lines_dropped"] > 10_000


@needs_tools
def test_the_sockets_own_overflow_is_not_network_loss():
    sent = datagrams("udp")
    third = len(sent) // 3
    with started("--device", "b1") as box, socket.socket(type=socket.SOCK_DGRAM) as sender:
        port = json.loads(box.stdout.readline())["port"]
        send_datagrams(port, sent[:third])
        box.send_signal(signal.SIGSTOP)
        os.waitpid(box.pid, os.WUNTRACED)
        for datagram in [NULL_PACKETS] * 7000 + sent[third : 2 * third]:
            sender.sendto(datagram, ("127.0.0.1", port))
        box.send_signal(signal.SIGCONT)
        wait_until(lambda: is_drained(port))
        send_datagrams(port, sent[2 * third :])
        events = last_events(box)
    status, loss = events["status"], events["summary"]["loss"]
    assert status["datagrams"] + status["own_drops"] == 7000 + len(sent)
    assert events["record"]["record"]["own_drops"] == status["own_drops"] >= third
    assert (loss["packets_lost"], loss["frames_lost"]) == (0, 0)


@needs_tools
def test_a_full_spool_drops_the_oldest_and_later_records_tell_of_them(tmp_path, monkeypatch):
    monkeypatch.setenv("EDGEVQ_MQTT_PASSWORD", "hunter2")
    broker = mosquitto(tmp_path, *secured(tmp_path))
    url = f"mqtts://me@127.0.0.1:{broker.port}"
    files = {"ca-file": "broker.pem", "cert": "box.pem", "key": "box.key"}
    flags = [word for key, name in files.items() for word in (f"--push-{key}", tmp_path / name)]
    flags += ["--device", "b1", "--push", url, "--spool-records", 2, *PATIENT]
    with PublishingBox(HOST, *map(str, flags)) as box:
        for _ in range(5):
            summary_of(box, datagrams())
        assert (box.status()["records_waiting"], box.status()["records_dropped"]) == (2, 3)
        wait_until(lambda: box.status() and box.named("push_failed"))
        own_flags = [f"--{key}={tmp_path / name}" for key, name in files.items()]
        with broker, collecting(url, *own_flags) as collector:
            wait_until(lambda: not box.status()["records_waiting"])
            summary_of(box, datagrams())
            wait_until(lambda: collector.outcomes() == 3)
            assert collector.total("edgevq_fleet_records_dropped_total") == 3
            assert collector.total("edgevq_fleet_frames_total") == 300


@pytest.mark.parametrize(
    ("start", "options", "cause"),
    [
        (RemoteBox, ["--device", "b", "--push", "mqtt://127.0.0.1:1"], "built without MQTT"),
        (PublishingBox, ["--push", "mqtt://127.0.0.1:1"], "needs --device"),
        (PublishingBox, ["--device", "b/#"], "only letters"),
        (PublishingBox, ["--device", "b", "--push", "mqtt://[::1"], "a broker is"),
        (PublishingBox, ["--device", "b", "--push", "mqtt://a:b@127.0.0.1:1"], "the password in"),
    ],
)
@needs_tools
def test_wrong_settings_are_named(start, options, cause):
    with pytest.raises(Error, match=cause), start(HOST, *options):
        pass


@needs_tools
def test_a_fleet_flags_only_its_spoilt_channel_and_loses_nothing_to_a_dead_broker():
    outcome = simulate_fleet(HOST)
    assert outcome.alerts == [("BadChannel", SPOILT)]
    assert outcome.collected == len(outcome.records) > outcome.spooled >= 6
    watched = sum(record["watched_ms"] for record in outcome.records) / 1000
    assert outcome.watched_seconds == pytest.approx(watched) == pytest.approx(6 * 8, abs=0.5)
    assert {name.partition("-")[0] for name in outcome.worst_devices[:2]} == {SPOILT}
