"""Feeds a meter, and compares what comes out."""

import math

import edgevq
from support.mp4_writer import nal_units


def measure(format, pieces, **options):
    """The summary, and all frames and windows. A piece is bytes, or a call on the meter."""
    with edgevq.Meter(format, **options) as meter:
        events = []
        for piece in pieces:
            events += (piece(meter) if callable(piece) else meter.feed(piece)) or []
        events += meter.flush()
        frames = [event for event in events if isinstance(event, edgevq.Frame)]
        windows = [event for event in events if isinstance(event, edgevq.Window)]
        return meter.summary(), frames, windows


def packets(track, *, start_codes=False, declared=True):
    """A track of `mp4_writer` as a demuxer would hand it over."""

    def send(sample):
        data = sample.data
        if start_codes:
            data = b"".join(b"\0\0\0\1" + unit for unit in nal_units(data))
        ranges = sample.ranges if declared else None
        return lambda meter: meter.feed(data, sample.time, ranges=ranges)

    return [lambda meter: meter.configure(track.record), *map(send, track.samples)]


def essentials(span):
    """All that was measured, in a form in which NaN equals NaN."""
    features = {name: value for name, value in span.features.items() if not math.isnan(value)}
    counts = (span.frames, span.frames_lost, span.frames_damaged, span.bytes, span.seconds)
    return counts, span.probe, span.model, span.scores, span.intervals, features
