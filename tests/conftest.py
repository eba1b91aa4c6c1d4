import os

from support import ROOT

# The processes that tests start must import this checkout, as the tests themselves do.
os.environ["PYTHONPATH"] = os.pathsep.join(str(ROOT / folder) for folder in ("edge", "export", ""))
