"""The kernels for the ESP32: machine code where it pays, and viper for the rest.

The host assembles the module `xtensa` from the sources in the folder of that name.
"""

from stetho_firmware.analysis.arena import Arena
from stetho_firmware.analysis.pcg.features import BANDS
from stetho_firmware.kernels.memory import as_bytes as as_bytes
from stetho_firmware.rates import FRAME_SAMPLES
from stetho_firmware.tflite import limits
from xtensa import SPECTRUM_TABLES, band_levels, subtract_floors, viterbi_search
from xtensa import add_bytes as add_bytes
from xtensa import add_model_costs as add_model_costs
from xtensa import band_pass_levels as band_pass_levels
from xtensa import beat_distances as beat_distances
from xtensa import beat_samples as beat_samples
from xtensa import compand_ecg as compand_ecg
from xtensa import convolve as convolve
from xtensa import count_swings as count_swings
from xtensa import envelope_costs as envelope_costs
from xtensa import fold_beats as fold_beats
from xtensa import frame_swings as frame_swings
from xtensa import lagged_product as lagged_product
from xtensa import largest_byte as largest_byte
from xtensa import lay_out_beat as lay_out_beat
from xtensa import pool_outputs as pool_outputs
from xtensa import root_energy as root_energy
from xtensa import sharpness_levels as sharpness_levels
from xtensa import smooth_ecg as smooth_ecg
from xtensa import unpack_samples as unpack_samples

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_VITERBI_TABLE_BYTES = 6224  # the workspace of xtensa/viterbi.S, up to its back pointers

scratch_bytes = limits.machine_code_scratch_bytes


def read_weights(stream: "Any", shape: "Any", weights: memoryview, scratch: memoryview) -> "Any":
    """The machine code takes the weights just as the .tflite file holds them."""
    return stream.readinto(weights)


def features(
    samples: "Any", workspace: "memoryview | None" = None, floors: "bytearray | None" = None
) -> memoryview:
    """As `features` in spectrum.py: the result may be put where the samples start."""
    count = len(samples)
    frames = count // FRAME_SAMPLES
    levels = memoryview(workspace or bytearray(frames * BANDS))[: frames * BANDS]
    if frames:
        # The first row is written last, because it may overlay samples that the second FFT needs.
        first_row = bytearray(BANDS)
        band_levels(samples, count, 0, 1, first_row, SPECTRUM_TABLES)
        if frames > 1:
            band_levels(samples, count, 1, frames, levels, SPECTRUM_TABLES)
        levels[:BANDS] = first_row
        subtract_floors(levels, frames, floors or bytearray(BANDS))
    return levels


def viterbi_path(
    costs: memoryview,
    frames: int,
    durations: bytearray,
    states: bytearray,
    workspace: "memoryview | None" = None,
) -> "Any":
    tables = Arena(workspace).take(_VITERBI_TABLE_BYTES + 4 * (frames + 128))
    return viterbi_search(costs, frames, durations, states, tables)
