"""Beat-synchronous averaging: folds a window's beats into one, which the beat network scores.

A murmur comes at the same point of every beat, while a breath or a voice does not. So a trimmed
mean across the beats keeps the murmur and removes the noise.
"""

from array import array

from stetho_firmware.analysis.arena import Arena
from stetho_firmware.analysis.pcg import outputs
from stetho_firmware.analysis.pcg.durations import CYCLE_STATES
from stetho_firmware.analysis.pcg.features import (
    BANDS,
    FLOOR_BYTE,
    MIDDLE_END,
    MIDDLE_FIRST,
    MIDDLE_STEPS_PER_DB,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from stetho_firmware.analysis.protocols import Kernels, NetworkLike

# Every beat is resampled to these positions: so many for S1, systole, S2 and diastole.
STATE_POSITIONS = bytes((4, 8, 4, 16))
POSITIONS = 32
LEAST_BEATS = 2
MOST_BEATS = 64

# The network's input is [position, channel], with the features' scale and zero. Each band has:
#   CONTRAST  its level above its own quietest stretch of the beat, in steps of 0.5 dB
#   SPREAD    how far its quieter beats lie below its typical beat, in steps of 0.25 dB
#   LEVEL     its level against the heart sounds' peak, plus LEVEL_ZERO, in steps of 1 dB
# CONTEXT is the position's state, one-hot, and then four bytes on the beats' lengths and number.
CONTRAST, SPREAD, LEVEL, CONTEXT = 0, 16, 32, 48
CHANNELS = 56
LEVEL_ZERO = 80
_QUIET_RANK = 4  # of 32, so that a murmur may fill seven eighths of the beat
_PEAK_BANDS = 7  # bands 1 to 7, from 23 to 195 Hz, hold the heart sounds

# The network's outputs. Each is averaged over the positions.
SYSTOLIC = 0
DIASTOLIC = 1
UNJUDGEABLE = 2  # a clinician would not judge this recording
MASKED = 3  # the ADC's noise could hide a faint murmur
OUTPUTS = 4  # a network may have more, which are ignored


def beat_edges(states: bytearray) -> "array[int]":
    """The frame at which each state of each whole beat starts, and then the last beat's end."""
    edges, state = array("H"), outputs.S1
    at = states.find(bytes((outputs.DIASTOLE,)))
    while at >= 0 and len(edges) <= CYCLE_STATES * MOST_BEATS:
        at = states.find(bytes((state,)), at)
        if at >= 0:
            edges.append(at)
        state = (state + 1) % CYCLE_STATES
    return edges


def folded_beat(
    kernels: "Kernels",
    features: "Any",
    floors: "Any",
    edges: "array[int]",
    workspace: "memoryview | None" = None,
) -> memoryview:
    """The network's input, at the start of `workspace`. `edges` holds at least one whole beat."""
    beats, arena = (len(edges) - 1) // CYCLE_STATES, Arena(workspace)
    result, folded = arena.take(POSITIONS * CHANNELS), arena.take(2 * BANDS * POSITIONS)
    kernels.fold_beats(features, edges, beats, STATE_POSITIONS, folded, arena.take(5 * MOST_BEATS))
    quiet, peak = bytearray(BANDS), 0
    for band in range(BANDS):
        ranked = sorted(folded[band * POSITIONS : (band + 1) * POSITIONS])
        quiet[band] = ranked[_QUIET_RANK]
        if 1 <= band <= _PEAK_BANDS:
            peak += ranked[-1] + floors[band]
    kernels.lay_out_beat(folded, quiet, floors, peak // _PEAK_BANDS, result)
    s1, systole, s2, diastole = (
        sorted(edges[at + 1] - edges[at] for at in range(state, 4 * beats, 4))[beats // 2]
        for state in range(CYCLE_STATES)
    )
    lengths = (48 + 2 * systole, 48 + min(diastole, 48), 48 + min(beats, 24), 64 + 4 * (s1 - s2))
    at = CONTEXT
    for state in range(CYCLE_STATES):
        context = bytearray([FLOOR_BYTE] * CYCLE_STATES + [max(0, min(255, n)) for n in lengths])
        context[state] += 16
        for _ in range(STATE_POSITIONS[state]):
            result[at : at + len(context)] = context
            at += CHANNELS
    return result


def rise_db(beat: memoryview) -> int:
    """How far a folded beat's loudest moment rises above its background, in the middle bands."""
    rows = range(CONTRAST, POSITIONS * CHANNELS, CHANNELS)
    loudest = max(sum(beat[at + MIDDLE_FIRST : at + MIDDLE_END]) for at in rows)
    return (loudest - FLOOR_BYTE * (MIDDLE_END - MIDDLE_FIRST)) // MIDDLE_STEPS_PER_DB


def beat_millinats(
    network: "NetworkLike", beat: memoryview, workspace: "memoryview | None" = None
) -> "list[int]":
    """The network's OUTPUTS for a folded beat."""
    logits = network.run(beat, POSITIONS, workspace)
    return [
        (
            sum(logits[at] for at in range(output, len(logits), len(logits) // POSITIONS))
            - POSITIONS * outputs.LOGIT_ZERO_BYTE
        )
        * 1000
        // (POSITIONS * outputs.LOGIT_STEPS_PER_NAT)
        for output in range(OUTPUTS)
    ]
