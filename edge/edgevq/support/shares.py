"""Shares of time, as the monitor and its history judge and spell them."""

import math

# A window is called black, still or an outage if more than this share of it is.
MOST_OF_A_WINDOW = 0.5


def percent(share: float) -> str:
    """Rounded down, so that only a perfect record reads 100%."""
    return f"{math.floor(share * 10_000 + 1e-6) / 100:.2f}%"
