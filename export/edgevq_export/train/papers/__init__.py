"""The four papers' methods: their published models, and the means to refit them."""

# Kept here so that a command can list the methods without loading the fitting libraries.
METHOD_NAMES = (
    "rossholm",
    "staelens",
    "pandremmenou",
    "pandremmenou-ols",
    "chin-linear",
    "chin-exponential",
    "chin-sigmoid1",
    "chin-sigmoid2",
    "chin-plr",
    "chin-frame-type",
    "chin-movement",
    "chin-dependencies",
    "chin-statistical",
)
