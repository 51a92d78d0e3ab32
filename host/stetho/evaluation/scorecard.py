"""The murmur model's scorecard: every figure that says how far its verdict can be trusted."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stetho.evaluation.metrics import NO_SCORE_MILLINATS, auroc, exam_call
from stetho.evaluation.robustness import Findings
from stetho.evaluation.trials import WEAK_CHANNELS, Trial
from stetho.screening.findings import probability
from stetho.training.simulation.transplant import PLACES
from stetho_firmware.analysis.verdict import ABSENT, PRESENT, UNCLEAR
from stetho_firmware.schema import Finding

_TEXTBOOK_PHASES = {"N": None, "MR": "systolic", "MVP": "systolic", "MS": "diastolic"}
_SPLICE_ROWS = {
    "any murmur": ("plain murmur", "faint murmur"),
    "plain murmur": ("plain murmur",),
    "faint murmur": ("faint murmur",),
    "no murmur": ("no murmur",),
}
_PROBABILITY_EDGES = (0.02, 0.1, 0.25, 0.5, 0.6, 0.75, 0.9)


def scorecard_of(trials: Sequence[Trial], findings: Findings) -> dict[str, Any]:
    """A part with no cases is left out."""
    with_murmur = [trial for trial in trials if trial.visit.murmur == PRESENT]
    sources = sorted({source for test, source in findings if test in ("normal", "abnormal")})
    return {
        "murmurs_cleared": {
            channel: [sum(exam_call(t, channel) == ABSENT for t in with_murmur), len(with_murmur)]
            for channel in ("device", *WEAK_CHANNELS)
        },
        "calibration": _calibration(trials),
        "splices": {
            f"{row}, {phase}": _shares(laid, None if row == "no murmur" else phase)
            for phase in PLACES
            for row, tests in _SPLICE_ROWS.items()
            if (laid := [case for test in tests for case in findings.get((test, phase), ())])
        },
        "extra_sounds": {
            kind: _shares(c) for (test, kind), c in findings.items() if test == "extra sound"
        },
        "textbook": {
            kind: _shares(cases, phase)
            for kind, phase in _TEXTBOOK_PHASES.items()
            if (cases := findings.get(("textbook", kind)))
        },
        "manikin": {
            kind: _shares(cases, None if kind == "none" else kind)
            for (test, kind), cases in sorted(findings.items())
            if test == "manikin"
        },
        "adults": {
            f"{source}, {test}": _shares(cases)
            for source in sources
            for test in ("normal", "abnormal")
            if (cases := findings.get((test, source)))
        },
        "adults_auroc": {
            source: auroc(*(_scores(findings[test, source]) for test in ("abnormal", "normal")))
            for source in sources
            if ("abnormal", source) in findings and ("normal", source) in findings
        },
        "non_heart": {
            kind: _shares(c) for (test, kind), c in findings.items() if test == "no heart"
        },
    }


def format_scorecard(card: dict[str, Any]) -> str:
    lines = ["Visits with a murmur that were cleared"]
    lines += [f"  {name:30}{n} of {of}" for name, (n, of) in card["murmurs_cleared"].items()]
    for key, title in (
        ("splices", "Real systoles laid in each phase"),
        ("extra_sounds", "Made-up sounds on normal hearts"),
        ("textbook", "Textbook clips"),
        ("manikin", "Manikin, by its murmur"),
        ("adults", "2016 Challenge, by hospital"),
        ("non_heart", "Sounds with no heart"),
    ):
        if card[key]:
            lines += [
                "",
                f"{title:32}{'cases':>7}{'murmur':>9}{'in phase':>9}{'unclear':>9}{'cleared':>9}",
            ]
        for name, shares in card[key].items():
            cells = (shares[column] for column in (PRESENT, "right_phase", UNCLEAR, ABSENT))
            text = "".join(f"{'-':>9}" if share is None else f"{share:9.3f}" for share in cells)
            lines.append(f"  {name:30}{shares['cases']:7}{text}")
    if card["adults_auroc"]:
        by_source = ", ".join(
            f"{name} {value:.3f}" for name, value in card["adults_auroc"].items()
        )
        lines += ["", f"AUROC, abnormal against normal: {by_source}"]
    lines += ["", f"{'Calibration, by recording':32}{'cases':>7}{'given':>9}{'true':>9}"]
    lines += [
        f"{'':32}{n:7}{given:9.2f}{true:9.2f}" for n, given, true in card["calibration"]["bins"]
    ]
    return "\n".join(
        [*lines, f"  {'expected calibration error':30}{card['calibration']['error']:.3f}"]
    )


def _shares(cases: Sequence[Finding], phase: str | None = None) -> dict[str, float | None]:
    shares: dict[str, float | None] = {"cases": len(cases), "right_phase": None}
    if phase:
        shares["right_phase"] = float(np.mean([case["murmur_phase"] == phase for case in cases]))
    return shares | {
        murmur: float(np.mean([case["murmur"] == murmur for case in cases]))
        for murmur in (PRESENT, UNCLEAR, ABSENT)
    }


def _scores(cases: Sequence[Finding]) -> Any:
    millinats = (case["murmur_millinats"] for case in cases)
    return np.array([NO_SCORE_MILLINATS if m is None else m for m in millinats], float)


def reliability_bins(trials: Sequence[Trial], channel: str) -> list[tuple[int, float, float]]:
    """For each range of probability: the count, the mean given, and the share of murmurs."""
    pairs = [
        (probability(finding["murmur_millinats"]), recording.murmur == PRESENT)
        for trial in trials
        for recording, finding in zip(trial.visit.recordings, trial.findings[channel], strict=True)
        if finding["murmur_millinats"] is not None and recording.murmur != UNCLEAR
    ]
    given, true = np.reshape(pairs, (-1, 2)).T
    bins = np.digitize(given, _PROBABILITY_EDGES)
    return [
        (int((bins == n).sum()), float(given[bins == n].mean()), float(true[bins == n].mean()))
        for n in np.unique(bins)
    ]


def _calibration(trials: Sequence[Trial]) -> dict[str, Any]:
    bins = reliability_bins(trials, "device")
    total = max(1, sum(count for count, _, _ in bins))
    return {"bins": bins, "error": sum(n * abs(given - true) for n, given, true in bins) / total}
