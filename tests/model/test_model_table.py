"""The C reader and the Python reader of tables, on good and on damaged ones."""

import contextlib
import math
import random
import struct
import subprocess
import zlib
from dataclasses import replace

import pytest

from edgevq.model import ModelError, table_format
from support import build_c_program
from support.c_programs import core_sources
from support.models import model_with_networks, random_model, small_model, small_networks

OK, LIMIT, UNSUPPORTED, CORRUPT = 0, -3, -4, -5
TABLE = table_format.dumps(small_model())
INPUTS_AT, OUTPUTS_AT, NODES_AT = 32, 64, 80  # by docs/formats.md, for two inputs and one output
CONSTANTS_AT = NODES_AT + 8 * len(small_model().nodes)


def open_in_c(tables):
    program = build_c_program(
        "tests/model/open_tables.c", core=core_sources("model"), sanitize=True
    )
    stream = b"".join(struct.pack("=I", len(table)) + table for table in tables)
    lines = subprocess.check_output([program], input=stream).decode().splitlines()
    assert len(lines) == len(tables)
    return [(int(line.split()[0]), line.partition(" ")[2]) for line in lines]


def patched(at, layout, *values, table=TABLE):
    """A table with some fields replaced, and a checksum that hides the change."""
    data = bytearray(table)
    struct.pack_into(f"<{layout}", data, at, *values)
    struct.pack_into("<I", data, 12, zlib.crc32(data[16:]))
    return bytes(data)


def test_a_table_runs_at_any_address_and_may_be_padded():
    for status, text in open_in_c([TABLE, TABLE + b"\xff" * 100]):
        assert status == OK
        assert float(text.split()[0]) == pytest.approx(6 - 0.7 - 2)  # both inputs are 7
    assert table_format.loads(TABLE + b"\xff").nodes == small_model().nodes


@pytest.mark.parametrize(
    ("table", "status", "cause"),
    [
        (TABLE[:-1], CORRUPT, "truncated"),
        (TABLE[:-1] + b"?", CORRUPT, "checksum"),
        (b"RIFF" + TABLE[4:], CORRUPT, "not an edgevq model table"),
        (patched(4, "I", 3), UNSUPPORTED, "version"),
        (patched(8, "I", 1 << 30), LIMIT, "too large"),
        (patched(28, "I", 2**32 - 1), CORRUPT, "do not add up"),
        (patched(NODES_AT + 16, "2H", 7, 2), CORRUPT, "cyclic"),
        (patched(NODES_AT + 16, "H", 20), CORRUPT, "unknown operator"),
        (patched(NODES_AT + 2, "H", 2), CORRUPT, "does not exist"),
        (patched(INPUTS_AT, "f", 99), CORRUPT, "input"),
        (patched(OUTPUTS_AT + 10, "H", 99), CORRUPT, "output"),
        (patched(CONSTANTS_AT, "f", math.nan), CORRUPT, "range|within"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_both_readers_name_the_cause(table, status, cause):
    with pytest.raises(ModelError, match=cause):
        table_format.loads(table)
    [(c_status, message)] = open_in_c([table])
    assert c_status == status
    assert any(word in message for word in cause.split("|"))


NETWORK = replace(small_networks(bits=8)[0], probes=())
WITH_NETWORK = table_format.dumps(replace(small_model(), networks=(NETWORK,)))
NETWORK_AT = len(TABLE) + 4 + struct.unpack_from("<H", WITH_NETWORK, len(TABLE) + 2)[0]
RANGES_AT = NETWORK_AT + 8 + 2 * len(NETWORK.inputs)
LAYER_AT = RANGES_AT + 8 * len(NETWORK.inputs)


@pytest.mark.parametrize(
    ("at", "layout", "value"),
    [
        (4, "I", 1),  # version 1 has no networks
        (len(TABLE), "H", 65),  # the count of networks
        (NETWORK_AT, "H", 0xFFFF),  # its name
        (NETWORK_AT + 4, "H", 257),  # its inputs
        (NETWORK_AT + 6, "B", 5),  # its layers
        (RANGES_AT, "f", math.nan),
        (LAYER_AT, "B", 0),  # units
        (LAYER_AT, "B", 129),
        (LAYER_AT + 1, "B", 99),  # linear units
        (LAYER_AT + 2, "B", 3),  # activation
        (LAYER_AT + 3, "B", 4),  # bytes a weight
        (LAYER_AT + 4, "f", math.inf),  # a step
        (LAYER_AT + 4, "f", -1),
    ],
)
def test_both_readers_refuse_a_bad_network(at, layout, value):
    table = patched(at, layout, value, table=WITH_NETWORK)
    with pytest.raises(ModelError):
        table_format.loads(table)
    assert [status == OK for status, _ in open_in_c([WITH_NETWORK, table])] == [True, False]


def test_the_c_reader_refuses_more_nodes_than_its_stack_holds():
    [(status, message)] = open_in_c([patched(20, "H", 2049)])
    assert (status, "2048 nodes" in message) == (LIMIT, True)


def test_every_cut_and_every_flipped_byte_is_refused():
    tables = [TABLE[:size] for size in range(len(TABLE))]
    tables += [TABLE[:at] + bytes([TABLE[at] ^ 4]) + TABLE[at + 1 :] for at in range(len(TABLE))]
    assert OK not in [status for status, _ in open_in_c(tables)]
    for table in tables:
        with pytest.raises(ModelError):
            table_format.loads(table)


@pytest.mark.parametrize("model", [random_model(2), model_with_networks(small_networks()[:2])])
def test_damage_behind_a_valid_checksum_is_refused_or_gives_finite_scores(model):
    chance, original = random.Random(3), table_format.dumps(model)
    tables = [
        patched(chance.randrange(16, len(original)), "B", chance.randrange(256), table=original)
        for _ in range(2000)
    ]
    accepted = [text for status, text in open_in_c(tables) if status == OK]
    assert 100 < len(accepted) < 1900
    assert all(math.isfinite(float(word)) for text in accepted for word in text.split())
    for table in tables:
        with contextlib.suppress(ModelError):
            table_format.loads(table)
