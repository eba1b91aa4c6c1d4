"""Scores clips with release 0.1.0, for the accuracy page. That release's Python runs this file.

It reads a line of JSON for each clip, and prints one. It uses only what the release offered.
"""

import json
import sys

import edgevq


def main() -> None:
    for line in sys.stdin:
        path, probe, fps = json.loads(line)
        windows: list[edgevq.Window] = []
        whole = edgevq.score(path, probe=probe, fps=fps, on_window=windows.append)
        lengths = [window.frames + window.frames_lost for window in windows]
        print(json.dumps([whole.scores, [window.scores for window in windows], lengths]))


if __name__ == "__main__":
    main()
