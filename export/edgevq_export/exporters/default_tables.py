"""Write the C file that builds the default models into the core: `make default-tables`."""

from __future__ import annotations

import sys
from pathlib import Path

from edgevq.model import registry, table_format

PROBES = ("parser", "sampled", "headers", "decoder")
_BYTES_A_LINE = 64

_TEMPLATE = """\
/* Generated from edge/edgevq/models/default-*.json by `make default-tables`. Do not edit. */
/* clang-format off */
#include "edgevq.h"
{arrays}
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
    arrays, cases = [], []
    for probe in PROBES:
        if f"default-{probe}" in registry.shipped_names():
            table = table_format.dumps(registry.load_model(f"default-{probe}"))
            lines = (table[at : at + _BYTES_A_LINE] for at in range(0, len(table), _BYTES_A_LINE))
            body = "".join(f"    {','.join(map(str, line))},\n" for line in lines)
            arrays.append(f"\nstatic const uint8_t {probe}_table[] = {{\n{body}}};\n")
            cases.append(_CASE.format(probe=probe.upper(), array=f"{probe}_table"))
    return _TEMPLATE.format(arrays="".join(arrays), cases="".join(cases))


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(source_text(), encoding="ascii")
