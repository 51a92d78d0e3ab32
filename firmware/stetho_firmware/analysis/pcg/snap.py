"""Finds an opening snap: a second sharp sound, 60 to 120 ms from S2, in most beats.

A normal split of S2 is under 50 ms, so its two parts merge in the features, and a wider one comes
only with a breath in. A third sound comes later, and is too low for the middle bands.
"""

from stetho_firmware.analysis.pcg.durations import CYCLE_STATES
from stetho_firmware.analysis.pcg.features import (
    BANDS,
    MIDDLE_END,
    MIDDLE_FIRST,
    MIDDLE_STEPS_PER_DB,
)
from stetho_firmware.analysis.pcg.outputs import S2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

_SEARCHED_FRAMES = 10  # from the start of S2
_LEAST_APART_FRAMES, _MOST_APART_FRAMES = 3, 6
_MOST_WEAKER_DB = 8
_MOST_BEATS = 11  # more would cost the chip time, and hardly change the answer


def snap_dip_db(features: "Any", edges: "array[int]") -> int:
    """How far the level dips between the two sounds, in at least two beats of three.

    `edges` come from beat.py, and hold at least one whole beat.
    """
    features, beats, dips = memoryview(features), (len(edges) - 1) // CYCLE_STATES, []
    for beat in range(0, beats, (beats + _MOST_BEATS - 1) // _MOST_BEATS):
        start, next_s1 = edges[CYCLE_STATES * beat + S2], edges[CYCLE_STATES * (beat + 1)]
        rows = range(
            (start - 1) * BANDS, min(start + _SEARCHED_FRAMES, next_s1 - 1) * BANDS, BANDS
        )
        dips.append(_dip([sum(features[at + MIDDLE_FIRST : at + MIDDLE_END]) for at in rows]))
    return sorted(dips)[len(dips) // 3] // MIDDLE_STEPS_PER_DB


def _dip(levels: "list[int]") -> int:
    """The snap may be louder than S2, so the other peak is sought on both sides of the highest."""
    highest, deepest = max(levels), 0
    peak = levels.index(highest)
    for other, level in enumerate(levels):
        is_apart = _LEAST_APART_FRAMES <= abs(other - peak) <= _MOST_APART_FRAMES
        if is_apart and level > highest - _MOST_WEAKER_DB * MIDDLE_STEPS_PER_DB:
            deepest = max(deepest, level - min(levels[min(peak, other) : max(peak, other)]))
    return deepest
