"""The machine code equals NumPy, viper and TFLite Micro, and stays inside its buffers.

The other files here hold viper equal to the same NumPy twins.
"""

from array import array
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

from firmware.tflite.made_models import planned_network, random_layers, tflite_micro_result
from stetho.engines.numpy import kernels as twins
from stetho.engines.numpy.network import NumpyNetwork
from stetho.io.readers import rice
from stetho.models.files import shipped_model
from stetho.models.tflite_writer import build_tflite
from stetho_firmware.analysis.pcg.beat import CHANNELS, MOST_BEATS, POSITIONS, STATE_POSITIONS
from stetho_firmware.analysis.pcg.durations import CYCLE_STATES, ROW_BYTES, duration_costs
from stetho_firmware.analysis.pcg.outputs import OUTPUTS
from stetho_firmware.analysis.shannon import ENERGY_BY_LEVELS_BELOW_PEAK
from stetho_firmware.rates import FRAME_SAMPLES, WINDOW_FRAMES, WINDOW_SAMPLES
from stetho_firmware.storage.layout import BLOCK_SAMPLES, PACKED_BYTES
from stetho_firmware.tflite.limits import MAX_RUN_BYTES
from support import checked_viper
from support.effort import effort
from support.signals import HOSTILE_NAMES, hostile_signals


def _noise(count, seed=0):
    rng = np.random.default_rng(seed)
    loudness = 10 ** (1.7 + 1.5 * np.sin(np.arange(count) / 150))
    return (2048 + rng.normal(size=count) * loudness).clip(0, 4095).astype(np.uint16)


def _assert_twins(native, name, *arguments):
    """Each side gets its own copy of every array, and must leave the same in it."""
    outcomes = []
    for kernels in (native, twins):
        copies = [a.copy() if isinstance(a, np.ndarray | bytearray) else a for a in arguments]
        result = getattr(kernels, name)(*copies) or 0
        outcomes.append([result, *(bytes(a) for a in copies if not isinstance(a, int))])
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("seed", range(effort(40, 1000)))
def test_random_networks(native, seed):
    """With no workspace each buffer has its own guards. With one, the blocks are of any length."""
    rng = np.random.default_rng(seed)
    inputs = int(rng.integers(1, 20))
    shapes = [
        (int(rng.integers(1, 20)), int(rng.choice([1, 3, 5, 7])), int(rng.choice([1, 2, 9, 27])))
        for _ in range(rng.integers(1, 5))
    ]
    model = build_tflite(random_layers(rng, inputs, shapes), {})
    network = planned_network(native, model)
    for frames, room_bytes in ((1, 0), (9, 0), (110, 0), (150, rng.integers(2000, 30_000))):
        features = memoryview(rng.bytes(frames * inputs + 1))[1:]  # not aligned
        workspace = memoryview(bytearray(rng.bytes(room_bytes)))
        expected = tflite_micro_result(model, features, frames)
        assert network.run(features, frames, workspace) == expected


@pytest.mark.parametrize("seed", range(effort(25, 500)))
def test_layers_whose_frames_are_paired(native, seed):
    """Channels in fours and three taps, with the largest weights and inputs among them."""
    rng = np.random.default_rng(seed)
    inputs, *widths = (4 * int(quads) for quads in rng.integers(1, 5, 4))
    shapes = [(width, 3, int(rng.choice([1, 2, 3, 8, 32]))) for width in widths]
    layers = [replace(layer, relu=True) for layer in random_layers(rng, inputs, shapes)]
    values = np.uint8([0, 255] if seed % 2 else range(256))
    if seed % 4 == 1:
        layers[0].weights[:] = rng.choice(np.int8([-128, 127]), layers[0].weights.shape)
    model = build_tflite(layers, {})
    for frames, room_bytes in ((2, 900), (64, 9000), (131, 0), (200, rng.integers(2000, 20_000))):
        features = rng.choice(values, frames * inputs).tobytes()
        result = planned_network(native, model).run(
            features, frames, memoryview(bytearray(rng.bytes(room_bytes)))
        )
        assert result == tflite_micro_result(model, features, frames)


def test_pairs_stay_within_the_least_scratch(native):
    """Two frames of four channels leave the least to spare."""
    rng = np.random.default_rng(0)
    model = build_tflite([replace(random_layers(rng, 4, [(4, 3, 1)])[0], relu=True)], {})
    features = rng.bytes(8)
    with mock.patch("stetho_firmware.tflite.network._LONG_RUN_FRAMES", 0):  # one block of both
        result = planned_network(native, model).run(features, 2)
    assert result == tflite_micro_result(model, features, 2)


