"""Asks the core whether one RTP stream makes up for another's loss."""

from edgevq._native import lib


def is_repair(datagram: bytes, video: bytes) -> bool:
    """Whether it resends a packet, or is parity, for the stream whose latest is `video`."""
    return bool(lib.evq_is_repair(datagram, len(datagram), video, len(video)))
