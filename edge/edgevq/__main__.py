import sys

from edgevq.cli.main import main

sys.exit(main())
