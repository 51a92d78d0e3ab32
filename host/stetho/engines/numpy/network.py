"""NumPy twin of the firmware's int8 network, equal bit for bit to it and to TFLite Micro.

Each layer is one matrix product in floating point, for the speed of BLAS. It is exact in any
order of summation, because every partial sum is a whole number that the float's mantissa holds.
"""

import io

import numpy as np

from stetho.arrays import Ints
from stetho.engines.numpy.buffering import rows_in_place
from stetho_firmware.rates import WINDOW_FRAMES
from stetho_firmware.tflite.description import read_description
from stetho_firmware.tflite.flatbuffer import Source
from stetho_firmware.tflite.layer import Layer

_EXACT_IN_FLOAT32 = 1 << 24


class NumpyNetwork:
    """Refuses whatever the firmware refuses, so that both engines take the same models."""

    def __init__(self, model_bytes: bytes) -> None:
        self.content = model_bytes
        self.description = read_description(io.BytesIO(model_bytes))
        self._layers = [_Convolution(layer, model_bytes) for layer in self.description.layers]

    @rows_in_place()
    def run(
        self, features: bytes | bytearray | memoryview, frames: int, workspace: object = None
    ) -> memoryview:
        """Returns the logits. Both sides are [frame, channel], each byte an int8 plus 128."""
        given, channels = np.frombuffer(features, np.uint8), self.description.input_channels
        if not 1 <= frames <= min(WINDOW_FRAMES, given.size // channels):
            raise ValueError(f"cannot run {frames} frames")
        values: Ints = given[: frames * channels].reshape(frames, -1).T.astype(np.int32, "C")
        values -= self.description.input_zero_point + 128
        for layer in self._layers:
            values = layer.apply(values)
        values += self.description.output_zero_point + 128
        return memoryview(bytearray(values.astype(np.uint8).T.tobytes()))


class _Convolution:
    """One CONV_2D layer. Its input and output are [channel, frame], less their zero points."""

    def __init__(self, layer: Layer, model_bytes: bytes) -> None:
        self._layer = layer
        weights = np.frombuffer(model_bytes, np.int8, layer.macs_per_frame, layer.weights_position)
        rows = weights.reshape(layer.output_channels, -1).astype(np.float64)
        largest_sum = 255 * np.abs(rows).sum(axis=1).max()
        self._weights = rows.astype(np.float32) if largest_sum < _EXACT_IN_FLOAT32 else rows

        # TFLite rounds twice: after the Q31 multiplier, and after the shift. Both roundings and
        # the bias fold into one 64-bit sum, which the firmware's limits keep under 2^62.
        terms = np.array(list(layer.channel_terms(Source(io.BytesIO(model_bytes)))), np.int64)
        bias, multiplier, shift = terms.T[:, :, None]
        right = np.maximum(-shift, 0)
        self._multiplier = multiplier << np.maximum(shift, 0)
        self._second_half = (1 << right) >> 1 << 31
        self._offset = bias * self._multiplier + (1 << 30) + self._second_half
        self._negative_step = (right > 0).astype(np.int64) << 31
        self._shift = 31 + right
        self._lowest = np.int32(0 if layer.relu else -128 - layer.output_zero_point)
        self._highest = np.int32(127 - layer.output_zero_point)

    def apply(self, values: Ints) -> Ints:
        layer, frames = self._layer, values.shape[1]
        # im2col; the zeros are SAME padding.
        columns = np.empty((layer.taps, layer.input_channels, frames), self._weights.dtype)
        for tap, column in enumerate(columns):
            ahead = max(-frames, min(frames, tap * layer.dilation - layer.reach_frames))
            first, end = max(-ahead, 0), min(frames - ahead, frames)
            column[:, first:end] = values[:, first + ahead : end + ahead]
            if ahead:
                column[:, slice(end, None) if ahead > 0 else slice(first)] = 0
        exact = self._weights @ columns.reshape(-1, frames)
        # Processors convert to 32 bits many at a time, but to 64 bits one by one.
        sums = (exact.astype(np.int32) if exact.dtype == np.float32 else exact).astype(np.int64)
        sums *= self._multiplier
        sums += self._offset
        if not layer.relu:  # the second rounding takes a negative half away from zero
            sums -= (sums < self._second_half) * self._negative_step
        sums >>= self._shift
        narrow = sums.astype(np.int32)  # under 2^28, and quicker to clip
        return narrow.clip(self._lowest, self._highest, out=narrow)
