"""One word for how a stream is now. The status `ok` says only that there is video."""

from collections.abc import Mapping

from edgevq.monitor.reports import Report
from edgevq.support.shares import MOST_OF_A_WINDOW
from edgevq.support.wording import goodness, is_poor, leading_score

# The worst comes first.
CONDITIONS = (
    *("failed", "silent", "no video", "outage", "black", "damaged", "still", "poor"),
    *("starting", "ok", "ended"),
)


def condition(report: Report) -> str:
    if not (window := report.window):
        return report.status.value.replace("_", " ")
    most = MOST_OF_A_WINDOW * window.seconds
    name = leading_score(list(window.scores)) if window.scores else ""
    faults = {
        "outage": window.outage_seconds > most,
        "black": window.black_seconds > most,
        "damaged": window.frames_lost or window.frames_damaged,
        "still": window.still_seconds > most,
        "poor": name and is_poor(name, window.scores[name]),
    }
    return next((fault for fault, is_there in faults.items() if is_there), "ok")


def rank(report: Report) -> tuple[int, float, str]:
    """Scores count in steps, or the rows of healthy streams would change places all the time."""
    scores = report.window.scores if report.window else {}
    step = 5.0 if "vmaf" in scores else 0.25
    return CONDITIONS.index(condition(report)), goodness_of(scores) // step, report.title


def goodness_of(scores: Mapping[str, float]) -> float:
    name = leading_score(list(scores)) if scores else ""
    return goodness(name, scores[name]) if name else 0.0
