"""Every model whose coefficients a paper prints."""

from edgevq.model import Model
from edgevq_export.train.papers import chin, pandremmenou, rossholm, staelens


def published_models() -> list[Model]:
    return [
        rossholm.published(),
        staelens.published(),
        pandremmenou.published(),
        pandremmenou.published_ols(),
        *map(chin.published_curve, chin.CURVES),
        chin.published_plr(),
    ]
