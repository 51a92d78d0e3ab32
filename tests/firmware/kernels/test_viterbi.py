"""Both forms of the Viterbi kernel find the cheapest path, and the same one among equals."""

import functools

import numpy as np
import pytest

from stetho.engines.numpy import viterbi as numpy_viterbi
from stetho_firmware.analysis.pcg.durations import CYCLE_STATES, ROW_BYTES, duration_costs
from stetho_firmware.analysis.pcg.periodicity import LONGEST_CYCLE_FRAMES, SHORTEST_CYCLE_FRAMES
from stetho_firmware.rates import WINDOW_FRAMES
from support import checked_viper


def _decode_both_ways(costs, durations):
    results = []
    for kernels in (checked_viper.load("stetho_firmware.kernels.viterbi"), numpy_viterbi):
        states = bytearray(len(costs))
        cost = kernels.viterbi_path(bytearray(costs), len(costs), bytearray(durations), states)
        results.append((cost, states))
    assert results[0] == results[1]
    return results[0]


def _least_cost_by_recursion(costs, durations):
    @functools.cache
    def onward(state, start):
        if start >= len(costs):
            return 0
        row = durations[state].tolist()
        return min(
            row[stay]
            + int(costs[max(start, 0) : start + stay, state].sum())
            + onward((state + 1) % CYCLE_STATES, start + stay)
            for stay in range(row[0], row[1] + 1)
            if start + stay > 0
        )

    return min(
        onward(state, -lead)
        for state in range(CYCLE_STATES)
        for lead in range(durations[state, 1])
    )


@pytest.mark.parametrize("seed", range(12))
def test_finds_the_least_cost(seed):
    rng = np.random.default_rng(seed)
    limit = (3, 256)[seed % 2]  # small costs make many ties
    costs = rng.integers(0, limit, (1 + 4 * seed, CYCLE_STATES), np.uint8)
    durations = rng.integers(0, limit, (CYCLE_STATES, ROW_BYTES), np.uint8)
    durations[:, 0] = rng.integers(2, 5, CYCLE_STATES)
    durations[:, 1] = (*rng.integers(4, 9, 3), 9)
    assert _decode_both_ways(costs, durations)[0] == _least_cost_by_recursion(costs, durations)


@pytest.mark.parametrize("cycle_frames", [SHORTEST_CYCLE_FRAMES, LONGEST_CYCLE_FRAMES])
def test_follows_clear_emission_costs_through_cut_ends(cycle_frames):
    durations = duration_costs(cycle_frames)
    longest_stays = durations[1::ROW_BYTES]
    truth = np.tile(np.repeat(range(CYCLE_STATES), longest_stays), 2)[2:-3]
    costs = np.where(truth[:, None] == np.arange(CYCLE_STATES), 0, 255).astype(np.uint8)
    assert list(_decode_both_ways(costs, durations)[1]) == truth.tolist()


@pytest.mark.parametrize("limit", [1, 3, 185])  # with one cost, the lanes tie too
@pytest.mark.parametrize("frames", [0, 1, 40, 200])
@pytest.mark.parametrize("cycles_frames", [(76, 14, 38, 15), (30, 31), (50, 63, 76)])
@pytest.mark.parametrize("weight", [1, 4])
def test_cycles_side_by_side_give_the_least_of_each_alone(limit, frames, cycles_frames, weight):
    costs = np.random.default_rng(frames).integers(0, limit, (frames, CYCLE_STATES), np.uint8)
    alone = [_decode_both_ways(costs, duration_costs(cycle, weight)) for cycle in cycles_frames]
    assert numpy_viterbi.cheapest_path(costs.tobytes(), cycles_frames, weight) == min(alone)


def test_dearest_window_stays_within_int32():
    durations = np.full((CYCLE_STATES, ROW_BYTES), 255, np.uint8)
    durations[:, :2] = 2
    cost, _ = _decode_both_ways(np.full((WINDOW_FRAMES, CYCLE_STATES), 255, np.uint8), durations)
    assert cost == 255 * (WINDOW_FRAMES + WINDOW_FRAMES // 2)


def test_every_cycle_gives_durations_that_viterbi_can_take():
    for cycle_frames in range(SHORTEST_CYCLE_FRAMES, LONGEST_CYCLE_FRAMES + 1):
        rows = np.reshape(duration_costs(cycle_frames), (CYCLE_STATES, ROW_BYTES))
        assert all(2 <= row[0] <= row[1] <= rows[-1, 1] < ROW_BYTES for row in rows)
        likeliest = [
            np.average(range(row[0], row[1] + 1), weights=np.exp(row[row[0] : row[1] + 1] / -2))
            for row in rows
        ]
        assert sum(likeliest) == pytest.approx(cycle_frames, abs=1)
