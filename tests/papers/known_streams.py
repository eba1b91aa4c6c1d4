"""The two streams on which the papers' features are checked."""

import random

from written_stream import INTRA, SHAPES, SUB_SHAPES, Macroblock, Picture, write_stream

import edgevq

COLUMNS, ROWS = 5, 6
# One GOP in decoding order: each picture's type, and its place in display order.
GOP = list(zip("IPBBPBBPBB", (0, 3, 1, 2, 6, 4, 5, 9, 7, 8), strict=True))


def measure(pictures, lost=(), **settings):
    """The summary and the windows of a stream, with every feature."""
    with edgevq.Meter("annexb", frames=False, scores=False, all_features=True, **settings) as meter:
        windows = [*meter.feed(write_stream(pictures, lost)), *meter.flush()]
        return meter.summary(), windows


def features_of(pictures, lost=()):
    return measure(pictures, lost)[0].features


def varied_pictures(seed=1, gops=2):
    """Every kind of macroblock, with seeded vectors, levels and QP."""
    rng = random.Random(seed)
    return [
        Picture(kind, place, [_varied_row(rng, kind) for _ in range(ROWS)])
        for kind, place in GOP * gops
    ]


def panning_pictures(speed_of_row=(0, 0, 0, 0, 0, 0), gops=3):
    """No intra block clears damage, and it stays in its row: each row moves sideways at its own
    speed, in quarter pixels."""

    def macroblock(kind, speed):
        if kind == "I":
            return Macroblock("i16x16", levels={(0, 0): 5, (1, 0): 3})
        vectors = ((speed, 0),) * (2 if kind == "B" else 1)
        return Macroblock("16x16", vectors=vectors, levels={(0, 0): 2})

    return [
        Picture(kind, place, [[macroblock(kind, s) for _ in range(COLUMNS)] for s in speed_of_row])
        for kind, place in GOP * gops
    ]


def _varied_row(rng, picture_type):
    qp, drift = rng.randint(22, 36), rng.choice([0, 3, 20, 90])
    row = []
    for column in range(COLUMNS):
        kinds = list(INTRA) if picture_type == "I" else [rng.choice(INTRA), *SHAPES, "8x8"]
        if picture_type == "P":
            kinds += ["skip"] * 2
        elif picture_type == "B" and column == 0:
            kinds += ["skip", "direct"] * 3
        kind = rng.choice(kinds)
        macroblock = Macroblock(kind, levels=_varied_levels(rng, kind))
        if macroblock.levels and column > 0:
            qp += rng.randint(-2, 2)
        macroblock.qp = qp
        if kind == "8x8":
            macroblock.subs = tuple(rng.choices(list(SUB_SHAPES), k=4))
        if kind in SHAPES:
            count = len(macroblock.partitions()) + (picture_type == "B" and kind == "16x16")
            macroblock.vectors = tuple(_varied_vector(rng, drift) for _ in range(count))
        row.append(macroblock)
    return row


def _varied_vector(rng, drift):
    return (0, 0) if rng.random() < 0.2 else (drift + rng.randint(-9, 9), rng.randint(-12, 5))


def _varied_levels(rng, kind):
    if kind in ("skip", "pcm") or rng.random() < 0.25:
        return {}
    blocks, places = {"i8x8": (4, 64), "i16x16": (16, 1)}.get(kind, (16, 16))
    return {
        (rng.randrange(blocks), int(places * rng.random() ** 2)): rng.choice(
            [-7, -3, -2, -1, -1, 1, 1, 1, 2, 4]
        )
        for _ in range(rng.randint(1, 30))
    }
