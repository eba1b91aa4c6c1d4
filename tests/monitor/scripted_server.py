"""A web server on loopback whose answers a test writes, and the pieces of playlists for it."""

import contextlib
import functools
import http.server
import ssl
import subprocess
import threading

from support import ffmpeg_output, make_clip, require_tool

FRAMES_A_SEGMENT = 25


class _Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        self.server.requests.append((self.path, self.headers))
        answer = self.server.answers.get(self.path.partition("?")[0].lstrip("/"), 404)
        if isinstance(answer, list):
            answer = answer.pop(0) if len(answer) > 1 else answer[0]
        if callable(answer):
            answer = answer(self)
        if answer is None:
            return
        if isinstance(answer, int):
            answer = (answer, {}, b"")
        status, headers, body = answer if isinstance(answer, tuple) else (200, {}, answer)
        body = body.encode() if isinstance(body, str) else body
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)
        self.close_connection = "Content-Length" in headers

    def log_message(self, *_):
        pass


class _Server(http.server.ThreadingHTTPServer):
    def handle_error(self, *_):
        """Clients hang up on purpose."""

    def count(self, name):
        return sum(path.partition("?")[0] == f"/{name}" for path, _ in self.requests)


@contextlib.contextmanager
def scripted_server(answers, tls=None):
    """An answer is a body, a status, or (status, headers, body). It may also be a function that
    gives one, or a list of those to give in turn, whose last stays."""
    with _Server(("127.0.0.1", 0), _Handler) as server:
        server.answers, server.requests = answers, []
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def playlist(*lines, first=0, is_ended=True):
    """A line that is no tag is a segment of one second."""
    head = ["#EXTM3U", "#EXT-X-TARGETDURATION:1", f"#EXT-X-MEDIA-SEQUENCE:{first}"]
    body = [line if line.startswith("#") else f"#EXTINF:1.0,\n{line}" for line in lines]
    return "\n".join([*head, *body, *["#EXT-X-ENDLIST"] * is_ended, ""])


def master(**variants):
    """Each NAME.m3u8, with its attributes."""
    entries = [f"#EXT-X-STREAM-INF:{facts}\n{name}.m3u8" for name, facts in variants.items()]
    return "\n".join(["#EXTM3U", *entries, ""])


@functools.cache
def ts_segments(count=6, size=(96, 64), source="testsrc2", pid=256, start=0):
    """One transport stream, cut before each key frame."""
    x264 = f"crf=28:keyint={FRAMES_A_SEGMENT}:scenecut=0:bframes=2"
    clip = make_clip("a.ts", frames=count * FRAMES_A_SEGMENT, size=size, source=source, x264=x264)
    muxer = ["-mpegts_start_pid", pid, "-output_ts_offset", start, "-pat_period", 1000]
    data = ffmpeg_output("cut.ts", "-i", clip, "-c", "copy", *muxer).read_bytes()
    tables = [at for at in range(0, len(data), 188) if data[at + 1 : at + 3] == b"\x40\x00"]
    assert len(tables) == count  # FFmpeg repeats them at each key frame
    return [data[a:b] for a, b in zip(tables, [*tables[1:], None], strict=True)]


def named(prefix, segments):
    return {f"{prefix}{number}": data for number, data in enumerate(segments)}


def self_signed(folder, name):
    """A server's TLS context, its certificate's file, and the fingerprint as OpenSSL prints it."""
    folder.mkdir(exist_ok=True)
    key, certificate = folder / "tls.key", folder / "tls.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=camera"
    command = [require_tool("openssl"), *request.split(), "-keyout", key, "-out", certificate]
    subprocess.run([*command, "-addext", f"subjectAltName={name}"], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    command = [command[0], "x509", "-in", certificate, "-noout", "-fingerprint", "-sha256"]
    return context, certificate, subprocess.check_output(command, text=True).strip()
