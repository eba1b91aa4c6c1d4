"""Which servers' certificates are accepted, for HTTPS and RTSPS alike."""

import os
import re
import ssl
from dataclasses import dataclass

from edgevq.errors import InputError, UsageError, describe_os_error

PASSWORD_VARIABLE = "EDGEVQ_PASSWORD"
WRONG_FINGERPRINT = "the server's certificate does not have the fingerprint that was given"


class LoginRefused(InputError):
    """Never tried again, since a camera locks the account after a few wrong logins."""

    def __init__(self, answer: str, has_login: bool) -> None:
        super().__init__(
            f"the login was refused ({answer}); check the user name and password"
            if has_login
            else f"the login was refused ({answer}): the server wants one, as in user:password@host"
        )


@dataclass(frozen=True)
class Trust:
    """By default, the system's authorities."""

    ca_file: str | None = None  # a file or a folder of authorities, in their place
    fingerprint: str | None = None  # SHA-256 of the one certificate that the named host must show

    def context(self) -> ssl.SSLContext:
        if self.ca_file is None:
            return ssl.create_default_context()
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        try:
            for path in files_at(self.ca_file):
                with open(path, "rb") as file:
                    data = file.read(4 << 20)
                context.load_verify_locations(cadata=certificates_in(data) or data)  # or else DER
        except (ssl.SSLError, ValueError):
            raise UsageError(f"--ca-file: {self.ca_file} holds no certificate") from None
        except OSError as error:
            raise UsageError(f"--ca-file: {self.ca_file}: {describe_os_error(error)}") from error
        return context


def files_at(path: str) -> list[str]:
    """The file itself, or those of a folder that are named like certificates."""
    if not os.path.isdir(path):
        return [path]
    names = [n for n in sorted(os.listdir(path)) if re.search(r"\.(pem|crt|cer|\d)$", n, re.I)]
    return list(filter(os.path.isfile, (os.path.join(path, name) for name in names)))


def certificates_in(data: bytes) -> str:
    """The PEM blocks alone: the text around them is often not ASCII, which OpenSSL refuses."""
    pattern = r"-----BEGIN CERTIFICATE-----[\w\s+/=]+-----END CERTIFICATE-----"
    return "".join(f"{block}\n" for block in re.findall(pattern, data.decode("ascii", "ignore")))


def describe_tls_error(error: ssl.SSLError) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        reason = error.verify_message.partition(",")[0].rstrip(".")  # the rest names the host
        return (
            f"the server's certificate is not trusted ({reason}); see --ca-file and --fingerprint"
        )
    return f"the secure connection failed ({error.reason or describe_os_error(error)})"
