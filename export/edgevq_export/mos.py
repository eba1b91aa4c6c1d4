"""Keeps the documented command `python -m edgevq_export.mos` working."""

import sys

from edgevq_export.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["mos", *sys.argv[1:]]))
