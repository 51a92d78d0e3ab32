"""Detects S1 and S2, by segmenting the PCG with a hidden semi-Markov model (HSMM).

The states S1, systole, S2 and diastole follow one another in a ring. emissions.py scores each
frame, durations.py scores each state's length, and the Viterbi algorithm (kernels/viterbi.py)
finds the cheapest path. The durations depend on the heart rate, so several rates are tried.
"""

from stetho_firmware.analysis.pcg import emissions
from stetho_firmware.analysis.pcg.durations import CYCLE_STATES, duration_costs
from stetho_firmware.analysis.pcg.outputs import S1
from stetho_firmware.analysis.pcg.periodicity import (
    LONGEST_CYCLE_FRAMES,
    SHORTEST_CYCLE_FRAMES,
    repeating_lags,
)
from stetho_firmware.rates import FRAME_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from stetho_firmware.analysis.protocols import Kernels

_CANDIDATE_CYCLES = 4
_S1_LAG_FRAMES = 6  # the latest that S1 starts after its R peak
_RESTING_CYCLE_FRAMES = 35  # 86 bpm, tried if the autocorrelation has no peak


class Segmentation:
    """The Viterbi path through a window. There is always one, even through silence."""

    def __init__(self, states: bytearray, periodicity_percent: int) -> None:
        self.states = states  # outputs.S1 to outputs.DIASTOLE, one a frame
        self.periodicity_percent = periodicity_percent  # how well the envelope repeats, 0 to 100

    def spans(self, state: int) -> "Iterator[tuple[int, int]]":
        """Yields each run of `state` as (start_frame, end_frame), the end excluded."""
        states, own, following = self.states, bytes((state,)), bytes(((state + 1) % CYCLE_STATES,))
        start = states.find(own)
        while start >= 0:
            end = states.find(following, start)
            end = len(states) if end < 0 else end
            yield start, end
            start = states.find(own, end)

    @property
    def cycles_frames(self) -> "list[int]":
        """The length of each cardiac cycle, from the start of one S1 to the start of the next."""
        starts = [start for start, _ in self.spans(S1) if start > 0]
        return [starts[beat] - starts[beat - 1] for beat in range(1, len(starts))]


def heart_rate_bpm(cycles_frames: "list[int]") -> "int | None":
    """Returns the mean rate, without cycles so far from the median that a beat was misread."""
    if not cycles_frames:
        return None
    median = sorted(cycles_frames)[len(cycles_frames) // 2]
    kept = [frames for frames in cycles_frames if 3 * median < 5 * frames < 8 * median]
    total_frames = sum(kept)
    return (60_000 // FRAME_MS * len(kept) + total_frames // 2) // total_frames


def segment(
    kernels: "Kernels",
    envelope: bytearray,
    costs: memoryview,
    workspace: "memoryview | None" = None,
    duration_weight: int = 1,
) -> Segmentation:
    """Segments a window, trying each cycle length that the envelope's autocorrelation suggests.

    `costs` come from emissions.py. `workspace` may be overwritten.
    """

    lags = repeating_lags(kernels, envelope)[:_CANDIDATE_CYCLES] or [(0, _RESTING_CYCLE_FRAMES)]
    states = _cheapest_states(
        lambda cycles: _cheapest_path(kernels, costs, cycles, duration_weight, workspace),
        [lag for _, lag in lags],
    )
    return Segmentation(states, max(0, lags[0][0]))


def segment_anchored(
    kernels: "Kernels",
    path: Segmentation,
    costs: memoryview,
    peaks_ms: "list[int]",
    workspace: "memoryview | None" = None,
) -> Segmentation:
    """Returns `path` if each R peak has one S1 beside it, and otherwise segments again.

    The second pass adds the R peaks to `costs`, in place, and takes the cycle length from the ECG.
    """
    peaks = [peak_ms // FRAME_MS for peak_ms in peaks_ms]
    first, last = peaks[0] - emissions.S1_LEAD_FRAMES, peaks[-1] + _S1_LAG_FRAMES
    starts = [start for start, _ in path.spans(S1) if first <= start <= last]
    if len(starts) == len(peaks) and all(
        -emissions.S1_LEAD_FRAMES <= start - peak <= _S1_LAG_FRAMES
        for start, peak in zip(starts, peaks)
    ):
        return path
    emissions.add_anchor_costs(costs, peaks_ms)
    cycle_frames = (peaks[-1] - peaks[0]) // (len(peaks) - 1)
    states = states_at_cycle(kernels, costs, cycle_frames, workspace)
    return Segmentation(states, path.periodicity_percent)


def states_at_cycle(
    kernels: "Kernels", costs: memoryview, cycle_frames: int, workspace: "memoryview | None" = None
) -> bytearray:
    """The best path, where the cycle's length is already known."""
    return _cheapest_path(kernels, costs, [_clamped(cycle_frames)], 1, workspace)[1]


def _clamped(cycle_frames: int) -> int:
    return max(SHORTEST_CYCLE_FRAMES, min(LONGEST_CYCLE_FRAMES, cycle_frames))


def _viterbi(
    kernels: "Kernels", costs: memoryview, durations: bytearray, workspace: "memoryview | None"
) -> "tuple[int, bytearray]":
    """Returns the cost and the states of the best path at one cycle length."""
    states = bytearray(len(costs) // CYCLE_STATES)
    return kernels.viterbi_path(costs, len(states), durations, states, workspace), states


def _cheapest_path(
    kernels: "Kernels",
    costs: memoryview,
    cycles: "list[int]",
    weight: int,
    workspace: "memoryview | None",
) -> "tuple[int, bytearray]":
    if hasattr(kernels, "cheapest_path"):  # the host's kernels try them all in one pass
        best: tuple[int, bytearray] = kernels.cheapest_path(costs, cycles, weight)
        return best
    return min(
        _viterbi(kernels, costs, duration_costs(cycle, weight), workspace) for cycle in cycles
    )


def _cheapest_states(
    viterbi: "Callable[[list[int]], tuple[int, bytearray]]", lags_frames: "list[int]"
) -> bytearray:
    cost, states = viterbi(lags_frames)
    # An irregular rhythm has no clear autocorrelation peak, so the mean cycle of the best path so
    # far is tried as well.
    cycles = Segmentation(states, 0).cycles_frames
    if cycles:
        mean_frames = (sum(cycles) + len(cycles) // 2) // len(cycles)
        mean_frames = _clamped(mean_frames)
        if mean_frames not in lags_frames:
            cost, states = min((cost, states), viterbi([mean_frames]))
    return states
