"""The kernels that the analysis is given on the host."""

from stetho.engines.numpy.ecg import add_bytes as add_bytes
from stetho.engines.numpy.ecg import as_bytes as as_bytes
from stetho.engines.numpy.ecg import beat_distances as beat_distances
from stetho.engines.numpy.ecg import beat_samples as beat_samples
from stetho.engines.numpy.ecg import compand_ecg as compand_ecg
from stetho.engines.numpy.ecg import sharpness_levels as sharpness_levels
from stetho.engines.numpy.ecg import smooth_ecg as smooth_ecg
from stetho.engines.numpy.envelope import band_pass_levels as band_pass_levels
from stetho.engines.numpy.envelope import envelope_costs as envelope_costs
from stetho.engines.numpy.envelope import lagged_product as lagged_product
from stetho.engines.numpy.envelope import largest_byte as largest_byte
from stetho.engines.numpy.envelope import root_energy as root_energy
from stetho.engines.numpy.fold import fold_beats as fold_beats
from stetho.engines.numpy.fold import lay_out_beat as lay_out_beat
from stetho.engines.numpy.logits import add_model_costs as add_model_costs
from stetho.engines.numpy.logits import pool_outputs as pool_outputs
from stetho.engines.numpy.spectrum import features as features
from stetho.engines.numpy.swings import count_swings as count_swings
from stetho.engines.numpy.swings import frame_swings as frame_swings
from stetho.engines.numpy.viterbi import cheapest_path as cheapest_path
from stetho.engines.numpy.viterbi import viterbi_path as viterbi_path
