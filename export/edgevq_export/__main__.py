import sys

from edgevq_export.cli.main import main

sys.exit(main())
