"""Publishes records from a thread of its own, so that no broker can hold up the video."""

from __future__ import annotations

import collections
import contextlib
import itertools
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from paho.mqtt.enums import MQTTProtocolVersion

from edgevq.fleet.broker import TOPIC, Broker, BrokerError, Connection, Retries

SPOOL_RECORDS = 10_000

_BATCH = 10  # sent before their answers are awaited; every broker allows as many
_ANSWER_SECONDS = 30
_NO_SUBSCRIBERS = 0x10  # a reason code of MQTT 5


@dataclass(eq=False)
class _Spooled:
    text: str
    carried: int  # the dropped records that it tells of


class Publisher:
    """A record stays in the spool until the broker has taken it for some collector."""

    def __init__(
        self,
        broker: Broker,
        device: str,
        notify: Callable[[str], None],
        spool_records: int = SPOOL_RECORDS,
    ) -> None:
        self.dropped = 0
        self._broker, self._topic, self._capacity = broker, f"{TOPIC}/{device}", spool_records
        self._retries = Retries(notify)
        self._spool: collections.deque[_Spooled] = collections.deque()
        self._changed = threading.Condition()
        self._stop, self._hurry = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def publish(self, text: str, carried: int = 0) -> int:
        """A full spool drops its oldest. Returns the count that a later record must tell of."""
        with self._changed:
            self._spool.append(_Spooled(text, carried))
            if len(self._spool) <= self._capacity:
                return 0
            self.dropped += 1
            return 1 + self._spool.popleft().carried

    def close(self, seconds: float) -> int:
        """Tries for so long to empty the spool. Returns the count of records that are left."""
        self._hurry.set()
        with self._changed:
            self._changed.wait_for(lambda: not self._spool, seconds)
            left = len(self._spool)
        self._stop.set()
        self._thread.join(0.5)  # lets it say goodbye
        return left

    def _run(self) -> None:
        while not self._stop.is_set():
            try:
                connection = Connection(self._broker, MQTTProtocolVersion.MQTTv5)
                with contextlib.closing(connection):
                    connection.open(self._stop)
                    self._deliver(connection)
            except BrokerError as error:
                self._hurry.wait(self._retries.failed(str(error)))
                self._stop.wait(0.2)

    def _deliver(self, connection: Connection) -> None:
        answers: dict[int, Any] = {}
        connection.client.on_publish = lambda _c, _d, mid, reason, _p: answers.update({mid: reason})
        resume_at = 0.0
        while not self._stop.is_set():
            with self._changed:
                batch = list(itertools.islice(self._spool, _BATCH))
            if not batch or (time.monotonic() < resume_at and not self._hurry.is_set()):
                connection.step()
            elif cause := self._send(connection, batch, answers):
                resume_at = time.monotonic() + self._retries.failed(cause)
                self._stop.wait(0.2)
            else:
                self._retries.succeeded()

    def _send(self, connection: Connection, batch: list[_Spooled], answers: dict[int, Any]) -> str:
        """Returns why some of the batch must be sent again, if so."""
        sent = {connection.client.publish(self._topic, one.text, qos=1).mid: one for one in batch}
        cause, deadline = "", time.monotonic() + _ANSWER_SECONDS
        while sent and not self._stop.is_set():
            if time.monotonic() > deadline:
                raise BrokerError("the broker does not answer")
            connection.step()
            for mid in [mid for mid in sent if mid in answers]:
                record, reason = sent.pop(mid), answers.pop(mid)
                if reason.value == _NO_SUBSCRIBERS:
                    cause = "no collector is subscribed to the broker"
                elif reason.is_failure:
                    cause = f"the broker refused a record: {str(reason).lower()}"
                else:
                    self._forget(record)
        return cause

    def _forget(self, record: _Spooled) -> None:
        with self._changed, contextlib.suppress(ValueError):  # it was dropped meanwhile
            self._spool.remove(record)
            self._changed.notify_all()
