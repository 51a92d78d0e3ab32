"""NumPy twin of the firmware's Viterbi kernel for the HSMM, equal bit for bit.

NumPy's time goes on the number of calls, not on their size. So several duration models are
decoded side by side, as lanes of the same arrays, and only the cheapest is traced back.
"""

from collections.abc import Sequence
from functools import cache
from itertools import chain, islice
from typing import Any

import numpy as np

from stetho.arrays import Ints
from stetho_firmware.analysis.pcg.durations import CYCLE_STATES, ROW_BYTES, duration_costs

_FOLLOWING = [(state + 1) % CYCLE_STATES for state in range(CYCLE_STATES)]
_FORBIDDEN = 1 << 28  # the cost of a duration that is out of range; a path costs under 2^22
# Index _ORIGIN + t of an array is about time t. A block and a longest stay fit before it.
_ORIGIN = 2 * ROW_BYTES


class _Durations:
    """One duration model. `costs` is [state, frames]."""

    def __init__(self, rows: Any) -> None:
        table = np.frombuffer(rows, np.uint8).reshape(CYCLE_STATES, ROW_BYTES).astype(np.int32)
        self.shortest, self.longest = table[:, 0].tolist(), table[:, 1].tolist()
        frames = np.arange(ROW_BYTES)
        is_allowed = (table[:, :1] <= frames) & (frames <= table[:, 1:2])
        self.costs = np.where(is_allowed, table, _FORBIDDEN)
        self.listed = table.tolist()


@cache
def _durations_at(cycle_frames: int, weight: int) -> _Durations:
    return _Durations(duration_costs(cycle_frames, weight))


def viterbi_path(
    costs: Any, frames: int, durations: Any, states: Any, workspace: object = None
) -> int:
    cost, path = _cheapest(costs, frames, [_Durations(durations)])
    memoryview(states)[:frames] = path
    return cost


def cheapest_path(
    costs: Any, cycles_frames: Sequence[int], weight: int = 1
) -> tuple[int, bytearray]:
    """The least (cost, states) that `viterbi_path` gives at any of these cycle lengths."""
    lanes = [_durations_at(cycle_frames, weight) for cycle_frames in cycles_frames]
    return _cheapest(costs, len(costs) // CYCLE_STATES, lanes)


def _cheapest(costs: Any, frames: int, lanes: list[_Durations]) -> tuple[int, bytearray]:
    shortest = list(map(min, zip(*(lane.shortest for lane in lanes), strict=True)))
    longest = list(map(max, zip(*(lane.longest for lane in lanes), strict=True)))
    # No state can follow itself sooner than this, so a block of that many frames is settled at
    # once. Each state's blocks are out of step with the state before by its shortest duration.
    stride = sum(shortest)
    first_end, last_end = max(frames, 1), frames + longest[-1]
    blocks = (last_end - 1) // stride + 2

    # Before the start and after the end, frames are free.
    totals = np.zeros((CYCLE_STATES, _ORIGIN + 1 + blocks * stride), np.int32)
    by_frame = np.frombuffer(costs, np.uint8, CYCLE_STATES * frames).reshape(-1, CYCLE_STATES)
    totals[:, _ORIGIN + 1 : _ORIGIN + 1 + frames] = by_frame.T
    totals.cumsum(axis=1, out=totals)
    following = totals[_FOLLOWING]
    handovers = (totals - following).repeat(len(lanes), axis=1)
    # The cost of leaving each state, less the next state's running total, as [state, time, lane].
    exits = np.zeros((*totals.shape, len(lanes)), np.int32)

    stays = np.stack([lane.costs for lane in lanes], axis=-1)
    steps, start, width = [], _ORIGIN + 1 - stride, stride * len(lanes)
    for state, (low, high) in enumerate(zip(shortest, longest, strict=True)):
        start += low
        span = slice(start * len(lanes), start * len(lanes) + blocks * width)
        stay = np.tile(stays[state, high : low - 1 : -1], stride)
        steps.append(
            zip(
                _ways_in(exits[state - 1], start - high, (blocks, *stay.shape)),
                [(stay, np.empty_like(stay))] * blocks,
                handovers[state, span].reshape(blocks, -1),
                exits[state].reshape(-1)[span].reshape(blocks, -1),
                strict=True,
            )
        )
    least = np.minimum.reduce
    in_turn = chain.from_iterable(zip(*steps, strict=True))
    for state, (ways_in, (stay, _), handover, settled) in enumerate(islice(in_turn, CYCLE_STATES)):
        settled[:] = least(ways_in + stay) + handover
        exits[state, : _ORIGIN + 1] = 0  # a path may start in any state at no cost
    for ways_in, (stay, ways), handover, settled in in_turn:
        ways[...] = ways_in  # a copy and a plain sum are quicker than one strided sum
        ways += stay
        least(ways, 0, None, settled)
        settled += handover

    ends = slice(_ORIGIN + first_end, _ORIGIN + last_end + 1)
    endings = (exits[:, ends] + following[:, ends, None]).T.reshape(len(lanes), -1)
    lane_costs = endings.min(axis=1).tolist()
    cost, paths = min(lane_costs), []
    for at, lane in enumerate(lanes):
        if lane_costs[at] == cost:
            frames_late, state = divmod(int(endings[at].argmin()), CYCLE_STATES)
            own, handover = exits[:, :, at], handovers[:, at :: len(lanes)]
            paths.append(_traced(own, handover, lane, first_end + frames_late, state)[:frames])
    return cost, min(paths)


def _ways_in(exits: Ints, start: int, shape: tuple[int, ...]) -> Ints:
    """A view in which [block, k] is a block's worth of `exits`, from k frames after its start."""
    strides = (shape[2] * exits.itemsize, exits.strides[0], exits.itemsize)
    return np.ndarray(shape, exits.dtype, exits, start * exits.strides[0], strides)


def _traced(exits: Ints, handovers: Ints, lane: _Durations, end: int, state: int) -> bytearray:
    """Follows one lane's path back from its end. Among equals, the shorter duration wins."""
    rows, handover_at = [row.data for row in exits], handovers.item
    runs = []
    while end > 0:
        at, duration = _ORIGIN + end, lane.shortest[state]
        wanted = rows[state][at] - handover_at(state, at)
        before, stays = rows[state - 1], lane.listed[state]
        while before[at - duration] + stays[duration] != wanted:
            duration += 1
        runs.append(bytes((state,)) * min(duration, end))
        end, state = end - duration, (state - 1) % CYCLE_STATES
    return bytearray().join(reversed(runs))
