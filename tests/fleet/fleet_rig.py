"""A Mosquitto and collectors on loopback, and records to send them."""

import contextlib
import json
import subprocess

from prometheus_client.parser import text_string_to_metric_families

from edgevq.core.recorder import Measurements, Recorder
from firmware_sim.mosquitto import Mosquitto
from monitor.live_rig import Monitor, fetch, running
from support import edgevq_command, require_tool

NOW = 1_800_000_000


def mosquitto(folder, *settings):
    require_tool("mosquitto")
    return Mosquitto(folder, *settings)


def record(device="box", channel="news", labels="region=north", vmaf=90.0, **changes):
    """A minute, as the core writes it. `changes` replace its keys."""
    text = Recorder(device, channel, "m", labels, 60).add(Measurements(60, vmaf, 1500), NOW)
    return json.dumps(json.loads(text) | changes).encode()


def samples(page):
    families = text_string_to_metric_families(page)
    return [sample for family in families for sample in family.samples]


class RunningCollector(Monitor):
    def __init__(self, process):
        super().__init__(process)
        self.url = self.notice(r"(http://\S+)/metrics")[1]
        self.notice("subscribed to")

    def total(self, name, **labels):
        found = samples(fetch(f"{self.url}/metrics"))
        return sum(s.value for s in found if s.name == name and labels.items() <= s.labels.items())

    def outcomes(self, outcome="counted"):
        return self.total("edgevq_collector_records_total", outcome=outcome)


@contextlib.contextmanager
def collecting(url, *flags, **options):
    command = edgevq_command("collect", url, "--metrics", 0, *flags)
    with running(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options) as process:
        yield RunningCollector(process)


def secured(folder):
    """The settings of a broker with TLS, which wants the certificate box.pem and a password."""

    def run(tool, *arguments):
        subprocess.run(
            [require_tool(tool), *arguments], cwd=folder, check=True, capture_output=True
        )

    for name in ("broker", "box"):
        key = f"-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout {name}.key"
        names = f"-subj /CN={name} -addext subjectAltName=IP:127.0.0.1"
        run("openssl", *f"req -x509 {key} {names} -out {name}.pem".split())
    run("mosquitto_passwd", "-b", "-c", "passwords", "me", "hunter2")
    files = {"cafile": "box.pem", "certfile": "broker.pem", "keyfile": "broker.key"}
    settings = [f"{key} {folder / name}" for key, name in files.items()]
    login = ["allow_anonymous false", f"password_file {folder / 'passwords'}"]
    return [*settings, "require_certificate true", *login]
