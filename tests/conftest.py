import os
import signal

from support import ROOT, unavailable

# The processes that tests start must import this checkout, as the tests themselves do.
os.environ["PYTHONPATH"] = os.pathsep.join(str(ROOT / folder) for folder in ("edge", "export", ""))

# A shell starts background jobs with SIGINT ignored, and those processes would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_runtest_setup(item):
    for mark in item.iter_markers("unavailable"):
        unavailable(*mark.args)
