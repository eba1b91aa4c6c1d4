"""Keeps the passwords and tokens in addresses out of all output.

Every output calls `hide_secrets` last: terminal text and HTML through `printable`, JSON through
`json_line`, and CSV through `TableWriter`.
"""

import json
import os
import re
from typing import Any

HIDDEN = "***"

# A path that was tidied, or a slip of the finger, leaves one slash.
_SCHEME = r"(?:[a-z][a-z0-9+]{0,15}://|(?:rt[sm]?p|http|ftp|srt|udp)s?:/)"
_ADDRESS = re.compile(rf"({_SCHEME})(?:(.*)@)?([^/?#]*)(.*)", re.IGNORECASE | re.DOTALL)
_IN_TEXT = re.compile(rf"({_SCHEME}\S*?)(?=[.,:;)'\"`]{{0,3}}(?:\s|$))", re.IGNORECASE)
_HOST = re.compile(r"(\[[\w:.%-]+\]|[\w.-]*)(?::(\d{1,5}|PORT))?", re.ASCII)
_SECRET_WORDS = "pass|pwd|pw|token|key|secret|auth|sig|hmac|hash|md5|sess|sid|credential|policy"
_SECRET_IN_PATH = re.compile(
    rf"(?:{_SECRET_WORDS})[\w-]{{0,20}}(?:[=:]|%3[ad])"
    r"|=(?=[\w%+-]{0,40}[a-z0-9]{12})"  # a long value, whatever its name
    r"|/(?=eyJ[\w-]{8})",  # a JSON Web Token
    re.IGNORECASE,
)
# Any other parameter may be a credential under a name that we do not know.
_HARMLESS_PARAMETERS = ("camera", "channel", "localaddr", "profile", "resolution", "subtype")


def hide_secrets(text: str) -> str:
    """`text` with each address in it made safe. An address ends at the next space."""
    return _IN_TEXT.sub(lambda found: shown_address(found[1]), text) if ":/" in text else text


def json_line(record: object, *, allow_nan: bool = True) -> str:
    line = json.dumps(record, allow_nan=allow_nan)
    return json.dumps(_hidden(record)) if ":/" in line else line


def shown_name(name: str) -> str:
    """An input's name, made safe as a whole, since a password may hold spaces."""
    if os.path.exists(name):
        return name
    if start := re.search(_SCHEME, name, re.IGNORECASE):
        return name[: start.start()] + shown_address(name[start.start() :])
    if re.match(r"[^/\\:]+:[^\\]*@", name):  # its scheme was left out
        return shown_address(f"x://{name}").removeprefix("x://")
    return name


def shown_address(address: str) -> str:
    """What tells one stream from another, without what lets anyone open it."""
    if not (parts := _ADDRESS.fullmatch(address)):
        return address
    scheme, login, place, rest = parts[1].lower(), parts[2], parts[3], parts[4]
    # An unescaped password may hold any character, so all before the last @ is hidden. But that @
    # may also lie in a path or a query, and then what follows it may be a secret too.
    first = re.match(r"([^/?#]*)[/?]", login or "")
    if first and _HOST.fullmatch(first[1].rpartition("@")[2]):
        return scheme + HIDDEN
    if ":" in place and not _HOST.fullmatch(place):  # a login with no host after it
        return f"{scheme}{HIDDEN}"
    if scheme.startswith("rtmp"):  # after the application comes the stream's key
        rest = re.sub(r"^(/[^/?]*(?=/.))?/.+", rf"\1/{HIDDEN}", rest, flags=re.DOTALL)
    return f"{scheme}{HIDDEN + '@' if login else ''}{place}{_shown_path(rest)}"


def _shown_path(rest: str) -> str:
    path, separator, query = rest.partition("#")[0].partition("?")
    if secret := _SECRET_IN_PATH.search(path):
        return path[: secret.end()] + HIDDEN
    parameters = []
    for parameter in query.split("&") if query else ():
        name, _, value = parameter.partition("=")
        if name.lower() not in _HARMLESS_PARAMETERS or not re.fullmatch(r"[\w.]*", value):
            # What follows may be the rest of a password that holds an ampersand.
            parameters.append(f"{name}={HIDDEN}" if value.strip("=") else HIDDEN)
            break
        parameters.append(parameter)
    return path + separator + "&".join(parameters)


def _hidden(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _hidden(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_hidden(item) for item in value]
    return hide_secrets(value) if isinstance(value, str) else value
