"""Chooses a model's thresholds, and calibrates its score, on the visits that it was trained on.

The thresholds use only the visits without a murmur. There are many, so the model cannot learn them
by heart as it does the few with one, and their scores carry over to people it has not heard.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy import optimize, special

from stetho.datasets.labelled import Visit
from stetho_firmware.analysis import verdict
from stetho_firmware.schema import Scores, Thresholds

# Of exams without a murmur: the share called murmur, the further share called weak,
# and the share that is not cleared for any reason.
FALSE_MURMUR_SHARE = 0.11
WEAK_SIGNAL_SHARE = 0.02
NOT_CLEARED_SHARE = 0.19
_LIMIT_MILLINATS = 8000
# A small set must not push a threshold down among its plainly normal recordings.
_LEAST_MILLINATS = {
    "murmur_millinats": -2000,
    "masked_millinats": -1000,
    "unjudgeable_millinats": -5000,
}

_Name = Literal["murmur_millinats", "masked_millinats", "unjudgeable_millinats"]


class Scored(NamedTuple):
    visit: Visit
    scores: Sequence[Scores]  # one for each of its recordings


def choose_thresholds(scored: Sequence[Scored]) -> Thresholds:
    normals = [each for each in scored if each.visit.murmur == verdict.ABSENT]
    thresholds: Thresholds = {
        "murmur_millinats": _LIMIT_MILLINATS,
        "masked_millinats": _LIMIT_MILLINATS,
        "unjudgeable_millinats": _LIMIT_MILLINATS,
    }

    def share(called: set[str]) -> float:
        return float(np.mean([_call(each, thresholds) in called for each in normals]))

    def lower(name: _Name, called: set[str], most_share: float) -> None:
        """Bisects for the lowest threshold that calls no more than that share."""
        low, high = _LEAST_MILLINATS[name], _LIMIT_MILLINATS
        while high - low > 1:
            thresholds[name] = middle = (low + high) // 2
            low, high = (low, middle) if share(called) <= most_share else (middle, high)
        thresholds[name] = high

    not_cleared: set[str] = {verdict.PRESENT, verdict.UNCLEAR}
    lower("murmur_millinats", {verdict.PRESENT}, FALSE_MURMUR_SHARE)
    lower("masked_millinats", not_cleared, share(not_cleared) + WEAK_SIGNAL_SHARE)
    lower("unjudgeable_millinats", not_cleared, NOT_CLEARED_SHARE)
    intercept, slope = _platt_scaling(scored, thresholds["murmur_millinats"])
    thresholds["intercept_millinats"] = round(1000 * intercept)
    thresholds["slope_permille"] = round(1000 * slope)
    return thresholds


def _call(scored: Scored, thresholds: Thresholds) -> str:
    calls = (verdict.recording_verdict(scores, thresholds)[0] for scores in scored.scores)
    return verdict.exam_verdict(zip((r.site for r in scored.visit.recordings), calls, strict=True))


def _platt_scaling(scored: Sequence[Scored], threshold_millinats: int) -> tuple[float, float]:
    """Logistic regression of each recording's label on its score, drawn towards a slope of 1."""
    cases = [
        ((scores["murmur_millinats"] - threshold_millinats) / 1000, r.murmur == verdict.PRESENT)
        for visit, all_scores in scored
        for r, scores in zip(visit.recordings, all_scores, strict=True)
        if r.murmur != verdict.UNCLEAR and not verdict.why_no_heart(scores)
    ]
    above, has_murmur = np.reshape(cases, (-1, 2)).T

    def loss(line: Sequence[float]) -> float:
        logits = (line[0] + line[1] * above) * (2 * has_murmur - 1)
        return float(-special.log_expit(logits).sum() + line[0] ** 2 / 4 + (line[1] - 1) ** 2)

    intercept, slope = optimize.minimize(loss, (0, 1), bounds=((None, 0), (0.1, None))).x
    return float(intercept), float(slope)
