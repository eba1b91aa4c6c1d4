"""Starts the box on a board, sends it datagrams on loopback, and works its controls."""

import json
import queue
import socket
import subprocess
import threading
from collections.abc import Sequence
from typing import Any

from edgevq.errors import Error
from firmware_sim.build import build_box
from firmware_sim.targets import Board

Event = dict[str, Any]

_LOOPBACK = "127.0.0.1"
_BATCH = 32  # datagrams; they fit the smallest socket buffer that Linux grants by default


class RemoteBox:
    """A running box. `events` holds what it has said so far."""

    patience_seconds = 60

    def __init__(self, board: Board, *options: str) -> None:
        command = self._command_line(board, [*options, f"{_LOOPBACK}:0"])
        self.events: list[Event] = []
        self._lines: queue.Queue[bytes] = queue.Queue()
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._sent = self._port = 0
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        threading.Thread(target=self._read_lines, daemon=True).start()

    def __enter__(self) -> "RemoteBox":
        try:
            self._port = self.wait_for("tuned")["port"]
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *failure: object) -> None:
        self._process.kill()
        self._process.wait()
        self._socket.close()

    def send(self, datagrams: Sequence[bytes]) -> None:
        """Waits for the box to read each batch, so that slow emulation is not taken for loss."""
        for start in range(0, len(datagrams), _BATCH):
            for datagram in datagrams[start : start + _BATCH]:
                self._send_datagram(datagram)
                self._sent += 1
            if not any(self.status()["datagrams"] == self._sent for _ in range(10_000)):
                raise Error("datagrams were lost on loopback, between the head-end and the box")

    def command(self, line: str, *replies: str) -> Event:
        self._send_command(f"{line}\n".encode())
        return self.wait_for(*replies)

    def status(self) -> Event:
        return self.command("status", "status")

    def change_channel(self, name: str = "") -> None:
        self._port = self.command(f"tune {_LOOPBACK}:0 {name}".rstrip(), "tuned")["port"]

    def wait_for(self, *names: str) -> Event:
        """Reads on to the next event with one of these names."""
        while True:
            try:
                line = self._lines.get(timeout=self.patience_seconds)
            except queue.Empty:
                raise Error(f"the box is silent for {self.patience_seconds} seconds") from None
            if not line:
                causes = [event["message"] for event in self.events if "message" in event]
                status = f"exit status {self._process.wait()}"
                raise Error(f"the box has stopped: {causes[-1] if causes else status}")
            self.events.append(self._event_in(line))
            if self.events[-1]["event"] in names:
                return self.events[-1]

    def named(self, name: str) -> list[Event]:
        return [event for event in self.events if event["event"] == name]

    def _command_line(self, board: Board, options: Sequence[str]) -> list[str]:
        return [*board.launcher(), str(build_box(board.target)), *options]

    def _event_in(self, line: bytes) -> Event:
        event: Event = json.loads(line)
        return event

    def _send_datagram(self, datagram: bytes) -> None:
        self._socket.sendto(datagram, (_LOOPBACK, self._port))

    def _send_command(self, line: bytes) -> None:
        self._write(line)

    def _write(self, data: bytes) -> None:
        assert self._process.stdin is not None
        try:
            self._process.stdin.write(data)
            self._process.stdin.flush()
        except BrokenPipeError as error:
            raise Error("the box has stopped") from error

    def _read_lines(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as output:
            for line in output:
                self._lines.put(line)
        self._lines.put(b"")
