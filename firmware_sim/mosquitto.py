"""A Mosquitto broker on loopback, which can be killed and started again on the same port."""

import getpass
import socket
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from edgevq.errors import Error
from firmware_sim.tools import find_tool

LOOPBACK = "127.0.0.1"

_PATIENCE_SECONDS = 120
_T = TypeVar("_T")


class Mosquitto:
    """It keeps nothing on disk. `settings` are more lines for its configuration."""

    def __init__(self, folder: Path, *settings: str) -> None:
        self.port = free_port()
        self.url = f"mqtt://{LOOPBACK}:{self.port}"
        self._configuration = folder / "mosquitto.conf"
        lines = [f"user {getpass.getuser()}", "max_queued_messages 0", "allow_anonymous true"]
        lines += [f"listener {self.port} {LOOPBACK}", *settings]
        self._configuration.write_text("\n".join(lines) + "\n")

    def __enter__(self) -> "Mosquitto":
        self.start()
        return self

    def __exit__(self, *failure: object) -> None:
        self.kill()

    @property
    def pid(self) -> int:
        return self._process.pid

    def start(self) -> None:
        command = [find_tool("mosquitto"), "-c", str(self._configuration)]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        wait_until(self._is_listening, "Mosquitto did not start")

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def _is_listening(self) -> bool:
        if self._process.poll() is not None:
            raise Error(f"Mosquitto ended with status {self._process.returncode}")
        with socket.socket() as probe:
            return not probe.connect_ex((LOOPBACK, self.port))


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as server:
        return int(server.getsockname()[1])


def wait_until(condition: Callable[[], _T], failure: str) -> _T:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise Error(failure)
        time.sleep(0.1)
    return result
