"""An RTSP camera on loopback, with the habits that a test gives it."""

import contextlib
import hashlib
import re
import socket
import socketserver
import struct
import threading

SESSION = "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=Camera\r\nt=0 0\r\na=control:*\r\n"
VIDEO = "m=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:trackID=1\r\n"
AUDIO = "m=audio 0 RTP/AVP 8\r\na=control:trackID=2\r\n"
METADATA = (
    "m=application 0 RTP/AVP 107\r\na=rtpmap:107 vnd.onvif.metadata/90000\r\n"
    "a=control:trackID=3\r\n"
)
RECORDING = "a=range:npt=0-3.0\r\n"
GOODBYE = struct.pack(">BBHI", 0x80, 201, 1, 1) + struct.pack(">BBHI", 0x81, 203, 1, 1)
GROUP = "233.252.0.1"
HASHES = {"MD5": "md5", "SHA-256": "sha256", "SHA-512-256": "sha512_256"}


def sender_report(wall_seconds, ticks, ssrc=1):
    return struct.pack(">BBHII4xI8x", 0x80, 200, 6, ssrc, wall_seconds, ticks)


class Camera:
    """After PLAY it sends `packets`. Its `requests` are triples of a method, a URL and headers.

    `script` may answer a request in its place, with a status and headers.
    """

    def __init__(self, packets, description=SESSION + VIDEO, **habits):
        self.packets, self.description = packets, description
        self.transports = habits.get("transports", ("tcp", "udp"))
        self.algorithm, self.qop = habits.get("algorithm"), habits.get("qop", True)
        self.script = habits.get("script", lambda method, url: None)
        self.timeout = habits.get("timeout", 60)
        self.password, self.nonce = "hunter2", "first"
        self.requests, self.wrong_logins = [], 0

    def methods(self):
        return [method for method, _, _ in self.requests]

    def challenge(self, method, url, authorization):
        """None if the login is right, by RFC 7616, 3.4."""
        given = {k: a or b for k, a, b in re.findall(r'(\w+)=(?:"(.*?)"|([^,]*))', authorization)}
        is_right = False
        if authorization:
            name = HASHES[self.algorithm.removesuffix("-sess")]

            def digest(*parts):
                return hashlib.new(name, ":".join(parts).encode()).hexdigest()

            secret = digest("viewer", "Camera, 1", self.password)
            if self.algorithm.endswith("-sess"):
                secret = digest(secret, given["nonce"], given["cnonce"])
            counter = [given["nc"], given["cnonce"], "auth"] if self.qop else []
            is_right = given["response"] == digest(
                secret, given["nonce"], *counter, digest(method, url)
            )
            self.wrong_logins += not is_right
        if is_right and given["nonce"] == self.nonce:
            return None
        text = f'Digest realm="Camera, 1", nonce="{self.nonce}", algorithm={self.algorithm}'
        return text + ', qop="auth"' * self.qop + ", stale=TRUE" * is_right


class _Handler(socketserver.StreamRequestHandler):
    def handle(self):
        self.camera = self.server.camera
        with contextlib.suppress(OSError):
            while first := self.rfile.readline().decode().split():
                lines = iter(lambda: self.rfile.readline().decode().strip(), "")
                headers = {k.lower(): v for k, _, v in (line.partition(": ") for line in lines)}
                self.camera.requests.append((*first[:2], headers))
                if not first[0].startswith("RTSP/"):
                    self.answer(*first[:2], headers)

    def answer(self, method, url, headers):
        camera, body = self.camera, ""
        login = headers.get("authorization", "")
        if scripted := camera.script(method, url):
            status, *lines = scripted
        elif camera.algorithm and (challenge := camera.challenge(method, url, login)):
            status, lines = "401 Unauthorized", [f"WWW-Authenticate: {challenge}"]
        elif method == "SETUP":
            status, *lines = self.set_up(headers["transport"])
        elif method == "DESCRIBE":
            body = camera.description
            status, lines = "200 OK", [f"Content-Base: {url}/", f"Content-Length: {len(body)}"]
        else:
            status, lines = "200 OK", ["Public: DESCRIBE, SETUP, PLAY, GET_PARAMETER, TEARDOWN"]
        lines = [f"RTSP/1.0 {status}", f"CSeq: {headers['cseq']}", *lines, "", body]
        self.wfile.write("\r\n".join(lines).encode())
        if method == "PLAY" and status == "200 OK":
            self.play()

    def set_up(self, transport):
        kind = "tcp" if "/TCP" in transport else "multicast" if "multicast" in transport else "udp"
        if kind not in self.camera.transports:
            return ["461 Unsupported Transport"]
        self.target = None
        if kind == "tcp":
            transport = "RTP/AVP/TCP;unicast;interleaved=4-5"
        elif kind == "udp":
            self.target = "127.0.0.1", int(re.search(r"client_port=(\d+)", transport)[1])
        else:
            self.target = GROUP, 5004
            transport += f";destination={GROUP};port=5004-5005"
        return ["200 OK", f"Transport: {transport}", f"Session: 7;timeout={self.camera.timeout}"]

    def play(self):
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for packet in self.camera.packets:
                is_rtcp = 200 <= packet[1] <= 204
                if packet[0] >> 6 != 2:  # a request of its own
                    self.wfile.write(packet)
                elif self.target:
                    sender.sendto(packet, (self.target[0], self.target[1] + is_rtcp))
                else:
                    self.wfile.write(struct.pack(">cBH", b"$", 4 + is_rtcp, len(packet)) + packet)


@contextlib.contextmanager
def camera(*arguments, **habits):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Handler) as server:
        server.daemon_threads, server.camera = True, Camera(*arguments, **habits)
        server.camera.place = f"127.0.0.1:{server.server_address[1]}"
        server.camera.url = f"rtsp://viewer:hunter2@{server.camera.place}/live?channel=1"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server.camera
        finally:
            server.shutdown()
