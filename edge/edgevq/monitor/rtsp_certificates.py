"""Checks an RTSPS server's certificate, and tells libavformat to hold the server to it.

libavformat reads no folder of authorities, knows no fingerprints and gives no reason when it
refuses a certificate. So a handshake of our own comes first. It carries no login.
"""

import contextlib
import hashlib
import socket
import ssl
import tempfile
from collections.abc import Iterator
from pathlib import Path

from edgevq.errors import InputError, describe_os_error
from edgevq.inputs.address import Address
from edgevq.inputs.trust import WRONG_FINGERPRINT, Trust, describe_tls_error

_RTSPS_PORT = 322


@contextlib.contextmanager
def tls_options(address: Address, trust: Trust, timeout: float) -> Iterator[dict[str, str]]:
    certificate = _shake_hands(address, trust, timeout)
    options = {"tls_verify": "1"}
    if trust.fingerprint:
        if hashlib.sha256(certificate).hexdigest() != trust.fingerprint:
            raise InputError(WRONG_FINGERPRINT)
        options["verifyhost"] = _name_in(certificate) or address.host
    with tempfile.TemporaryDirectory(prefix="edgevq-") as folder:
        path = Path(folder, "server.pem")
        path.write_text(ssl.DER_cert_to_PEM_cert(certificate))
        yield options | {"ca_file": str(path)}


def _shake_hands(address: Address, trust: Trust, timeout: float) -> bytes:
    """The server's certificate, which is not yet checked if a fingerprint is to decide."""
    context = trust.context()
    if trust.fingerprint:
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    try:
        with (
            socket.create_connection((address.host, address.port or _RTSPS_PORT), timeout) as plain,
            context.wrap_socket(plain, server_hostname=address.host) as secure,
        ):
            return secure.getpeercert(binary_form=True) or b""
    except ssl.SSLError as error:
        raise InputError(describe_tls_error(error)) from None
    except OSError as error:
        raise InputError(describe_os_error(error)) from None
    except UnicodeError:
        raise InputError("the host's name is not valid") from None


def _name_in(certificate: bytes) -> str | None:
    from cryptography import x509

    try:
        parsed = x509.load_der_x509_certificate(certificate)
        names = [a.value for a in parsed.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)]
        for extension in parsed.extensions:
            if isinstance(others := extension.value, x509.SubjectAlternativeName):
                hosts = others.get_values_for_type(x509.DNSName)
                names[:0] = [*hosts, *map(str, others.get_values_for_type(x509.IPAddress))]
    except ValueError:
        return None
    return str(names[0]).replace("*", "any") if names else None
