"""Subscribes to a fleet's records, and adds them up."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from paho.mqtt.enums import MQTTProtocolVersion
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector as MetricSource

from edgevq.errors import InputError
from edgevq.fleet.broker import TOPIC, Broker, BrokerError, Connection, Retries
from edgevq.fleet.duplicates import Duplicates
from edgevq.fleet.records import parse_record
from edgevq.fleet.totals import Totals
from edgevq.fleet.worst_devices import WorstDevices


class Collector(MetricSource):
    """One thread takes records, while those of the web server read."""

    def __init__(self, totals: Totals, notify: Callable[[str], None]) -> None:
        self.outcomes = {"counted": 0, "duplicate": 0, "bad": 0}
        self._totals, self._notify = totals, notify
        self._duplicates, self._worst = Duplicates(), WorstDevices()
        self._lock = threading.Lock()
        self._told: set[str] = set()
        self._is_subscribed = False

    def take(self, data: bytes | bytearray) -> None:
        try:
            record = parse_record(data)
        except InputError as error:
            self.outcomes["bad"] += 1
            if str(error) not in self._told:
                self._told.add(str(error))
                self._notify(f"warning: a message was dropped: {error}")
            return
        if not self._duplicates.is_new(record.device, record.run, record.sequence):
            self.outcomes["duplicate"] += 1
            return
        now = time.monotonic()
        with self._lock:
            self._totals.add(record, now)
            self._worst.add(record, now)
            self.outcomes["counted"] += 1

    def worst_devices(self, count: int) -> list[dict[str, Any]]:
        with self._lock:
            return self._worst.listing(count, time.monotonic())

    def collect(self) -> Iterator[Metric]:
        with self._lock:
            snapshot, outcomes = self._totals.snapshot(time.monotonic()), dict(self.outcomes)
        yield from self._totals.metrics(snapshot)
        meaning = "Messages from the broker, by what became of them."
        records = CounterMetricFamily("edgevq_collector_records", meaning, labels=["outcome"])
        for outcome, count in outcomes.items():
            records.add_metric([outcome], count)
        yield records
        meaning = "1 while the collector is subscribed to the broker."
        yield GaugeMetricFamily("edgevq_collector_subscribed", meaning, self._is_subscribed)

    def run(self, broker: Broker, group: str, stop: threading.Event) -> None:
        """The collectors of one `group` share the records between them."""
        retries = Retries(self._notify)
        while not stop.is_set():
            try:
                # MQTT 3.1.1 spares paho each message's properties, and brokers share in it too.
                connection = Connection(broker, MQTTProtocolVersion.MQTTv311)
                with contextlib.closing(connection):
                    connection.open(stop)
                    self._subscribe(connection, f"$share/{group}/{TOPIC}/#", stop)
                    retries.succeeded()
                    while not stop.is_set():
                        connection.step()
            except BrokerError as error:
                self._is_subscribed = False
                stop.wait(retries.failed(str(error)))

    def _subscribe(self, connection: Connection, topic: str, stop: threading.Event) -> None:
        answers: list[Any] = []
        connection.client.on_subscribe = lambda _c, _d, _mid, reasons, _p: answers.extend(reasons)
        connection.client.on_message = lambda _c, _d, message: self.take(message.payload)
        connection.client.subscribe(topic, qos=1)
        while not answers and not stop.is_set():
            connection.step()
        if any(reason.is_failure for reason in answers):
            raise BrokerError("the broker refused the subscription")
        if answers:
            self._is_subscribed = True
            self._notify(f"subscribed to {topic}")
