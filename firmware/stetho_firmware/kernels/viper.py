"""The kernels in viper: for a PC's MicroPython, and for a chip on which native.py fails."""

from stetho_firmware.kernels.convolution import convolve as convolve
from stetho_firmware.kernels.convolution import read_weights as read_weights
from stetho_firmware.kernels.convolution import scratch_bytes as scratch_bytes
from stetho_firmware.kernels.ecg import add_bytes as add_bytes
from stetho_firmware.kernels.ecg import beat_distances as beat_distances
from stetho_firmware.kernels.ecg import beat_samples as beat_samples
from stetho_firmware.kernels.ecg import compand_ecg as compand_ecg
from stetho_firmware.kernels.ecg import sharpness_levels as sharpness_levels
from stetho_firmware.kernels.ecg import smooth_ecg as smooth_ecg
from stetho_firmware.kernels.envelope import band_pass_levels as band_pass_levels
from stetho_firmware.kernels.envelope import envelope_costs as envelope_costs
from stetho_firmware.kernels.envelope import lagged_product as lagged_product
from stetho_firmware.kernels.envelope import largest_byte as largest_byte
from stetho_firmware.kernels.envelope import root_energy as root_energy
from stetho_firmware.kernels.fold import fold_beats as fold_beats
from stetho_firmware.kernels.fold import lay_out_beat as lay_out_beat
from stetho_firmware.kernels.logits import add_model_costs as add_model_costs
from stetho_firmware.kernels.logits import pool_outputs as pool_outputs
from stetho_firmware.kernels.memory import as_bytes as as_bytes
from stetho_firmware.kernels.rice import unpack_samples as unpack_samples
from stetho_firmware.kernels.spectrum import features as features
from stetho_firmware.kernels.swings import count_swings as count_swings
from stetho_firmware.kernels.swings import frame_swings as frame_swings
from stetho_firmware.kernels.viterbi import viterbi_path as viterbi_path
