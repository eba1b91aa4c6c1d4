"""A pytest plug-in for `make test-quick`, which leaves the slow kinds of test out."""

import os

from support.environment import QUICK, ROOT

# Most of these build, emulate, train or wait by the clock. Elsewhere, a test is skipped when it
# asks for a compiler, an emulator or a browser.
LEFT_OUT = (
    "accuracy/test_accuracy_gate.py",
    "accuracy/test_demo.py",
    "corpus",
    "device",
    "fitting",
    "fuzz",
    "gstreamer",
    "train",
)

os.environ[QUICK] = "1"


def pytest_ignore_collect(collection_path):
    return any(collection_path == ROOT / "tests" / name for name in LEFT_OUT) or None