def test_networks_that_reach_across_a_whole_window(native):
    rng = np.random.default_rng(0)
    model = build_tflite(random_layers(rng, 2, [(3, 3, 749), (3, 5, 200), (2, 3, 367)]), {})
    for frames in (750, 400, 5):
        features = rng.bytes(2 * frames)
        expected = tflite_micro_result(model, features, frames)
        assert planned_network(native, model).run(features, frames) == expected


def test_the_shipped_model(native):
    model, workspace = shipped_model(), memoryview(bytearray(MAX_RUN_BYTES))
    noise = twins.features(_noise(WINDOW_SAMPLES))
    for features in (noise, bytes(16 * 40), b"\xff" * 16 * 40):
        frames = len(features) // 16
        result = planned_network(native, model).run(features, frames, workspace)
        assert result == NumpyNetwork(model).run(features, frames)
        assert result == tflite_micro_result(model, features, frames)


@pytest.mark.parametrize("name", [*HOSTILE_NAMES, "swelling"])
def test_whole_windows_of_samples(native, name):
    samples = (hostile_signals(WINDOW_SAMPLES) | {"swelling": _noise(WINDOW_SAMPLES)})[name]
    floors = bytearray(16), bytearray(16)
    assert native.features(samples, None, floors[0]) == twins.features(samples, None, floors[1])
    assert floors[0] == floors[1]
    lows, highs = np.zeros((2, WINDOW_FRAMES), np.uint16)
    _assert_twins(native, "frame_swings", samples, WINDOW_FRAMES, lows, highs)
    for baseline_points in (3, 15, 31):
        _assert_twins(native, "band_pass_levels", samples, 6000, baseline_points, bytearray(6000))


def test_features_where_a_frame_meets_both_ends(native):
    for count in range(250):
        samples = _noise(count, count)
        assert native.features(samples) == twins.features(samples)


@pytest.mark.parametrize("frames", [1, 2, 3, 50])
def test_features_overwrite_their_samples(native, frames):
    samples = _noise(frames * FRAME_SAMPLES)
    expected = twins.features(samples)
    assert native.features(samples, twins.as_bytes(samples)) == expected


@pytest.mark.parametrize("seed", range(effort(30, 500)))
def test_viterbi_on_random_costs(native, seed):
    rng = np.random.default_rng(seed)
    frames, limit = int(rng.choice([1, 2, 127, 128, 300, 750])), (3, 256)[seed % 2]
    costs = rng.integers(0, limit, CYCLE_STATES * frames, np.uint8)
    durations = rng.integers(0, limit, (CYCLE_STATES, ROW_BYTES), np.uint8)
    longest = np.sort(rng.integers(2, (12, 128)[seed % 3 == 0], CYCLE_STATES))
    longest[-1] = 127 if seed % 6 == 0 else longest[-1]
    durations[:, 0], durations[:, 1] = rng.integers(2, longest + 1), longest
    for rows in (bytearray(durations), duration_costs(int(rng.integers(14, 77)))):
        _assert_twins(native, "viterbi_path", bytearray(costs), frames, rows, bytearray(frames))


def test_viterbi_on_the_dearest_window(native):
    durations = bytearray([2, 2, *[255] * (ROW_BYTES - 2)] * CYCLE_STATES)
    costs = bytearray([255] * CYCLE_STATES * WINDOW_FRAMES)
    _assert_twins(native, "viterbi_path", costs, WINDOW_FRAMES, durations, bytearray(750))


def test_rice_decoding(native):
    spike = np.r_[np.full(70, 2048), 0, np.full(30, 2048)].astype(np.uint16)  # a long quotient
    blocks = [*hostile_signals(BLOCK_SAMPLES).values(), spike]
    for codes in blocks + [_noise(count, count) for count in (1, 2, 49, 50, 51, 999, 1000)]:
        packed, unpacked = bytearray(PACKED_BYTES), np.zeros_like(codes)
        payload = bytes(packed[: rice.pack_samples(codes.data, len(codes), packed)])
        native.unpack_samples(payload, len(codes), unpacked)
        assert np.array_equal(unpacked, codes)


@pytest.mark.parametrize(("frames", "hop"), [(1, 8), (2, 1), (750, 8), (1800, 1)])
def test_root_energy(native, frames, hop):
    levels = bytearray(np.random.default_rng(0).integers(0, 161, frames * hop + 8, np.uint8))
    table = array("H", ENERGY_BY_LEVELS_BELOW_PEAK)
    for peak in (0, 100, 160):
        _assert_twins(native, "root_energy", levels, frames, hop, peak, table, bytearray(frames))


def test_lagged_product(native):
    for series in (np.random.default_rng(0).bytes(750), b"\xff" * 750, b"\0\xff" * 375, b"ab"):
        for mean, lag in ((0, 0), (255, 0), (128, 1), (90, 77)):
            _assert_twins(native, "lagged_product", series, len(series), mean, lag)


