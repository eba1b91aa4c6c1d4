"""Takes the steps out of RTP time stamps that follow a camera's wall clock when it is set.

A leap alone could be a still picture. But a live sender cannot get far ahead of real time.
"""

import struct

from edgevq.core.context import TICKS_PER_SECOND

_LEAST_STEP = TICKS_PER_SECOND  # a shorter one may be the reordering of B-frames
_LEAST_FRAMES = 4  # that a step must span, so that a slow camera's burst is none
_HEADER = struct.Struct(">xBHI")


class StepRemover:
    def __init__(self, payload_type: int) -> None:
        self._payload_type = payload_type
        self._last: tuple[int, int] | None = None  # sequence number and stamp
        self._ticks = 0  # of video so far
        self._most_lead = 0.0  # of those over real time
        self._frame_ticks = 0
        self._offset = 0

    def restamp(self, packet: bytes, now: float) -> bytes:
        """`now` is the time of its arrival, in seconds."""
        if len(packet) < _HEADER.size:
            return packet
        kind, number, stamp = _HEADER.unpack_from(packet)
        if kind & 0x7F == self._payload_type:
            self._follow(number, stamp, now * TICKS_PER_SECOND)
        if not self._offset:
            return packet
        return packet[:4] + struct.pack(">I", (stamp - self._offset) % 2**32) + packet[8:]

    def _follow(self, number: int, stamp: int, now: float) -> None:
        if self._last is None:
            self._last, self._most_lead = (number, stamp), -now
            return
        packets = (number - self._last[0]) % 2**16
        ticks = (stamp - self._last[1] + 2**31) % 2**32 - 2**31
        if packets > 2**16 - 1024:  # it is late
            return
        is_leap = abs(ticks) > max(_LEAST_STEP, _LEAST_FRAMES * self._frame_ticks)
        is_early = self._ticks + ticks - now > self._most_lead + _LEAST_STEP / 2
        if packets == 1 and self._frame_ticks and is_leap and (is_early or ticks < 0):
            self._offset += ticks - self._frame_ticks
            ticks = self._frame_ticks
        elif ticks and not (is_leap and self._frame_ticks):
            self._frame_ticks = min(abs(ticks), 2 * self._frame_ticks or abs(ticks))
        self._ticks += ticks
        self._most_lead = max(self._most_lead, self._ticks - now)
        self._last = number, stamp
