"""Where a captured datagram came from and went to."""

import ipaddress
from typing import NamedTuple


class Endpoint(NamedTuple):
    address: bytes
    port: int

    def __str__(self) -> str:
        address = ipaddress.ip_address(self.address)
        return f"[{address}]:{self.port}" if address.version == 6 else f"{address}:{self.port}"


class Path(NamedTuple):
    source: Endpoint
    destination: Endpoint
    network: int | None = None  # the VNI of a VXLAN or Geneve overlay
    channel: int | None = None  # inside RTSP, where some cameras give every track the same SSRC

    @property
    def connection(self) -> "Path":
        return self._replace(channel=None)

    def __str__(self) -> str:
        ends = f"{self.source} > {self.destination}"
        return ends if self.network is None else f"{ends} in VNI {self.network}"


class FlowKey(NamedTuple):
    path: Path
    ssrc: int | None  # None outside RTP

    def __str__(self) -> str:
        return str(self.path) if self.ssrc is None else f"{self.path} (SSRC {self.ssrc:#010x})"


class Datagram(NamedTuple):
    path: Path
    payload: bytes
    point: int = 0  # stands for the point at which it was captured
    identifier: int = 0  # of its IP packet, or 0
