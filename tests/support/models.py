"""Models for tests: a small one with known answers, a network, and random graphs."""

import math
from dataclasses import replace

import numpy as np

from edgevq.model import Card, Layer
from edgevq.model import expression as ex
from edgevq.model.default_networks import default_networks
from edgevq.model.graph import ARITY

# Rows for `small_model`, and its mos, mos_low and mos_high worked by hand.
SMALL_ROWS = [[30, 0], [20, 1], [math.nan, 0.25], [1e30, -5]]
SMALL_RESULTS = [[3.0, 2.5, 3.5], [2.0, 1.5, 2.5], [2.0, 1.5, 2.5], [1.0, 1.0, 1.4]]


def small_model(name="small", first="qp_mean", second="my_loss", output="mos", card=None):
    """mos = 6 - qp / 10 - 2 sqrt(loss), plus or minus 0.5."""
    qp, loss = ex.feature(first, 0, 51, default=30), ex.feature(second, 0, 1)
    mos = ex.weighted_sum([qp, ex.sqrt(loss)], [-0.1, -2], 6)
    card = card or Card(method="by hand", notes=("A note.",), ranges={"qp_mean": (10.0, 51.0)})
    return ex.build_model(name, [ex.Score(output, mos, 1, 5, (mos - 0.5, mos + 0.5))], card)


def small_networks(probe="parser", scale=0.1, bits=16, activation="relu"):
    """Random networks in the default ones' roles, each with a few of its inputs and other sizes."""
    random = np.random.default_rng(1)

    def shrunk(network):
        inputs = network.inputs[:: -(-len(network.inputs) // 5)]
        shapes = [(len(inputs) + 1, 5), (6, len(network.outputs))]
        first, second = (scale * random.uniform(-1, 1, shape) for shape in shapes)
        layers = (Layer.from_matrix(first, activation, 1, bits), Layer.from_matrix(second))
        ranges = ((-4.0, 4.0),) * len(inputs) if bits == 8 else ()
        return replace(
            network, inputs=inputs, layers=layers, ranges=ranges, codec="", probes=(probe,)
        )

    return tuple(map(shrunk, {n.name: n for n in default_networks(probe)}.values()))


def model_with_networks(networks, probe="parser"):
    """Its scores are features that the networks make."""
    names = ("coding_vmaf", "coding_psnr", "loss_mse")
    scores = [ex.Score(f"my_{name}", ex.feature(name, 0, 1e4), 0, 1e4) for name in names]
    return replace(ex.build_model("mine", scores, Card(probe=probe)), networks=networks)


def network_model(widths=(40, 40, 20, 2)):
    """A ReLU network on standardised logarithms, with a sigmoid and a power law on top."""
    random = np.random.default_rng(5)
    highs = 10 ** random.uniform(-1, 6, widths[0])
    layer = [
        (ex.log(ex.feature(f"feature_{i}", 0, high, high / 10) + high / 1000) - math.log(high)) / 3
        for i, high in enumerate(highs)
    ]
    for width in widths[1:]:
        weights = random.normal(size=(len(layer), width)) / math.sqrt(len(layer))
        sums = ex.dense(layer, weights, random.normal(size=width) / 4)
        layer = [ex.relu(unit) for unit in sums]
    vmaf, spread = 100 * ex.sigmoid(sums[0]), ex.exp(sums[1])
    return ex.build_model(
        "network",
        [
            ex.Score("vmaf", vmaf, 0, 100, (vmaf - spread, vmaf + spread)),
            ex.Score("mos", 1 + 4 * (vmaf / 100) ** 1.5, 1, 5),
        ],
    )


def random_model(seed):
    """Eight random trees. Over a few seeds they put every operator under every other."""
    random = np.random.default_rng(seed)
    features = [
        ex.feature("a", 0, 2, 1),
        ex.feature("b", -3, 3, 0),
        ex.feature("c", 1, 50, 10),
        ex.feature("d", -1, 0, -0.5),
    ]

    def tree(depth):
        if depth == 0 or random.random() < 0.1:
            chosen, constant = features[random.integers(4)], ex.constant(random.uniform(-5, 5))
            leaves = [chosen, constant, ex.known(chosen), ex.constant(0)]
            return leaves[random.choice(4, p=[0.65, 0.25, 0.05, 0.05])]
        op = str(random.choice([*ARITY, "sum"]))
        if op == "sum":
            return ex.weighted_sum([tree(depth - 1) for _ in range(3)], random.normal(size=3), 0.5)
        return ex.apply(op, *(tree(depth - 1) for _ in range(ARITY[op])))

    scores = [
        ex.Score(f"y{i}", tree(4), -10, 10, (tree(1), tree(1)) if i % 3 == 1 else None)
        for i in range(8)
    ]
    return ex.build_model(f"random-{seed}", scores)
