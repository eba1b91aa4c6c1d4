"""The UDP socket for an address: its multicast group, and what the kernel drops from it."""

import contextlib
import ipaddress
import socket
import struct
import sys

from edgevq.errors import InputError, describe_os_error
from edgevq.inputs.address import Address

RECEIVE_BUFFER_BYTES = 8 << 20

_NOTE_BYTES = socket.CMSG_SPACE(4)  # the count of drops is the only note that is asked for

# Linux's numbers, which the socket module lacks.
_SO_RXQ_OVFL = 40
_SO_MEMINFO = 55
_MCAST_JOIN_SOURCE_GROUP = 46
_IP_ADD_SOURCE_MEMBERSHIP = 39


def listen(address: Address, interface: str | None) -> socket.socket:
    """`interface` is a name, or an IPv4 address, on which to join a multicast group."""
    with contextlib.ExitStack() as on_failure:
        try:
            found = socket.getaddrinfo(
                address.host or "0.0.0.0", address.port, 0, socket.SOCK_DGRAM
            )
            family, kind, _, _, place = min(found, key=lambda entry: entry[0] != socket.AF_INET)
            receiver = on_failure.enter_context(socket.socket(family, kind))
            _enlarge_buffer(receiver)
            if sys.platform == "linux":
                receiver.setsockopt(socket.SOL_SOCKET, _SO_RXQ_OVFL, 1)
            group = ipaddress.ip_address(str(place[0]).partition("%")[0])
            if group.is_multicast:
                # A player on the same box must still get the group. Unicast has only one reader.
                receiver.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                _join(receiver, group.packed, address.sender, interface or address.interface)
                if interface and family == socket.AF_INET6:  # a link-local group needs its scope
                    place = (str(group), address.port or 0, 0, socket.if_nametoindex(interface))
            receiver.bind(place)
        except OSError as error:
            reason = describe_os_error(error)
            raise InputError(f"cannot listen on {address.shown}: {reason}") from error
        except ValueError as error:
            raise InputError(f"cannot listen on {address.shown}: not a valid address") from error
        on_failure.pop_all()
        return receiver


def receive(receiver: socket.socket) -> tuple[bytes | None, int]:
    """The next datagram, or None if none waits, and the kernel's count of those dropped before it.

    That count has 32 bits, and stays 0 outside Linux.
    """
    try:
        datagram, notes, _, _ = receiver.recvmsg(65535, _NOTE_BYTES)
    except BlockingIOError:
        return None, 0
    return datagram, int.from_bytes(notes[0][2], sys.byteorder) if notes else 0


def drops_so_far(receiver: socket.socket) -> int:
    """The same count, for when no datagram has come since the drops."""
    with contextlib.suppress(OSError, struct.error):
        memory = receiver.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, 36)
        return int(struct.unpack("9I", memory)[8])  # SK_MEMINFO_DROPS
    return 0


def _enlarge_buffer(receiver: socket.socket) -> None:
    """Linux caps the size silently; other systems refuse one that is too large."""
    for size in (RECEIVE_BUFFER_BYTES, RECEIVE_BUFFER_BYTES // 4):
        with contextlib.suppress(OSError):
            receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, size)
            return


def _join(receiver: socket.socket, group: bytes, sender: str | None, interface: str | None) -> None:
    by_address = interface is not None and interface.replace(".", "").isdigit()
    local = socket.inet_aton(interface) if interface and by_address else bytes(4)
    index = socket.if_nametoindex(interface) if interface and not by_address else 0
    is_ipv6 = receiver.family == socket.AF_INET6
    level = socket.IPPROTO_IPV6 if is_ipv6 else socket.IPPROTO_IP
    if not sender:
        option = socket.IPV6_JOIN_GROUP if is_ipv6 else socket.IP_ADD_MEMBERSHIP
        request = group + (b"" if is_ipv6 else local) + struct.pack("I", index)
    elif sys.platform != "linux":
        raise InputError("source-specific multicast is supported only on Linux")
    elif by_address:
        option, request = _IP_ADD_SOURCE_MEMBERSHIP, group + local + socket.inet_aton(sender)
    else:
        ends = (group, socket.inet_pton(receiver.family, sender))
        header = struct.pack("H", receiver.family) + bytes(6 if is_ipv6 else 2)
        option = _MCAST_JOIN_SOURCE_GROUP  # struct group_source_req of RFC 3678
        request = struct.pack("I0P128s128s", index, *(header + end for end in ends))
    receiver.setsockopt(level, option, request)
