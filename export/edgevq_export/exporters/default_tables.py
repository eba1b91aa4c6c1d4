"""Write the C file that builds the default models into the core: `make default-tables`.

The file is committed, so that building the library needs no Python. The models' tables there hold
only their graphs, and share one copy of the networks.
"""

from __future__ import annotations

from dataclasses import replace

from edgevq.model import network_table, registry, table_format
from edgevq.model.default_networks import default_networks
from edgevq.model.network import PROBES

_BYTES_A_LINE = 64

_TEMPLATE = """\
/* Generated from edge/edgevq/model/shipped by `make default-tables`. Do not edit. */
/* clang-format off */
#include "model/network_table.h"
#include "session/session.h"
{arrays}
evq_network_reader evq_read_default_networks(void) {{
    return evq_read_networks(networks, sizeof(networks));
}}

const void *evq_default_session_model(size_t *size) {{
    *size = sizeof(session_table);
    return session_table;
}}

const void *edgevq_default_model(edgevq_probe probe, size_t *size) {{
    const uint8_t *table = NULL;
    size_t bytes = 0;
    switch (probe) {{
{cases}    default:
        break;
    }}
    if (size) {{
        *size = bytes;
    }}
    return table;
}}
"""
_CASE = """\
    case EDGEVQ_PROBE_{probe}:
        table = {array};
        bytes = sizeof({array});
        break;
"""


def source_text() -> str:
    arrays, cases = [_array("networks", network_table.dumps(default_networks()))], []
    for probe in PROBES:
        graph = replace(registry.load_model(f"default-{probe}"), networks=())
        arrays.append(_array(f"{probe}_table", table_format.dumps(graph)))
        cases.append(_CASE.format(probe=probe.upper(), array=f"{probe}_table"))
    session = table_format.dumps(registry.load_model("default-session"))
    arrays.append(_array("session_table", session))
    return _TEMPLATE.format(arrays="".join(arrays), cases="".join(cases))


def _array(name: str, data: bytes) -> str:
    lines = (data[at : at + _BYTES_A_LINE] for at in range(0, len(data), _BYTES_A_LINE))
    body = "".join(f"    {','.join(map(str, line))},\n" for line in lines)
    return f"\nstatic const uint8_t {name}[] = {{\n{body}}};\n"
