"""Answers a server's request for a login: Basic (RFC 7617) or Digest (RFC 7616)."""

import base64
import hashlib
import itertools
import re
import secrets
import urllib.parse

from edgevq.inputs.trust import LoginRefused

# By preference. Many cameras that offer several check only MD5 rightly.
_HASHES = {"MD5": "md5", "SHA-256": "sha256", "SHA-512-256": "sha512_256"}
_ITEM = re.compile(r'([\w-]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?')


class UnknownLogin(LoginRefused):
    """The password was never sent, so it is not to blame."""

    def __init__(self, kind: str) -> None:
        Exception.__init__(
            self,
            f"the server wants a login by {kind[:40]!r}; edgevq knows Basic, and Digest with "
            f"{', '.join(_HASHES)}",
        )


class Login:
    """`user` and `password` are escaped as in a URL. Headers are text in Latin-1."""

    def __init__(self, user: str, password: str | None) -> None:
        self._user, self._password = (
            urllib.parse.unquote_to_bytes(text).decode("latin-1") for text in (user, password or "")
        )
        self.is_asked_for = False
        self.has_worked = False
        self._digest: dict[str, str] = {}
        self._uses = itertools.count(1)

    def note(self, headers: list[str]) -> bool:
        """Takes the values of WWW-Authenticate.

        Says whether to try again though a login was sent: only its nonce has run out.
        """
        offers = [offer for header in headers for offer in _challenges(header)]
        digests = [
            fields
            for name in _HASHES
            for scheme, fields in offers
            if scheme.lower() == "digest" and _algorithm(fields).removesuffix("-SESS") == name
        ]
        if offers and not digests and all(scheme.lower() != "basic" for scheme, _ in offers):
            raise UnknownLogin(f"{offers[0][0]} {offers[0][1].get('algorithm', '')}".strip())
        self.is_asked_for = True
        self._digest, self._uses = digests[0] if digests else {}, itertools.count(1)
        return bool(digests) and (self.has_worked or digests[0].get("stale", "").lower() == "true")

    def answer(self, method: str, target: str) -> str:
        """The value of Authorization."""
        if not self._digest:
            pair = f"{self._user}:{self._password}".encode("latin-1")
            return f"Basic {base64.b64encode(pair).decode()}"
        asked, algorithm = self._digest, _algorithm(self._digest)

        def digest(*parts: str) -> str:
            data = ":".join(parts).encode("latin-1")
            return hashlib.new(_HASHES[algorithm.removesuffix("-SESS")], data).hexdigest()

        realm, nonce, own_nonce = (
            asked.get("realm", ""),
            asked.get("nonce", ""),
            secrets.token_hex(8),
        )
        quoted = {"username": self._user, "realm": realm, "nonce": nonce, "uri": target}
        plain = {"algorithm": asked["algorithm"]} if "algorithm" in asked else {}
        secret, request, counter = digest(self._user, realm, self._password), [method, target], []
        if algorithm.endswith("-SESS"):
            secret, quoted["cnonce"] = digest(secret, nonce, own_nonce), own_nonce
        if qop := re.findall(r"[\w-]+", asked.get("qop", "")):
            plain["qop"] = "auth-int" if qop == ["auth-int"] else "auth"
            plain["nc"], quoted["cnonce"] = f"{next(self._uses):08x}", own_nonce
            request += [digest("")] * (plain["qop"] == "auth-int")  # no request has a body
            counter = [plain["nc"], own_nonce, plain["qop"]]
        quoted["response"] = digest(secret, nonce, *counter, digest(*request))
        if "opaque" in asked:
            quoted["opaque"] = asked["opaque"]
        fields = {name: _quoted(value) for name, value in quoted.items()} | plain
        return "Digest " + ", ".join(f"{name}={value}" for name, value in fields.items())


def _challenges(header: str) -> list[tuple[str, dict[str, str]]]:
    """One header may hold several, each a scheme and its fields."""
    found: list[tuple[str, dict[str, str]]] = []
    for item in _ITEM.finditer(header):
        if item.lastindex == 1:
            found.append((item[1], {}))
        elif found:
            found[-1][1][item[1].lower()] = item[3] or re.sub(r"\\(.)", r"\1", item[2] or "")
    return found


def _algorithm(fields: dict[str, str]) -> str:
    return fields.get("algorithm", "MD5").upper()


def _quoted(text: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", text) + '"'
