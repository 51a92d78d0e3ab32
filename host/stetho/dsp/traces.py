"""A recording's signals as they are drawn and exported."""

from dataclasses import dataclass

import numpy as np

from stetho.arrays import Floats
from stetho.dsp.conditioning import at_ecg_rate, without_baseline
from stetho.io.readers import Recording
from stetho_firmware.rates import ADC_MIDDLE, ECG_RATE_HZ

_MAINS_HZ = (50, 60)
_TOP_HZ = 45
_LEAST_SAMPLES = 100


@dataclass(frozen=True)
class Traces:
    pcg: Floats  # the samples that were analysed, from -1 to 1; may be empty
    ecg: Floats | None  # at the device's rate, unfiltered
    ecg_unit: str  # "mV", or empty if its scale is unknown

    @classmethod
    def of(cls, recording: Recording) -> "Traces":
        pcg, ecg = recording.pcg / ADC_MIDDLE - 1, recording.ecg
        if ecg is None or len(ecg.values) < _LEAST_SAMPLES:
            return cls(pcg, None, "")
        values = ecg.values if ecg.rate_hz == ECG_RATE_HZ else at_ecg_rate(ecg.values, ecg.rate_hz)
        return cls(pcg, values, "mV" if ecg.is_in_mv else "")

    def clean_ecg(self) -> Floats | None:
        """Returns the ECG without baseline wander and mains hum, by zero-phase filters."""
        if self.ecg is None or len(self.ecg) < _LEAST_SAMPLES:
            return None
        from scipy import signal  # it takes 60 MB, which `export` has no use for

        notches = [signal.tf2sos(*signal.iirnotch(hz, 6, ECG_RATE_HZ)) for hz in _MAINS_HZ]
        low_pass = signal.butter(3, _TOP_HZ, fs=ECG_RATE_HZ, output="sos")
        return signal.sosfiltfilt(np.vstack([*notches, low_pass]), without_baseline(self.ecg))
