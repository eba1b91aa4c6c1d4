"""The metadata entry that lets edgevq read back an ONNX or TFLite file that it exported.

It holds the model's table and a checksum of the whole file. Neither format has a checksum of its
own, so without it a damaged weight would give a wrong score, and a damaged offset a crash.
"""

from __future__ import annotations

import binascii
import json
import re
import zlib

from edgevq.model import table_format
from edgevq.model.checks import ModelError
from edgevq.model.graph import Model
from edgevq.model.json_format import card_record

VERSION = 1
MARKER = b"edgevq seal\n"  # names and cards cannot imitate it: they hold no raw line break

_BLANK = b"00000000"
_SEAL = re.escape(MARKER) + rb"(\d{1,6}) ([0-9a-f]{8}) ([A-Za-z0-9+/=]+)\n"


def metadata(model: Model) -> dict[str, str]:
    """The entries to store in the file, which then goes through `sign`."""
    table = binascii.b2a_base64(table_format.dumps(model, whole_card=True))
    return {
        "feature_names": json.dumps(model.input_names),
        "result_names": json.dumps(model.result_names),
        "card": json.dumps(card_record(model.card)),
        "edgevq_seal": (b"%s%d %s %s" % (MARKER, VERSION, _BLANK, table)).decode(),
    }


def sign(data: bytes) -> bytes:
    start, end = _find(data).span(2)
    return data[:start] + _checksum(data, start, end) + data[end:]


def read_model(data: bytes) -> Model:
    found = _find(data)
    if int(found[1]) != VERSION:
        raise ModelError(
            f"export version {int(found[1])}, but this reads {VERSION}; upgrade edgevq"
        )
    if found[2] != _checksum(data, *found.span(2)):
        raise ModelError(
            "the file is truncated, corrupt or changed since its export: "
            "its checksum does not match"
        )
    try:
        return table_format.loads(binascii.a2b_base64(found[3]))
    except binascii.Error:
        raise ModelError("the model in the file's metadata is corrupt") from None


def _find(data: bytes) -> re.Match[bytes]:
    found = re.search(_SEAL, data)
    if not found:
        raise ModelError("the file is truncated, corrupt or not written by `edgevq-export convert`")
    return found


def _checksum(data: bytes, start: int, end: int) -> bytes:
    return b"%08x" % zlib.crc32(data[:start] + _BLANK + data[end:])
