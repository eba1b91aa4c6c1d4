"""What the user has asked for one stream."""

from dataclasses import dataclass

from edgevq.inputs.address import DATAGRAM_SCHEMES, Address
from edgevq.inputs.trust import Trust
from edgevq.settings import Settings

SILENCE_SECONDS = 2.0
HTTP_SILENCE_SECONDS = 15.0  # a server sends in bursts, and HLS a whole segment at a time
LEAST_TIMEOUT_SECONDS = 10.0


@dataclass(frozen=True, kw_only=True)
class Stream:
    address: Address
    name: str
    settings: Settings
    all_programs: bool = False
    silence: float | None = None
    interface: str | None = None
    rtsp_transport: str | None = None
    labels: str = ""  # of its records, as in "region=north,site=a"

    @property
    def trust(self) -> Trust:
        return Trust(self.settings.ca_file, self.settings.fingerprint)

    @property
    def is_datagrams(self) -> bool:
        return self.address.scheme in DATAGRAM_SCHEMES

    @property
    def silence_seconds(self) -> float:
        is_http = self.address.scheme.startswith("http")
        return self.silence or (HTTP_SILENCE_SECONDS if is_http else SILENCE_SECONDS)

    @property
    def timeout_seconds(self) -> float:
        """How long to wait for a server. It outlasts the silence, so that is reported first."""
        return max(LEAST_TIMEOUT_SECONDS, self.silence_seconds + 1)
