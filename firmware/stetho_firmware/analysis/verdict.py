"""Decides the verdict (murmur, no murmur heard or unclear) for a recording and for an exam.

Quality gates come first, so that a poor recording is unclear and never "no murmur heard".
"""

from stetho_firmware.rates import FRAME_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from stetho_firmware.schema import CaptureReport, Finding, Scores, Thresholds, Verdict

PRESENT: "Verdict" = "present"
ABSENT: "Verdict" = "absent"
UNCLEAR: "Verdict" = "unclear"
SYSTOLIC, DIASTOLIC, BOTH = "systolic", "diastolic", "both"

# Reason codes are stored with recordings: add to them, but never rename one.
LOST_TIME = "lost_time"
ADVICE = {
    "too_short": "too short: record for 15 seconds",
    "too_quiet": "too quiet: press the chestpiece flat",
    "clipped": "too loud: press more lightly",
    "no_heart": "no heartbeat: move the chestpiece and hold it still",
    "interrupted": "the sound broke off: keep the chestpiece on",
    "no_rhythm": "no steady beat: hold the chestpiece still",
    "noisy": "too noisy: hold still in a quiet room",
    "weak_signal": "weak signal: press the chestpiece on bare skin",
    "extra_sound": "extra heart sound: have a clinician listen",
    "no_sound": "an ECG alone cannot show a murmur: record the sound too",
    LOST_TIME: "the capture lost time: record again",
}

_LEAST_FRAMES = 4000 // FRAME_MS
# The quality gates. Each passes about 99 in 100 of the recordings that clinicians could judge.
_LEAST_LOUD_PERMILLE = 30
_LEAST_BEAT_LIKE_PERMILLE = 600
_LEAST_HEART_PERMILLE = 800
_LEAST_PERIODICITY_PERCENT = 6
_MOST_FLAT_PERMILLE = 200  # at a quarter, silence becomes the floor of the model's features
_MOST_CLIPPED_PERMILLE = 300
PLAIN_PERIODICITY_PERCENT = 40
_LEAST_RISE_DB = 5  # a faint murmur is far softer than the heart sounds, so it would be lost
_SNAP_DIP_DB = 6  # under 1 in 100 normal recordings dip this far
# Noise can mimic a faint murmur, so a recording that fails a gate must beat the murmur threshold
# by this margin.
_NOISE_MARGIN_MILLINATS = 1000
# A low score from a weak signal proves little: about 1 in 20 such recordings holds a murmur.
_LEAST_WEAK_MILLINATS = -3000

_MOST_LATE_US = 1000  # two sampling periods
_MOST_LATE_SAMPLES = 300  # one in a hundred, each late by over half a period


def why_no_heart(scores: "Scores") -> "str | None":
    """Returns a reason code if no heartbeat was found, so that the murmur score means nothing."""
    if scores["frames"] < _LEAST_FRAMES or scores.get("folded_frames") == 0:
        return "too_short"
    if scores["beat_like_permille"] >= _LEAST_BEAT_LIKE_PERMILLE:
        return None
    if scores["loud_permille"] < _LEAST_LOUD_PERMILLE:
        return "too_quiet"
    return "clipped" if scores["clipped_permille"] > _MOST_CLIPPED_PERMILLE else "no_heart"


def has_rate(scores: "Scores") -> bool:
    """Whether to give a heart rate. A strongly periodic PCG has one even if no heart is found."""
    reason = why_no_heart(scores)
    return not reason or (reason == "no_heart" and has_plain_rhythm(scores))


def has_plain_rhythm(scores: "Scores") -> bool:
    return scores["periodicity_percent"] >= PLAIN_PERIODICITY_PERCENT


def why_not_clear(scores: "Scores") -> "str | None":
    """Returns a reason code if the signal's quality could have hidden a murmur."""
    if scores["loud_permille"] < _LEAST_LOUD_PERMILLE:
        return "too_quiet"
    if scores["clipped_permille"] > _MOST_CLIPPED_PERMILLE:
        return "clipped"
    if (
        scores["flat_permille"] > _MOST_FLAT_PERMILLE
        or scores["heart_permille"] < _LEAST_HEART_PERMILLE
    ):
        return "interrupted"
    return "no_rhythm" if scores["periodicity_percent"] < _LEAST_PERIODICITY_PERCENT else None


