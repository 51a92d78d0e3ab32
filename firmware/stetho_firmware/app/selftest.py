"""Known-answer tests of the kernels and the models. The host works them out as it flashes."""

import binascii
from array import array

from stetho_firmware.analysis.arena import Arena
from stetho_firmware.analysis.pcg.beat import STATE_POSITIONS
from stetho_firmware.analysis.pcg.durations import duration_costs
from stetho_firmware.analysis.pcg.features import BANDS
from stetho_firmware.analysis.pcg.outputs import OUTPUTS
from stetho_firmware.analysis.shannon import ENERGY_BY_LEVELS_BELOW_PEAK
from stetho_firmware.rates import ADC_MIDDLE, FRAME_SAMPLES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from stetho_firmware.analysis.protocols import Kernels, NetworkLike

# What app/boot_check.py knows of the machine code, and what `stetho flash` writes there.
STATE_FILE, UNTRIED = "/kernels.state", "untried"

_FRAMES = 100  # more than a block, so that the rings wrap, and beyond any usual dilation
_MOST_INPUT_BYTES = 10_000  # a very wide input gets fewer frames
SAMPLES = 56 * FRAME_SAMPLES
_RICE_HEAD = b"\x21\x08\x00\x0b\x03\x06"  # a first sample and four groups' parameters
_BEAT_EDGES = array("H", (0, 2, 6, 8, 14, 17, 22, 24, 44, 46, 48, 50, 56))


def noise_features(kernels: "Kernels", pcg: "Any", floors: "bytearray | None" = None) -> bytes:
    """Fills `pcg` with fixed pseudo-random noise, and returns its features."""
    noise = 1
    for index in range(SAMPLES):
        noise = (noise * 75 + 74) % 65537  # under 2^23
        pcg[index] = ADC_MIDDLE + ((noise & 4095) - ADC_MIDDLE >> index // 150 % 7)
    return bytes(kernels.features(memoryview(pcg)[:SAMPLES], None, floors))


def network_answer(
    network: "NetworkLike", channels: int, features: bytes, workspace: "memoryview | None" = None
) -> int:
    """Returns the CRC of a network's outputs, for `features` repeated to fill its input."""
    frames, arena = min(_FRAMES, _MOST_INPUT_BYTES // channels), Arena(workspace)
    inputs = arena.take(frames * channels)
    for at in range(0, len(inputs), len(features)):
        piece = features[: len(inputs) - at]
        inputs[at : at + len(piece)] = piece
    return binascii.crc32(network.run(inputs, frames, arena.left))


def kernel_answers(
    kernels: "Any", pcg: "Any", workspace: memoryview
) -> "Iterator[tuple[str, int]]":
    """Yields the name of each kernel in machine code, and a CRC of its result and its output.

    The convolution is left to `network_answer`. `workspace` may be the memory of `pcg`.
    """
    floors = bytearray(BANDS)
    noise = noise_features(kernels, pcg, floors)
    yield "features", binascii.crc32(noise + floors)
    out = workspace[2 * SAMPLES : 4 * SAMPLES]
    words, sums = array("H", range(256)), array("i", range(OUTPUTS + 4))
    for name, arguments in (
        ("unpack_samples", (_RICE_HEAD + noise, 200, words)),
        ("band_pass_levels", (pcg, 440, 15, out)),
        ("root_energy", (noise, 100, 8, 110, ENERGY_BY_LEVELS_BELOW_PEAK, out)),
        ("lagged_product", (noise, len(noise), 70, 17)),
        ("frame_swings", (pcg, 56, words, memoryview(words)[56:112])),
        ("smooth_ecg", (pcg, 200, b"\x02\x30\x61\x30\x05", 5, words)),
        ("sharpness_levels", (pcg, 500, 4, out)),
        ("add_bytes", (words, noise, 256)),
        ("fold_beats", (noise, _BEAT_EDGES, 3, STATE_POSITIONS, out, workspace[4 * SAMPLES :])),
        (
            "lay_out_beat",
            ((bytes(b >> 1 for b in noise) * 2)[:1024], noise[:16], floors, 150, out),
        ),
        ("compand_ecg", (pcg, 600, 3000, 9, out)),
        ("beat_distances", (noise, _BEAT_EDGES[1:], _BEAT_EDGES, 12, b"\x09\x18\x02\x01", out, 3)),
        ("beat_samples", (noise, _BEAT_EDGES, -1, 12, b"\x09\x08\x03", out, 10)),
        ("largest_byte", (noise, 300)),
        ("count_swings", (words, pcg, 250, 1900, 60, 3000, memoryview(words)[253:])),
        ("envelope_costs", (out, noise, 800, 70)),
        ("add_model_costs", (out, noise, 68, 20)),
        ("pool_outputs", (noise, bytes(range(4)) * 17, 68, noise, sums)),
        ("viterbi_path", (noise, 224, duration_costs(40), out[:224], workspace[4 * SAMPLES :])),
    ):
        out[:] = bytes(len(out))
        result = getattr(kernels, name)(*arguments) or 0
        yield name, binascii.crc32(out, binascii.crc32(words, binascii.crc32(sums))) ^ result
