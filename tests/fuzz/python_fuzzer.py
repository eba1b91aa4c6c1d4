"""Runs a Python target under atheris: `python -m fuzz.python_fuzzer NAME [OPTION...] CORPUS`.

A target is a file fuzz_NAME.py with `seeds()` and `read(data)`. It may raise edgevq's own errors,
in one line; any other exception is a finding. The options are libFuzzer's.
"""

import importlib
import sys
from pathlib import Path

PYTHON_TARGETS = sorted(
    path.stem.removeprefix("fuzz_") for path in Path(__file__).parent.glob("fuzz_*.py")
)


def target_module(name):
    return importlib.import_module(f"fuzz.fuzz_{name}")


def main():
    import atheris

    with atheris.instrument_imports(include=["edgevq", "dpkt"]):
        read = target_module(sys.argv[1]).read
        from edgevq.errors import Error

    def run_one(data):
        try:
            read(data)
        except Error as error:
            assert len(str(error).splitlines()) == 1

    atheris.Setup([sys.argv[0], *sys.argv[2:]], run_one)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
