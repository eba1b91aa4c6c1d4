"""Writes the quantiser's steps, which VP9 and AV1 share, from VP9's tables.

Usage: python -m csrc.codec.write_quantiser FOLDER_OF_JSON_TABLES
"""

import sys
from pathlib import Path

from csrc.codec.c_tables import array, load, write

if __name__ == "__main__":
    tables = load(Path(sys.argv[1]))
    write(
        Path(__file__).with_name("quantiser_steps.c"),
        "codec/write_quantiser.py",
        "codec/quantiser.h",
        [array("uint16_t", f"evq_{k}_steps", tables[f"{k}_qlookup"]) for k in ("dc", "ac")],
    )
