"""GStreamer's RTSP server on loopback, with a live test picture. Needs the system's Python.

usage: rtsp_server.py PORT USER PASSWORD. It prints its port, and ends after two minutes.
"""

import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtsp", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer  # noqa: E402

port, user, password = sys.argv[1:]
Gst.init(None)

ENCODERS = {
    "/live": "openh264enc gop-size=10 ! rtph264pay",
    "/hevc": "x265enc speed-preset=ultrafast tune=zerolatency key-int-max=10 log-level=none"
    " ! rtph265pay",
    "/vp9": "vp9enc deadline=1 cpu-used=8 lag-in-frames=0 keyframe-max-dist=10 ! rtpvp9pay",
}
permissions = GstRtspServer.RTSPPermissions()
for permission in ("media.factory.access", "media.factory.construct"):
    permissions.add_permission_for_role("viewer", permission, True)

token = GstRtspServer.RTSPToken()
token.set_string("media.factory.role", "viewer")
auth = GstRtspServer.RTSPAuth()
auth.set_supported_methods(GstRtsp.RTSPAuthMethod.DIGEST)
auth.add_digest(user, password, token)

server = GstRtspServer.RTSPServer(address="127.0.0.1", service=port)
server.set_auth(auth)
for path, encoder in ENCODERS.items():
    factory = GstRtspServer.RTSPMediaFactory()
    factory.set_launch(
        "( videotestsrc is-live=true pattern=ball"
        f" ! video/x-raw,format=I420,width=176,height=144,framerate=25/1 ! {encoder} name=pay0 )"
    )
    factory.set_permissions(permissions)
    server.get_mount_points().add_factory(path, factory)
server.attach(None)
print(server.get_bound_port(), flush=True)

loop = GLib.MainLoop()
GLib.timeout_add_seconds(120, loop.quit)
loop.run()
