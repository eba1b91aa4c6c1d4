import time

import pytest

from monitor.scripted_server import named, playlist, scripted_server, ts_segments


@pytest.fixture
def no_waiting(monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda _: None)


@pytest.fixture
def server(no_waiting):
    with scripted_server(named("s", ts_segments()) | {"a": playlist("s0", "s1")}) as server:
        yield server
