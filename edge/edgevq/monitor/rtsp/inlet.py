"""Sets up the video of rtsp:// or rtsps://, keeps its session alive, and passes its packets on."""

import contextlib
import dataclasses
import functools
import re
import time

from edgevq.errors import InputError
from edgevq.monitor.backlog import Backlog, Datagrams, Start, Unusable
from edgevq.monitor.reconnection import keep_connected
from edgevq.monitor.rtsp.carriers import Carrier, Interleaved, Multicast, Udp
from edgevq.monitor.rtsp.clock_steps import StepRemover
from edgevq.monitor.rtsp.connection import Closed, Connection, Message, Redirected, origin_of
from edgevq.monitor.rtsp.description import TRANSPORT_STREAM, Track, find_track
from edgevq.monitor.streams import Stream

MAX_REDIRECTS = 10

_SESSION_SECONDS = 60  # for which a server waits to hear from us, unless it says otherwise
_RTCP_BYE = 203
_WRONG_KEY = Unusable("the SRTP packets do not fit the key in the server's description")


def receive_rtsp(stream: Stream, backlog: Backlog) -> None:
    keep_connected(functools.partial(_watch, stream, backlog), backlog)


def _watch(stream: Stream, backlog: Backlog) -> bool:
    """Says whether nothing more will come. Only the stream's own server gets its login."""
    url = own = stream.address.url
    for _ in range(MAX_REDIRECTS + 1):
        is_home = origin_of(url) == origin_of(own)
        trust = stream.trust if is_home else dataclasses.replace(stream.trust, fingerprint=None)
        try:
            with contextlib.ExitStack() as stack:
                connection = Connection(url, trust, stream.timeout_seconds)
                stack.callback(connection.close)
                return _Session(stream, connection, stack).run(backlog)
        except Redirected as redirect:
            url = redirect.location
        if origin_of(url)[0] != "rtsps" == stream.address.scheme:
            raise InputError("the server redirected to an address that is not encrypted")
        login = re.match(r"\w+://([^/?#]*@)", own)
        if login and origin_of(url) == origin_of(own) and not re.match(r"\w+://[^/?#]*@", url):
            url = url.replace("://", f"://{login[1]}", 1)
    raise InputError(f"the server redirected more than {MAX_REDIRECTS} times")


class _Session:
    def __init__(self, stream: Stream, connection: Connection, stack: contextlib.ExitStack) -> None:
        self._stream, self._connection, self._stack = stream, connection, stack
        methods = connection.ask("OPTIONS", connection.url).header("public")
        self._reminder = "GET_PARAMETER" if "GET_PARAMETER" in methods else "OPTIONS"
        self._reminder_seconds = _SESSION_SECONDS / 2
        self._was_refused = False
        reply = _successful(connection.ask("DESCRIBE", connection.url, "Accept: application/sdp"))
        bases = (reply.header("content-base"), reply.header("content-location"), connection.url)
        self._track: Track = find_track(reply.body, next(base for base in bases if "://" in base))

    def run(self, backlog: Backlog) -> bool:
        carrier = self._set_up()
        _successful(self._connection.ask("PLAY", self._track.session_url, "Range: npt=0.000-"))
        backlog.put(Start("rtp", self._track.parameter_sets))
        with contextlib.suppress(Closed):
            self._play(carrier, backlog)
        return backlog.closed.is_set() or self._track.is_recording

    def _set_up(self) -> Carrier:
        connection, stack = self._connection, self._stack
        tcp: list[Carrier] = [Interleaved(connection)]
        udp: list[Carrier] = [
            Udp(connection, stack),
            Multicast(connection, stack, self._stream.interface),
        ]
        wanted = self._stream.rtsp_transport
        answers = []
        for carrier in tcp * (wanted != "udp") + udp * (wanted != "tcp"):
            offer = f"Transport: {self._track.profile}{carrier.offer()}"
            reply = connection.ask("SETUP", self._track.url, offer)
            if reply.is_success and carrier.accept(reply.header("transport").lower()):
                connection.session, _, terms = reply.header("session").partition(";")
                if timeout := re.search(r"timeout *= *([1-9]\d{0,5})", terms, re.IGNORECASE):
                    self._reminder_seconds = min(int(timeout[1]), _SESSION_SECONDS) / 2
                stack.callback(self._tear_down)
                return carrier
            answers.append("another transport" if reply.is_success else reply.answer)
        over = f" over {wanted.upper()}" if wanted else ""
        raise InputError(f"the server will not send the video{over}: it answered {answers[0]}")

    def _play(self, carrier: Carrier, backlog: Backlog) -> None:
        track = self._track
        decrypter = None
        if track.crypto:
            from edgevq.monitor.rtsp.srtp import Decrypter

            decrypter = Decrypter(track.crypto)
        is_paced = not track.is_recording and track.codec != TRANSPORT_STREAM
        steps = StepRemover(track.payload_type) if is_paced else None
        pass_on = backlog.put if carrier.can_wait else backlog.offer
        heard_at = reminded_at = time.monotonic()
        for video, control, replies in carrier.arrivals(backlog):
            now = time.monotonic()
            if video:
                video = list(filter(None, map(decrypter.decrypt, video))) if decrypter else video
                video = [steps.restamp(packet, now) for packet in video] if steps else video
                pass_on(Datagrams(video) if video else _WRONG_KEY)
                heard_at = time.monotonic()
            if backlog.closed.is_set() or (not decrypter and any(map(_says_goodbye, control))):
                return
            if now - heard_at > self._stream.timeout_seconds:
                hint = "" if carrier.can_wait else "; a firewall may be stopping UDP"
                raise InputError(f"the server sends no video{hint}")
            if self._must_repeat(replies) or now - reminded_at >= self._reminder_seconds:
                self._connection.send(self._reminder, track.session_url)
                reminded_at = now

    def _must_repeat(self, replies: list[Message]) -> bool:
        """A reminder that fails is repeated once, in a better form. Many cameras refuse every one
        and play on, so only the end of the video ends the session."""
        must_repeat = False
        for reply in replies:
            must_repeat = not reply.is_success and not self._was_refused
            self._was_refused = not reply.is_success
            if reply.status == 401:
                self._connection.renew_login(reply)
            elif not reply.is_success:
                self._reminder = "OPTIONS"
        return must_repeat

    def _tear_down(self) -> None:
        with contextlib.suppress(InputError):
            self._connection.send("TEARDOWN", self._track.session_url)


def _successful(reply: Message) -> Message:
    if not reply.is_success:
        raise InputError(f"the server answered {reply.answer}")
    return reply


def _says_goodbye(packet: bytes) -> bool:
    """Whether a compound RTCP packet holds a BYE (RFC 3550, 6.6)."""
    at = 0
    while at + 4 <= len(packet) and packet[at] >> 6 == 2:
        if packet[at + 1] == _RTCP_BYE:
            return True
        at += 4 + 4 * int.from_bytes(packet[at + 2 : at + 4], "big")
    return False
