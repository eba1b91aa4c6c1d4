"""Where the MQTT broker is, how to log in to it, and how to stay connected."""

from __future__ import annotations

import os
import random
import ssl
import threading
import urllib.parse
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion

from edgevq.errors import Error, UsageError, describe_os_error
from edgevq.inputs.trust import Trust

PASSWORD_VARIABLE = "EDGEVQ_MQTT_PASSWORD"
TOPIC = "edgevq/records"  # each device publishes one level below it

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_KEEPALIVE_SECONDS = 30
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 30.0
_TICK_SECONDS = 0.1


class BrokerError(Error):
    """The connection could not be made, or has ended. It is worth another try."""


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None


def parse_broker(
    url: str, ca_file: str | None = None, certificate: str | None = None, key: str | None = None
) -> Broker:
    """No message quotes the URL. A password may hold any character, so the last @ ends it."""
    scheme, _, rest = url.strip().partition("://")
    login, _, place = rest.rpartition("@")
    try:
        parts = urllib.parse.urlsplit(f"//{place}")
        host, port = parts.hostname or "", parts.port or _PORTS[scheme.lower()]
        is_valid = scheme.lower() in _PORTS and host.encode("idna") and parts.path in ("", "/")
    except (ValueError, KeyError):
        is_valid = False
    if not is_valid:
        raise UsageError("a broker is mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS")
    is_secure = scheme.lower() == "mqtts"
    if not is_secure and (ca_file or certificate or key):
        raise UsageError("certificates are for a broker at mqtts://")
    user, colon, password = map(urllib.parse.unquote, login.partition(":"))
    return Broker(
        host,
        port,
        user or None,
        password if colon else os.environ.get(PASSWORD_VARIABLE),
        _tls(ca_file, certificate, key) if is_secure else None,
    )


def _tls(ca_file: str | None, certificate: str | None, key: str | None) -> ssl.SSLContext:
    context = Trust(ca_file).context()
    if key and not certificate:
        raise UsageError("a key needs its certificate")
    try:
        if certificate:
            context.load_cert_chain(certificate, key, password="")
    except ssl.SSLError:
        raise UsageError(
            f"{certificate} is not a PEM certificate with an unencrypted key"
        ) from None
    except OSError as error:
        raise UsageError(
            f"cannot read the certificate or key: {describe_os_error(error)}"
        ) from None
    return context


class Connection:
    """One session, driven by its owner's thread. Nothing of it is kept for the next."""

    def __init__(self, broker: Broker, protocol: MQTTProtocolVersion) -> None:
        self.client = mqtt.Client(
            CallbackAPIVersion.VERSION2,
            f"edgevq-{os.urandom(8).hex()}",
            protocol=protocol,
            reconnect_on_failure=False,
        )
        self._broker = broker
        self._refusal = ""
        self.client.on_connect = self._on_connect
        if broker.user:
            self.client.username_pw_set(broker.user, broker.password)
        if broker.tls:
            self.client.tls_set_context(broker.tls)

    def open(self, stop: threading.Event) -> None:
        try:
            self.client.connect(self._broker.host, self._broker.port, _KEEPALIVE_SECONDS)
        except ssl.SSLCertVerificationError as error:
            raise BrokerError(f"the broker is not trusted: {error.verify_message}") from None
        except OSError as error:
            raise BrokerError(f"cannot reach the broker: {describe_os_error(error)}") from None
        while not self.client.is_connected() and not stop.is_set():
            self.step()

    def step(self) -> None:
        """Waits briefly for the broker, and calls the client's callbacks."""
        try:
            has_failed = bool(self.client.loop(_TICK_SECONDS))
        except Exception:  # paho raises all manner of errors at bytes that are not MQTT
            raise BrokerError("the broker's answer is not valid MQTT") from None
        if has_failed or self._refusal:
            raise BrokerError(self._refusal or "the connection to the broker has ended")

    def close(self) -> None:
        self.client.disconnect()
        if socket := self.client.socket():
            socket.close()

    def _on_connect(self, _client: Any, _data: Any, _flags: Any, reason: Any, _more: Any) -> None:
        if reason.is_failure:
            self._refusal = f"the broker refused the connection: {str(reason).lower()}"


class Retries:
    """Pauses that double, with jitter, so that a fleet does not return all at once."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify = notify
        self._pause = _FIRST_PAUSE
        self._told = ""

    def failed(self, cause: str) -> float:
        """Returns the pause. A cause is told once, however long it lasts."""
        if cause != self._told:
            self._notify(f"{cause}; trying again")
        pause = random.uniform(self._pause / 2, self._pause)
        self._told, self._pause = cause, min(2 * self._pause, _LONGEST_PAUSE)
        return pause

    def succeeded(self) -> None:
        if self._told:
            self._notify("the broker is back")
        self._told, self._pause = "", _FIRST_PAUSE
