"""The HSMM's duration model: the cost of each length of each state, at a given heart rate."""

from stetho_firmware.rates import FRAME_MS

CYCLE_STATES = 4  # outputs.S1 to outputs.DIASTOLE
# Each state has a row of bytes. Item 0 is its shortest duration (2 frames or more), item 1 is its
# longest, and item n is the cost of lasting n frames.
ROW_BYTES = 128

# Typical durations of the cycle, S1, systole and S2. From 350 to 950 ms they follow the CirCor
# annotations, with each sound 10 ms shorter, as its faint edges do not show in the envelope.
_TYPICAL_MS = (
    (280, 55, 97, 50),
    (350, 67, 123, 57),
    (450, 89, 134, 77),
    (550, 106, 142, 94),
    (650, 113, 159, 99),
    (750, 120, 172, 105),
    (950, 122, 202, 108),
    (1500, 125, 272, 110),
)

_SOUND_SPREAD_MS = 15
_SOUND_REACH_MS = 40

# Costs are negative log-likelihoods, in eighths of a nat. The distribution is Gaussian near the
# typical duration and has heavy (linear-cost) tails, so that an early beat or a pause costs less
# than inventing or dropping a heart sound.
_COST_AT_ONE_SPREAD = 4
_TAIL_COST = 24
_TAIL_COST_PER_SPREAD = 3


def duration_costs(cycle_frames: int, weight: int = 1) -> bytearray:
    """Returns four rows of ROW_BYTES: S1, systole, S2 and diastole.

    Each cost is under 64 before it is multiplied by `weight`, which may be up to 4.
    """
    cycle_ms = cycle_frames * FRAME_MS
    s1_ms, systole_ms, s2_ms = _typical_ms(cycle_ms)
    diastole_ms = cycle_ms - s1_ms - systole_ms - s2_ms
    systole_reach_ms = 60 + cycle_ms // 25
    # A beat may come two fifths of a cycle early, or seven tenths late.
    early_ms, late_ms = cycle_ms * 2 // 5, cycle_ms * 7 // 10
    return (
        _row(s1_ms, _SOUND_SPREAD_MS, _SOUND_REACH_MS, _SOUND_REACH_MS, weight)
        + _row(systole_ms, 16 + cycle_ms // 70, systole_reach_ms, systole_reach_ms, weight)
        + _row(s2_ms, _SOUND_SPREAD_MS, _SOUND_REACH_MS, _SOUND_REACH_MS, weight)
        + _row(diastole_ms, 10 + cycle_ms // 14, early_ms, late_ms, weight)
    )


def _typical_ms(cycle_ms: int) -> "list[int]":
    """Interpolates the durations of S1, systole and S2 linearly in the table."""
    above = 1
    while above < len(_TYPICAL_MS) - 1 and _TYPICAL_MS[above][0] < cycle_ms:
        above += 1
    fast, slow = _TYPICAL_MS[above - 1], _TYPICAL_MS[above]
    past_ms, gap_ms = cycle_ms - fast[0], slow[0] - fast[0]
    return [fast[at] + (slow[at] - fast[at]) * past_ms // gap_ms for at in (1, 2, 3)]


def _row(typical_ms: int, spread_ms: int, early_ms: int, late_ms: int, weight: int) -> bytearray:
    row = bytearray(ROW_BYTES)
    row[0] = max(2, (typical_ms - early_ms + FRAME_MS // 2) // FRAME_MS)
    row[1] = min(ROW_BYTES - 1, (typical_ms + late_ms + FRAME_MS // 2) // FRAME_MS)
    for frames in range(row[0], row[1] + 1):
        spreads_q4 = 16 * abs(frames * FRAME_MS - typical_ms) // spread_ms
        gaussian = _COST_AT_ONE_SPREAD * spreads_q4 * spreads_q4 >> 8
        tail = _TAIL_COST + (_TAIL_COST_PER_SPREAD * spreads_q4 >> 4)
        row[frames] = weight * min(gaussian, tail)
    return row
