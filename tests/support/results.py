"""Short forms for scoring a test's bytes, and for comparing the result."""

import edgevq


def counts(result):
    return result.frames, result.frames_lost, result.frames_damaged


def score_bytes(data, folder, name="clip.ivf", **options):
    (folder / name).write_bytes(data)
    return edgevq.score(folder / name, **options)
