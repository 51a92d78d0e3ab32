"""The int8 interpreter. It streams blocks of frames through the layers, via ring buffers.

No hidden layer's activations are held for a whole window, which is what lets a model fit in RAM.
"""

import struct
from array import array

from stetho_firmware.analysis.arena import Arena
from stetho_firmware.rates import WINDOW_FRAMES
from stetho_firmware.tflite import limits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Buffer = bytes | bytearray | memoryview

# Short blocks are slow. So a long run with little workspace takes some heap to lengthen them.
_LONG_RUN_FRAMES, _BORROWED_BYTES = 100, 2600


class Network:
    """Runs a planned model. `stream` must stay open: each run reads the weights, to spare RAM."""

    def __init__(
        self, kernels: "Any", stream: "Any", plan: "Buffer", spare: "memoryview | None" = None
    ) -> None:
        """A run may overwrite `spare`, which adds to its workspace."""
        self._kernels, self._stream, self._plan, self._spare = kernels, stream, plan, spare

    def run(
        self, features: "Buffer", frames: int, workspace: "memoryview | None" = None
    ) -> memoryview:
        """Returns the logits. Both sides are [frame, channel], each byte an int8 plus 128.

        All buffers are cut from `workspace`, as far as it goes. The result comes first in it.
        """
        shapes, terms = _layers(memoryview(self._plan), frames)
        # The kernels index without checks, so a caller's slip must stop here.
        given_frames = len(features) // shapes[0][limits.SHAPE_INPUT_CHANNELS]
        if not 1 <= frames <= min(WINDOW_FRAMES, given_frames):
            raise ValueError(f"cannot run {frames} frames")
        arena = Arena(workspace, Arena(self._spare))
        result = arena.take(frames * shapes[-1][limits.SHAPE_OUTPUT_CHANNELS])
        room_bytes = len(arena.left or b"") + len(self._spare or b"")
        block, scratch_bytes = _largest_block(
            self._kernels.scratch_bytes, shapes, frames, room_bytes
        )
        scratch = arena.take(scratch_bytes)
        calls, inputs = [], features
        for index, shape in enumerate(shapes):
            outputs, channels = result, shape[limits.SHAPE_OUTPUT_CHANNELS]
            if index + 1 < len(shapes):
                reader = shapes[index + 1]
                ring_frames = min(frames, block + 2 * reader[limits.SHAPE_REACH_FRAMES])
                shape[limits.SHAPE_OUTPUT_FRAMES] = reader[limits.SHAPE_INPUT_FRAMES] = ring_frames
                outputs = arena.take(ring_frames * channels)
            size = _column_items(shape) * channels
            weights = arena.take(size + limits.OVER_READ_BYTES)
            self._stream.seek(shape[limits.SHAPE_WEIGHTS_POSITION])
            if self._kernels.read_weights(self._stream, shape, weights[:size], scratch) != size:
                raise OSError("the model's file is cut short")
            calls.append([0, shape, terms[index], weights, inputs, outputs])
            inputs = outputs
        _stream_blocks(self._kernels.convolve, calls, scratch, frames, block)
        return result


def _layers(plan: memoryview, frames: int) -> "tuple[list[array[int]], list[memoryview]]":
    shapes, terms, at = [], [], 0
    while at < len(plan):
        head = struct.unpack_from(limits.PLAN_HEAD, plan, at)
        at += limits.PLAN_HEAD_BYTES
        shapes.append(array("i", head + (frames, frames, frames)))
        terms.append(plan[at:])
        at += head[limits.SHAPE_OUTPUT_CHANNELS] * limits.PLAN_CHANNEL_BYTES + 3 & ~3
    return shapes, terms


def _column_items(shape: "array[int]") -> int:
    return shape[limits.SHAPE_TAPS] * shape[limits.SHAPE_INPUT_CHANNELS]


def _largest_block(
    scratch_bytes: "Any", shapes: "list[array[int]]", frames: int, room_bytes: int
) -> "tuple[int, int]":
    """Returns the most frames in a block that the memory allows, and the scratch for them."""
    widest = frame_bytes = 0
    for shape in shapes:
        items = _column_items(shape)
        widest = max(widest, items)
        room_bytes -= items * shape[limits.SHAPE_OUTPUT_CHANNELS] + 12  # with spares and alignment
        if shape is not shapes[0]:
            channels = shape[limits.SHAPE_INPUT_CHANNELS]
            frame_bytes += channels
            room_bytes -= min(frames, 2 * shape[limits.SHAPE_REACH_FRAMES]) * channels
    fixed_bytes = scratch_bytes(widest, 0)
    frame_bytes += scratch_bytes(widest, 1) - fixed_bytes
    room_bytes = max(0, room_bytes - fixed_bytes) + _BORROWED_BYTES * (frames > _LONG_RUN_FRAMES)
    block = max(1, min(room_bytes // frame_bytes, limits.MOST_BLOCK_FRAMES, frames))
    if 4 < block < frames:  # The machine code is quickest on a multiple of twice the dilation.
        block -= block % (32 if block > 32 else 4)
    return block, scratch_bytes(widest, block)


def _stream_blocks(
    convolve: "Any", calls: "list[list[Any]]", scratch: memoryview, frames: int, block: int
) -> None:
    """In each round, every layer does up to a block of the frames whose inputs are ready.

    A call starts with how many frames its layer has done. The rest are the kernel's arguments.
    """
    while calls[-1][0] < frames:
        ready = frames
        for call in calls:
            first, shape, terms, weights, inputs, outputs = call
            if ready < frames:
                ready -= shape[limits.SHAPE_REACH_FRAMES]
            if ready > first + block:
                ready = first + block
            if ready > first:
                convolve(shape, terms, weights, inputs, outputs, scratch, first, ready)
                call[0] = ready
            else:
                ready = first
