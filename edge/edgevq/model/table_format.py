"""The binary table that the C evaluator reads in place. docs/formats.md gives its layout."""

from __future__ import annotations

import json
import struct
import zlib
from collections.abc import Sized
from itertools import accumulate, pairwise

from edgevq.model import network_table
from edgevq.model.checks import ModelError
from edgevq.model.graph import ARITY, Card, Input, Model, Node, Output
from edgevq.model.json_fields import parse_json
from edgevq.model.json_format import card_record, read_card
from edgevq.model.network_table import name_at

MAGIC = b"EVQM"
VERSION = 2
MAX_BYTES = 1 << 20
OPCODES = ("const", "input", "known", "sum", *ARITY)

_PREAMBLE = struct.Struct("<4sIII")  # magic, version, size, checksum
_COUNTS = struct.Struct("<6HI")
_INPUT = struct.Struct("<3fI")
_OUTPUT = struct.Struct("<2f4H")
_NODE = struct.Struct("<4H")
_RECORD_SIZES = (_INPUT.size, _OUTPUT.size, _NODE.size, 4, 2, 1, 1)
_NO_NODE = 0xFFFF
# A device needs no notes or figures, but the data's credit and terms travel with the weights.
_BRIEF_CARD = ("method", "probe", "credit", "terms", "ranges", "codecs")


def dumps(model: Model, *, whole_card: bool = False) -> bytes:
    """A model with no networks is written as version 1, which every release reads."""
    names = bytearray()

    def add_name(name: str) -> int:
        offset = len(names)
        names.extend(name.encode() + b"\0")
        return offset

    add_name(model.name)
    inputs = [_INPUT.pack(i.low, i.high, i.default, add_name(i.name)) for i in model.inputs]
    outputs = [
        _OUTPUT.pack(o.low, o.high, add_name(o.name), o.node, *(o.interval or (_NO_NODE,) * 2))
        for o in model.outputs
    ]
    nodes, terms = _pack_nodes(model)
    constants = [value for node in model.nodes for value in node.values]
    card = {
        k: v for k, v in card_record(model.card).items() if v and (whole_card or k in _BRIEF_CARD)
    }
    card_text = json.dumps(card, separators=(",", ":")).encode()

    sections: list[Sized] = [inputs, outputs, nodes, constants, terms, names, card_text]
    counts = map(len, sections)
    numbers = struct.pack(f"<{len(constants)}f{len(terms)}H", *constants, *terms)
    body = b"".join([_COUNTS.pack(*counts), *inputs, *outputs, *nodes, numbers, names, card_text])
    if model.networks:
        body += network_table.dumps(model.networks)
    size = _PREAMBLE.size + len(body)
    if size > MAX_BYTES:
        raise ModelError(f"the model table is too large: {size} bytes, and the limit is 1 MiB")
    return _PREAMBLE.pack(MAGIC, VERSION if model.networks else 1, size, zlib.crc32(body)) + body


def _pack_nodes(model: Model) -> tuple[list[bytes], list[int]]:
    """The units of a layer sum the same terms, so each distinct list is stored once."""
    records = []
    terms: list[int] = []
    starts: dict[tuple[int, ...], int] = {}
    for node in model.nodes:
        fields = node.args
        if node.op == "sum":
            if node.args not in starts:
                starts[node.args] = len(terms)
                terms.extend(node.args)
            fields = (starts[node.args], len(node.args))
        records.append(_NODE.pack(OPCODES.index(node.op), *(*fields, 0, 0, 0)[:3]))
    return records, terms


def loads(data: bytes) -> Model:
    inputs, outputs, nodes, constants, terms, names, card, rest = _split(*_checked_body(data))
    return Model(
        name_at(names, 0),
        tuple(Input(name_at(names, at), *numbers) for *numbers, at in _INPUT.iter_unpack(inputs)),
        _unpack_nodes(nodes, constants, terms),
        tuple(
            Output(name_at(names, at), node, low, high, None if a == _NO_NODE else (a, b))
            for low, high, at, node, a, b in _OUTPUT.iter_unpack(outputs)
        ),
        read_card(parse_json(card)) if card else Card(),
        network_table.loads(rest) if rest else (),
    )


def _checked_body(data: bytes) -> tuple[int, bytes]:
    if len(data) < _PREAMBLE.size + _COUNTS.size:
        raise ModelError("the model table is truncated")
    magic, version, size, checksum = _PREAMBLE.unpack_from(data)
    if magic != MAGIC:
        raise ModelError("not an edgevq model table")
    if not 1 <= version <= VERSION:
        raise ModelError(
            f"model table version {version}, but this reads 1 to {VERSION}; upgrade edgevq"
        )
    if size > MAX_BYTES:
        raise ModelError(f"the model table is too large: {size} bytes, and the limit is 1 MiB")
    if not _PREAMBLE.size + _COUNTS.size <= size <= len(data):
        raise ModelError(f"the model table is truncated: it has {len(data)} of {size} bytes")
    body = data[_PREAMBLE.size : size]
    if zlib.crc32(body) != checksum:
        raise ModelError("the model table is corrupt: its checksum does not match")
    return version, body


def _split(version: int, body: bytes) -> list[bytes]:
    """The counted sections, and then the networks, which take the rest."""
    sizes = (n * size for n, size in zip(_COUNTS.unpack_from(body), _RECORD_SIZES, strict=True))
    edges = list(accumulate(sizes, initial=_COUNTS.size))
    if edges[-1] > len(body) or (version == 1 and edges[-1] < len(body)):
        raise ModelError("the model table's sections do not add up to its size")
    return [body[start:end] for start, end in pairwise([*edges, len(body)])]


def _unpack_nodes(records: bytes, constant_bytes: bytes, term_bytes: bytes) -> tuple[Node, ...]:
    constants = struct.unpack(f"<{len(constant_bytes) // 4}f", constant_bytes)
    terms = struct.unpack(f"<{len(term_bytes) // 2}H", term_bytes)
    nodes = []
    used = 0
    for opcode, a, b, c in _NODE.iter_unpack(records):
        if opcode >= len(OPCODES):
            raise ModelError(f"the model has the unknown operator {opcode}")
        op = OPCODES[opcode]
        if op == "sum":
            args, needed = terms[a : a + b], b + 1
        elif op == "const":
            args, needed = (), 1
        else:
            args, needed = (a, b, c)[: ARITY.get(op, 1)], 0
        if used + needed > len(constants):
            raise ModelError("the model uses more constants than it has")
        nodes.append(Node(op, args, constants[used : used + needed]))
        used += needed
    return tuple(nodes)