@pytest.mark.parametrize("beats", [1, 2, 3, 4, 5, 19, MOST_BEATS])
def test_folding_beats(native, beats):
    rng = np.random.default_rng(beats)
    lengths = rng.integers(2, (8, 20, 8, 40), (beats, 4))
    edges = np.cumsum([3, *lengths.flat]).astype(np.uint16)
    count = 16 * int(edges[-1])
    for features in (rng.bytes(count), bytes(rng.choice(np.uint8([0, 255]), count))):
        folded, scratch = bytearray(2 * 16 * POSITIONS), bytearray(5 * beats)
        _assert_twins(
            native, "fold_beats", features, edges, beats, STATE_POSITIONS, folded, scratch
        )
        twins.fold_beats(features, edges, beats, STATE_POSITIONS, folded, scratch)
        quiet, floors, result = rng.bytes(16), rng.bytes(16), bytearray(POSITIONS * CHANNELS)
        for peak in (0, 200, 510):
            _assert_twins(native, "lay_out_beat", folded, quiet, floors, peak, result)


@pytest.mark.parametrize("name", [*HOSTILE_NAMES, "swelling"])
def test_the_ecg_filters(native, name):
    samples = (hostile_signals(7500) | {"swelling": _noise(7500)})[name]
    taps, smooth = bytes([14] * 17 + [17]), np.zeros(1871, np.uint16)
    _assert_twins(native, "smooth_ecg", samples, len(smooth), taps, len(taps), smooth)
    smooth = 16 * samples[:1871]
    _assert_twins(native, "sharpness_levels", smooth, len(smooth), 4, bytearray(len(smooth)))
    _assert_twins(native, "add_bytes", smooth // 2, samples.tobytes(), 640)


@pytest.fixture(params=["native", "viper"])
def either(request, native):
    """The small kernels that have no test of their viper form elsewhere."""
    if request.param == "native":
        return native
    modules = (
        checked_viper.load(f"stetho_firmware.kernels.{m}")
        for m in ("envelope", "swings", "logits")
    )
    return SimpleNamespace(**{name: f for module in modules for name, f in vars(module).items()})


@pytest.mark.parametrize("frames", [0, 1, 300])
def test_envelope_costs_and_the_largest_byte(either, frames):
    envelope = (np.arange(frames) * 7).astype(np.uint8).tobytes()
    _assert_twins(either, "largest_byte", envelope, frames)
    for mean in (0, 100, 255):
        _assert_twins(either, "envelope_costs", bytearray(4 * frames), envelope, frames, mean)


def test_counting_swings(either):
    rng = np.random.default_rng(0)
    lows = rng.integers(0, 12, 300, np.uint16)
    highs = lows + rng.choice(np.uint16([0, 1, 47, 48, 49]), 300)
    counts = array("H", (1, 2, 3))
    either.count_swings(lows, highs, 300, 48, 2, 58, counts)
    loud = [(low, high) for low, high in zip(lows, highs, strict=True) if high - low >= 48]
    clipped = sum(low <= 2 or high >= 58 for low, high in loud)
    assert list(counts) == [1 + sum(lows == highs), 2 + len(loud), 3 + clipped]
    _assert_twins(either, "count_swings", lows, highs, 300, 48, 2, 58, np.uint16([1, 2, 3]))


@pytest.mark.parametrize("values", [range(256), (0, 255), (127, 128, 129)])
def test_passes_over_the_logits(either, values):
    rng, frames = np.random.default_rng(0), 100
    logits = rng.choice(np.uint8(values), frames * OUTPUTS)
    costs, states = rng.integers(0, (200, 4), (4 * frames, 2), np.uint8).T.copy()
    _assert_twins(either, "add_model_costs", costs, logits, frames, 40)
    sums = np.arange(OUTPUTS + 4, dtype=np.int32)
    _assert_twins(either, "pool_outputs", logits, states, frames, rng.bytes(256), sums)


@pytest.mark.parametrize("name", [*HOSTILE_NAMES, "swelling"])
def test_the_ecgs_template_matching(native, name):
    smooth = 16 * (hostile_signals(900) | {"swelling": _noise(900)})[name]
    wave = bytearray(900 + 2 * 96)
    for gain_q14 in (1 << 14, 1, 300):
        _assert_twins(native, "compand_ecg", smooth, 900, gain_q14, 96, wave)
    twins.compand_ecg(smooth, 900, 300, 96, wave)
    ones, others = np.random.default_rng(0).integers(0, 990, (2, 20), np.uint16)
    for part in (bytes((36, 24, 2, 1)), bytes((2, 32, 6, 0)), bytes((20, 1, 1, 2))):
        _assert_twins(native, "beat_distances", wave, ones, others, 20, part, bytearray(58), 3)
    for sign in (1, -1):
        part = bytes((39, 8, 3))
        _assert_twins(native, "beat_samples", wave, ones, sign, 20, part, bytearray(198), 10)
