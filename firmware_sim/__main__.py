"""python -m firmware_sim COMMAND"""

import argparse
import sys

from edgevq.errors import Error
from firmware_sim.cli import arm_python, count, cross, sim, sim_fleet


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m firmware_sim")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (sim, sim_fleet, count, cross, arm_python):
        command.add_parser(subparsers)
    args = parser.parse_args()
    try:
        return int(args.run(args))
    except Error as error:
        print(f"firmware_sim: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
