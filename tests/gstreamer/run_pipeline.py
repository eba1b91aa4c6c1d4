"""Runs a pipeline, and prints what happened as JSON. Needs the system's Python.

usage: run_pipeline.py DESCRIPTION PLAN. The element under test is named `meter`. The plan is a JSON
object, all of whose keys are optional:

    seeks     [rate, flags, start, stop] for each stretch to play in turn, in seconds
    lose      the places of buffers to drop in front of the element named `lossy`
    set       {place: {property: value}}, before the meter's buffer at that place
    stalls    {place: seconds}
    stop_at   the place of a buffer at which the pipeline is stopped, with no end of stream
    watches   false leaves the buffers unrecorded
    blocks    true holds up the measuring thread, at its first window, until the last buffer
"""

import hashlib
import json
import sys
import threading
import time

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

PATIENCE = 120

Gst.init(None)
pipeline, plan = Gst.parse_launch(sys.argv[1]), json.loads(sys.argv[2])
meter, bus = pipeline.get_by_name("meter"), pipeline.get_bus()
outcome = {"messages": [], "warnings": [], "errors": [], "sink": [], "src": []}
all_passed = threading.Event()


def on_buffer(pad, info):
    buffer, seen = info.get_buffer(), outcome[pad.get_name()]
    if pad.get_name() == "sink":
        place = str(len(seen))
        for name, value in plan.get("set", {}).get(place, {}).items():
            meter.set_property(name, value)
        if place in plan.get("stalls", {}):
            meter.emit("report-stall", plan["stalls"][place])
        if len(seen) >= plan.get("stop_at", float("inf")):
            bus.post(Gst.Message.new_eos(pipeline))
            return Gst.PadProbeReturn.DROP
    data = hashlib.sha256(buffer.extract_dup(0, buffer.get_size())).hexdigest()
    seen.append([data, buffer.pts, buffer.dts, buffer.duration, int(buffer.get_flags())])
    return Gst.PadProbeReturn.OK


def on_event(_, info):
    if info.get_event().type == Gst.EventType.EOS:
        outcome["streaming_seconds"] = time.thread_time()
        all_passed.set()
    return Gst.PadProbeReturn.OK


def on_message(_, message):
    """It runs on the thread that posts."""
    if message.type == Gst.MessageType.ELEMENT and message.src == meter:
        fields = message.get_structure()
        names = map(fields.nth_field_name, range(fields.n_fields()))
        outcome["messages"].append([fields.get_name(), {n: fields.get_value(n) for n in names}])
        if plan.get("blocks"):
            all_passed.wait(PATIENCE)
    elif message.type == Gst.MessageType.WARNING and message.src == meter:
        outcome["warnings"].append(message.parse_warning()[0].message)
    elif message.type == Gst.MessageType.ERROR:
        outcome["errors"].append(message.parse_error()[0].message)
    return Gst.BusSyncReply.PASS


def play():
    pipeline.set_state(Gst.State.PLAYING)
    ends = Gst.MessageType.EOS | Gst.MessageType.ERROR
    assert bus.timed_pop_filtered(PATIENCE * Gst.SECOND, ends), "the pipeline never ended"


def seek(rate, flags, start, stop):
    pipeline.set_state(Gst.State.PAUSED)
    pipeline.get_state(PATIENCE * Gst.SECOND)
    bits = Gst.SeekFlags.FLUSH
    for flag in flags.split():
        bits |= getattr(Gst.SeekFlags, flag)
    ends = (Gst.SeekType.SET, int(start * Gst.SECOND), Gst.SeekType.SET, int(stop * Gst.SECOND))
    assert pipeline.seek(rate, Gst.Format.TIME, bits, *ends), "the seek was refused"


bus.set_sync_handler(on_message)
meter.get_static_pad("sink").add_probe(Gst.PadProbeType.EVENT_DOWNSTREAM, on_event)
for pad in meter.pads if plan.get("watches", True) else ():
    pad.add_probe(Gst.PadProbeType.BUFFER, on_buffer)
if lossy := pipeline.get_by_name("lossy"):
    verdicts = (
        Gst.PadProbeReturn.DROP if place in plan["lose"] else Gst.PadProbeReturn.OK
        for place in range(10**6)
    )
    lossy.get_static_pad("sink").add_probe(Gst.PadProbeType.BUFFER, lambda *_: next(verdicts))
for stretch in plan.get("seeks", [None]):
    if stretch:
        seek(*stretch)
    play()
pipeline.set_state(Gst.State.NULL)
print(json.dumps(outcome))