def _is_weak(scores: "Scores", thresholds: "Thresholds") -> bool:
    """Whether hiss or other background could have covered a faint murmur."""
    is_masked = scores.get("masked_millinats", 0) > thresholds.get("masked_millinats", 0)
    return is_masked or scores.get("rise_db", _LEAST_RISE_DB) < _LEAST_RISE_DB


def recording_verdict(scores: "Scores", thresholds: "Thresholds") -> "tuple[Verdict, str | None]":
    """Returns one recording's verdict and, if that is unclear, a reason code."""
    reason = why_no_heart(scores)
    if reason:
        return UNCLEAR, reason
    reason = why_not_clear(scores)
    is_doubtful = scores["unjudgeable_millinats"] > thresholds["unjudgeable_millinats"]
    # A model with no beat network can take noise for a murmur, so its doubt calls for the margin.
    needs_margin = reason or (is_doubtful and "masked_millinats" not in scores)
    margin = _NOISE_MARGIN_MILLINATS if needs_margin else 0
    if scores["murmur_millinats"] > thresholds["murmur_millinats"] + margin:
        return PRESENT, None
    if not reason and _is_weak(scores, thresholds):
        reason = "weak_signal"
    if not reason and is_doubtful:
        reason = "noisy"
    # A snap is no murmur. But it comes from a narrow mitral valve, whose rumble may be too faint.
    if not reason and scores.get("snap_dip_db", 0) >= _SNAP_DIP_DB:
        reason = "extra_sound"
    return (UNCLEAR, reason) if reason else (ABSENT, None)


def murmur_phase(scores: "Scores", thresholds: "Thresholds") -> str:
    """The phase of a murmur that was heard."""
    if "diastolic_millinats" not in scores:
        return SYSTOLIC
    systolic, diastolic = scores["systolic_millinats"], scores["diastolic_millinats"]
    if min(systolic, diastolic) > thresholds["murmur_millinats"]:
        return BOTH
    return SYSTOLIC if systolic >= diastolic else DIASTOLIC


def calibrated_millinats(scores: "Scores", thresholds: "Thresholds", murmur: "Verdict") -> int:
    """The log-odds of a murmur by Platt scaling, kept on the verdict's side of even odds.

    A missed murmur costs more than a false one, so the threshold lies below even odds. The few
    scores between the two are lifted to just above 0, in their order.
    """
    if "slope_permille" not in thresholds:
        return scores["murmur_millinats"]
    above = scores["murmur_millinats"] - thresholds["murmur_millinats"]
    millinats = thresholds["intercept_millinats"] + above * thresholds["slope_permille"] // 1000
    if _is_weak(scores, thresholds):
        millinats = max(millinats, _LEAST_WEAK_MILLINATS)
    return max(millinats, above // 10) if murmur == PRESENT else min(millinats, -40)


def has_lost_time(capture: "CaptureReport") -> bool:
    """Whether sampling jitter was bad enough to smear a murmur's spectrum."""
    return capture["worst_late_us"] > _MOST_LATE_US or capture["late_samples"] > _MOST_LATE_SAMPLES


def allow_for_flaw(finding: "Finding", reason: str) -> None:
    """Makes the finding unclear unless it is a murmur, as one could lie in what was lost."""
    if finding["murmur"] != PRESENT:
        finding["murmur"], finding["reason"], finding["murmur_millinats"] = UNCLEAR, reason, None


def exam_verdict(sites: "Iterable[tuple[str | None, Verdict]]") -> "Verdict":
    """Combines (site, verdict) pairs. A murmur at any site makes the exam a murmur.

    "No murmur heard" needs such a recording at every site that was tried. Anything else is
    unclear.
    """
    clear: dict[str | None, bool] = {}
    for site, murmur in sites:
        if murmur == PRESENT:
            return PRESENT
        clear[site] = clear.get(site, False) or murmur == ABSENT
    return ABSENT if clear and all(clear.values()) else UNCLEAR
