"""The papers' content features, against NumPy on the description that a stream was written from."""

import subprocess

import numpy as np
import pytest
from known_streams import COLUMNS, GOP, ROWS, features_of, measure, varied_pictures
from scipy import integrate, optimize
from written_stream import FRAME_RATE, INTRA, SHAPES, Macroblock, Picture, write_stream

from support import require_tool

# Table 8-15's first column over 16: the quantiser's steps for QP 0 to 5.
STEPS = np.array([10, 11, 13, 14, 16, 18]) / 16


@pytest.fixture(scope="module")
def pictures():
    described = varied_pictures()
    write_stream(described)  # which works out the vector differences
    return described


@pytest.fixture(scope="module")
def features(pictures):
    return features_of(pictures)


def check(features, expected, rel=1e-4):
    assert {name: features[name] for name in expected} == pytest.approx(expected, rel=rel, abs=1e-6)


def blocks_of(picture):
    return [macroblock for row in picture.rows for macroblock in row]


def step(macroblock):
    return STEPS[macroblock.qp % 6] * 2 ** (macroblock.qp // 6)


def percent(blocks, *kinds):
    return 100 * np.mean([block.kind in kinds for block in blocks]) if blocks else 0


def sub_percent(blocks, *shapes):
    return 25 * np.mean([sum(s in shapes for s in b.subs) for b in blocks]) if blocks else 0


def vectors_of(blocks, picture_type):
    """A row for each 4x4 block and list."""
    rows = []
    for block in blocks:
        if block.kind in ("skip", "direct"):
            rows += [(0, 0)] * (32 if picture_type == "B" else 16)
        elif block.kind in SHAPES:
            areas = [width * height for _, _, width, height in block.partitions()] + [16]
            rows += [v for v, area in zip(block.vectors, areas, strict=False) for _ in range(area)]
    return np.array(rows, float).reshape(-1, 2)


def levels_of(blocks):
    levels = [level for block in blocks for level in block.levels.values()]
    return np.pad(np.array(levels, float), (0, 256 * len(blocks) - len(levels)))


def mean_of_each(rows):
    names = {name for row in rows for name in row}
    return {name: np.mean([row[name] for row in rows if name in row]) for name in names}


def test_ffmpeg_decodes_the_written_stream(pictures):
    command = [require_tool("ffmpeg"), "-v", "error", "-err_detect", "explode", "-f", "h264"]
    command += ["-i", "-", "-fps_mode", "passthrough", "-strict", "1", "-f", "rawvideo", "-"]
    result = subprocess.run(command, input=write_stream(pictures), capture_output=True, check=True)
    assert result.stderr == b""
    assert len(result.stdout) == len(pictures) * COLUMNS * ROWS * 384


def test_rossholm(pictures, features):
    blocks = [block for picture in pictures for block in blocks_of(picture)]
    vectors = np.concatenate([vectors_of(blocks_of(p), p.type) for p in pictures])
    slices = write_stream(pictures).split(b"\0\0\0\1")[3:]
    expected = {
        "avg_qp_all": np.mean([block.qp for block in blocks]),
        "bits_per_frame": 8 * sum(map(len, slices)) / 1000 / len(pictures),
        "intra_blocks": percent(blocks, *INTRA),
        "inter_blocks": percent(blocks, "direct", *SHAPES),
        "skip_blocks": percent(blocks, "skip"),
        "frame_rate": FRAME_RATE,
        "p16x16_blocks": percent(blocks, "16x16", "direct"),
        "p8x8_blocks": percent(blocks, "16x8", "8x16") + sub_percent(blocks, "8x8"),
        "p4x4_blocks": sub_percent(blocks, "8x4", "4x8", "4x4"),
        "avg_mv": np.hypot(*vectors.T).mean(),
    }
    check(features, expected)


def staelens_picture(picture, rows=range(ROWS)):
    blocks = [block for row in rows for block in picture.rows[row]]
    levels, prefix = levels_of(blocks), "I_" if picture.type == "I" else ""
    values = {
        "perc_pb_4x4": sub_percent(blocks, "8x4", "4x8", "4x4"),
        "perc_pb_8x8": sub_percent(blocks, "8x8"),
        "perc_pb_16x16": percent(blocks, "16x16", "direct"),
        "perc_pb_8x16": percent(blocks, "8x16"),
        "perc_pb_16x8": percent(blocks, "16x8"),
        "perc_i_mb": percent(blocks, "i4x4", "i8x8", "i16x16"),
        "perc_skip": percent(blocks, "skip"),
        "perc_ipcm": percent(blocks, "pcm"),
        f"{prefix}abs_avg_coeff": np.abs(levels).mean(),
        f"{prefix}avg_qp": np.mean([block.qp for block in blocks]),
        f"{prefix}perc_zero_coeff": 100 * np.mean(levels == 0),
    }
    for size in ("4x4", "8x8", "16x16"):
        values[f"perc_i_{size}"] = percent(blocks, f"i{size}")
        if prefix:
            values[f"I_perc_{size}"] = values[f"perc_i_{size}"]
    if not prefix:
        x, y = np.abs(vectors_of(blocks, picture.type)).T
        for axis, sizes in {"x": x, "y": y, "xy": x + y}.items():
            values |= {f"avg_mv_{axis}": sizes.mean(), f"stdev_mv_{axis}": sizes.std()}
        values["perc_zero_mv"] = 100 * np.mean(x + y == 0)
    return values


def test_staelens_describes_the_whole_span_where_nothing_is_lost(pictures, features):
    expected = mean_of_each([staelens_picture(picture) for picture in pictures])
    assert len(expected) == 27
    check(features, expected | {"B_pictures": 2, "slices": ROWS, "GOP": len(GOP)})


@pytest.mark.parametrize(("hit", "types"), [(10, "PB"), (14, "IP"), (12, "IB")])
def test_staelens_describes_the_rest_of_the_gop_that_holds_a_loss(pictures, hit, types):
    kept = [pictures[i] for i in range(10, 20) if i != hit and pictures[i].type in types]
    expected = mean_of_each([staelens_picture(picture) for picture in kept])
    if hit == 10:
        arrived = staelens_picture(pictures[hit], rows=(0, 1, 3, 4, 5))
        expected |= {name: value for name, value in arrived.items() if name.startswith("I_")}
    assert len(expected) == 27
    check(features_of(pictures, {(hit, 2)}), expected)


def pandremmenou_modes(blocks, kind):
    inter = [block for block in blocks if block.kind not in INTRA]
    values = {
        "Intra_pct": percent(blocks, *INTRA),
        "I4x4inIslice": percent(blocks, "i4x4") * (kind == "I"),
        "I16x16inIslice": percent(blocks, "i16x16") * (kind == "I"),
        "IinPslice": percent(blocks, *INTRA) * (kind == "P"),
    }
    modes = {
        "_pct": 100 * len(inter) / len(blocks),
        "Skip": percent(inter, "skip"),
        "16x16": percent(inter, "16x16", "direct"),
        "8x16": percent(inter, "8x16", "16x8"),
        "8x8": percent(inter, "8x8"),
        "8x8Sub": sub_percent(inter, "8x8"),
        "4x8": sub_percent(inter, "4x8", "8x4"),
        "4x4": sub_percent(inter, "4x4"),
    }
    return values | {t + mode: value * (t == kind) for t in "PB" for mode, value in modes.items()}


def pandremmenou_slice(blocks, kind):
    nothing = [np.zeros((1, 2))]
    vectors = [vectors_of([b], kind) for b in blocks if b.kind not in INTRA]
    differences = [np.array(b.differences) for b in blocks if b.differences]
    means = np.array([v.mean(axis=0) for v in vectors or nothing])
    sizes = np.array([np.abs(v).mean(axis=0) for v in vectors or nothing])
    difference = np.mean([d.mean(axis=0) for d in differences or nothing], axis=0)
    mean, magnitude = means.mean(axis=0), np.abs(means).mean(axis=0)
    energies = [np.sum((levels_of([block]) * step(block)) ** 2) for block in blocks]

    def zeros(groups):
        return 100 * np.mean(~np.concatenate(groups).any(axis=1)) if groups else 0

    return pandremmenou_modes(blocks, kind) | {
        "dMVx": difference[0],
        "dMVy": difference[1],
        "avgMVx": mean[0],
        "avgMVy": mean[1],
        "MV0": zeros(vectors),
        "dMV0": zeros(differences),
        "MotionIntensity1": np.hypot(*means.T).sum(),
        "MotionIntensity2": np.hypot(*mean),
        "absAvgMVx": magnitude[0],
        "absAvgMVy": magnitude[1],
        "MotionIntensity3": np.hypot(*sizes.T).sum(),
        "MotionIntensity4": np.hypot(*magnitude),
        "NotStill": np.hypot(*mean) > 6.4,
        "HighMot": np.hypot(*mean) > 51.2,
        "MaxResEngy": max(energies),
        "MeanResEngy": np.mean(energies),
    }


@pytest.mark.parametrize("lost", [set(), {(1, 0), (1, 1), (12, 5)}], ids=["whole", "with loss"])
def test_pandremmenou_averages_over_the_slices_that_arrived(pictures, lost):
    slices = [
        pandremmenou_slice(blocks, picture.type)
        for index, picture in enumerate(pictures)
        for row, blocks in enumerate(picture.rows)
        if (index, row) not in lost
    ]
    expected = mean_of_each(slices)
    assert len(expected) == 36
    assert all(expected.values()), "the stream must exercise every feature"
    check(features_of(pictures, lost), expected)


def activity_of(picture):
    blocks = [block for block in blocks_of(picture) if block.kind != "pcm"]
    return np.concatenate([levels_of([block]) * step(block) for block in blocks]).std(ddof=1)


def test_chin_activity(pictures, features):
    activities = [activity_of(picture) for picture in pictures if picture.type == "I"]
    check(features, {"dct_activity": np.mean(activities)})


def test_a_window_without_an_i_picture_keeps_the_last_ones_features(pictures):
    windows = measure(pictures, window=0.2)[1]
    expected = {"dct_activity": activity_of(pictures[0])}
    check(windows[1].features, expected | {"I_avg_qp": staelens_picture(pictures[0])["I_avg_qp"]})


def laplace_errors(levels, zone):
    """The squared error of a zero and of another level, in steps, by numerical means."""

    def edges(size):
        return (0, zone) if size == 0 else (zone + size - 1, zone + size)

    sizes, counts = np.unique(np.abs(levels), return_counts=True)
    observed = [*zip(sizes, counts, strict=True), (1, 0.5)]

    def surprise(rate):
        masses = [(np.exp(-rate * np.array(edges(size))) @ (1, -1), n) for size, n in observed]
        return -sum(n * np.log(mass) for mass, n in masses)

    rate = optimize.minimize_scalar(surprise, bounds=(0.01, 40), method="bounded").x

    def error(size):
        low, high = edges(size)
        weighted = integrate.quad(lambda x: (x - size) ** 2 * np.exp(-rate * x), low, high)[0]
        return weighted / integrate.quad(lambda x: np.exp(-rate * x), low, high)[0]

    return error(0), error(1)


def laplace_mse(blocks, zone, places):
    table = np.array(
        [
            [block.levels.get((part, place), 0) for place in range(places)]
            for block in blocks
            for part in range(256 // places)
        ]
    )
    errors = [np.where(c == 0, *laplace_errors(c, zone)) for c in table.T]
    return np.mean(errors) * step(blocks[0]) ** 2


@pytest.mark.parametrize(("kind", "places"), [("i4x4", 16), ("i8x8", 64)])
def test_chin_mse_integrates_each_frequencys_density_and_is_carried_through_skips(kind, places):
    rng = np.random.RandomState(0)

    def levels(places):
        drawn = np.clip(rng.laplace(0, 2 / (1 + np.arange(places)), (256 // places, places)), -7, 7)
        return {key: int(level) for key, level in np.ndenumerate(drawn.round()) if level}

    intra = [Macroblock(kind, 28, levels=levels(places)) for _ in range(4)]
    coded = [Macroblock("16x16", 34, ((0, 0),), levels=levels(16)) for _ in range(4)]
    skipped = [Macroblock("skip", 50) for _ in range(4)]
    stream = [Picture("I", 0, [intra]), Picture("P", 1, [skipped]), Picture("P", 2, [coded])]
    first, last = laplace_mse(intra, 2 / 3, places), laplace_mse(coded, 5 / 6, 16)
    check(features_of(stream[:2]), {"laplace_mse": first}, rel=2e-3)
    check(features_of(stream), {"laplace_mse": (2 * first + last) / 3}, rel=2e-3)
