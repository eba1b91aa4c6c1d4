"""Runs a monitor and its senders on loopback. Tests wait for events, never for a fixed time."""

import contextlib
import functools
import http.server
import json
import queue
import re
import signal
import socket
import subprocess
import threading
import time
import urllib.request
from pathlib import Path

from support import edgevq_command, make_clip, require_tool

PATIENCE = 90  # seconds; only a failing test waits so long
# A busy machine can stall a sender for seconds, which only a test of silence should notice.
NEVER_SILENT = ("--silence", 60)
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(url):
    with DIRECT.open(url, timeout=60) as response:
        return response.read().decode()


def live_clip(name="live.ts", frames=75):
    return make_clip(name, frames=frames, x264="crf=24:keyint=25:scenecut=0:aud=1:bframes=0")


@contextlib.contextmanager
def running(command, **options):
    options.setdefault("stdin", subprocess.DEVNULL)
    with subprocess.Popen([str(word) for word in command], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def ffmpeg_sender(clip, *output, speed=4, loops=0):
    command = [require_tool("ffmpeg"), "-v", "error", "-readrate", speed, "-stream_loop", loops]
    return running([*command, "-i", clip, "-c", "copy", *output], stdout=subprocess.DEVNULL)


def write_hls(clip, playlist, *options):
    """A finished playlist of one-second segments, from FFmpeg's packager."""
    output = ["-f", "hls", "-hls_time", 1, "-hls_list_size", 0, *options, playlist]
    with ffmpeg_sender(clip, *output, speed=0) as sender:
        assert sender.wait(60) == 0


def key_info(folder):
    """Writes an AES key, and the file that tells FFmpeg's packager of it."""
    (folder / "aes.key").write_bytes(bytes(range(16)))
    (folder / "key.txt").write_text(f"aes.key\n{folder / 'aes.key'}\n")
    return folder / "key.txt"


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def is_drained(port):
    """Whether the UDP socket on this port has read all that was sent to it."""
    rows = [line.split() for line in Path("/proc/net/udp").read_text().splitlines()[1:]]
    return all(row[4].endswith(":00000000") for row in rows if row[1].endswith(f":{port:04X}"))


def send_datagrams(port, datagrams):
    """At the pace at which they are read, so that none is dropped."""
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for count, datagram in enumerate(datagrams, 1):
            sender.sendto(datagram, ("127.0.0.1", port))
            if count % 50 == 0:
                wait_until(lambda: is_drained(port))
    wait_until(lambda: is_drained(port))


class _Lines:
    def __init__(self, pipe):
        self.all = []
        self._unread = queue.Queue()
        self.thread = threading.Thread(target=self._read, args=(pipe,), daemon=True)
        self.thread.start()

    def _read(self, pipe):
        with contextlib.suppress(ValueError):  # the test has ended, and closed the pipe
            for line in pipe:
                self.all.append(line.decode())
                self._unread.put(line.decode())
        self._unread.put(None)

    def wait_for(self, test):
        deadline = time.monotonic() + PATIENCE
        with contextlib.suppress(queue.Empty):
            while line := self._unread.get(timeout=max(deadline - time.monotonic(), 0)):
                if result := test(line):
                    return result
        raise AssertionError("the line never came:\n" + "".join(self.all[-20:]))


class Monitor:
    def __init__(self, process):
        self.process = process
        self.output, self.errors = _Lines(process.stdout), _Lines(process.stderr)

    @functools.cached_property
    def port(self):
        return int(self.notice(r"listening on port (\d+)")[1])

    @property
    def records(self):
        return [json.loads(line) for line in self.output.all]

    def notice(self, pattern):
        return self.errors.wait_for(lambda line: re.search(pattern, line))

    def next_with_status(self, status):
        return json.loads(self.output.wait_for(lambda line: f': "{status}"' in line and line))

    def finish(self, interrupt=signal.SIGINT):
        """Returns the summary. With no `interrupt`, the monitor must end by itself."""
        if interrupt:
            self.process.send_signal(interrupt)
        self.process.wait(PATIENCE)
        self.output.thread.join()
        self.errors.thread.join()
        assert "Traceback" not in "".join(self.errors.all), "".join(self.errors.all)
        assert self.records[-1]["type"] == "summary"
        return self.records[-1]


@contextlib.contextmanager
def monitoring(url, *flags, prefix=(), **options):
    urls = url if isinstance(url, list) else [url]
    command = [*prefix, *edgevq_command("monitor", *urls, "--json", "--duration", 300, *flags)]
    with running(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options) as process:
        yield Monitor(process)


@contextlib.contextmanager
def web_server(
    folder,
):
    """Serves a folder. The server's `requests` lists the paths asked for."""

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *_):
            server.requests.append(self.path)

        def log_message(self, *_):
            pass

    handler = functools.partial(Handler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.requests = []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
