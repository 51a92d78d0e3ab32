"""One recording as WAV, and as EDF+."""

import io
from contextlib import suppress
from datetime import datetime

import edfio
import numpy as np
import soundfile
from numpy.typing import NDArray

from stetho.arrays import Floats
from stetho.dsp.traces import Traces
from stetho.io.export.marks import Mark
from stetho_firmware.rates import ECG_RATE_HZ, PCG_RATE_HZ

_FULL_SCALE = 32768
_PIECE_SAMPLES = 1 << 18
_EDF_RECORDS_A_SECOND = 10


def as_int16(values: Floats, gain: float, lowest: int = -_FULL_SCALE) -> NDArray[np.int16]:
    """Works in pieces, as each copy of an hour of sound would take 58 MB."""
    pieces = np.array_split(values, len(values) // _PIECE_SAMPLES + 1)
    steps = (np.rint(piece * gain).clip(lowest, _FULL_SCALE - 1) for piece in pieces)
    return np.concatenate([piece.astype("<i2") for piece in steps])


def wav_files(name: str, traces: Traces, remarks: list[str]) -> dict[str, bytes]:
    if len(traces.pcg) == 0:
        return {}
    content = io.BytesIO()
    with soundfile.SoundFile(content, "w", PCG_RATE_HZ, 1, "PCM_16", format="WAV") as file:
        file.comment = " ".join(remarks)
        file.write(as_int16(traces.pcg, _FULL_SCALE))
    return {f"{name}.wav": content.getvalue()}


def edf_files(
    name: str, traces: Traces, marks: list[Mark], remarks: list[str], time: object
) -> dict[str, bytes]:
    """The last sample is repeated to fill the last 0.1 s record.

    The last remark, which is the export's note, goes in each signal's transducer field.
    """
    ecg_samples = 0 if traces.ecg is None else len(traces.ecg)
    duration_s = len(traces.pcg) / PCG_RATE_HZ or ecg_samples / ECG_RATE_HZ
    records = int(np.ceil(round(duration_s * _EDF_RECORDS_A_SECOND, 6)))

    def filled(values: Floats, rate_hz: int) -> NDArray[np.float64]:
        count = records * rate_hz // _EDF_RECORDS_A_SECOND
        kept = np.asarray(values[:count], np.float64)
        return np.pad(kept, (0, count - len(kept)), "edge") if len(kept) < count else kept

    signals = []
    if len(traces.pcg):
        pcg, whole_range = filled(traces.pcg, PCG_RATE_HZ), (-1, 1)
        signals.append(edfio.EdfSignal(pcg, PCG_RATE_HZ, label="PCG", physical_range=whole_range))
    if traces.ecg is not None:
        ecg = filled(traces.ecg, ECG_RATE_HZ)
        signals.append(
            edfio.EdfSignal(ecg, ECG_RATE_HZ, label="ECG", physical_dimension=traces.ecg_unit)
        )
    if not signals:
        return {}
    for signal in signals:
        signal.transducer_type = remarks[-1]
    # Every record is as large as the fullest, so the remarks get a record each.
    onsets_s = (min(at, records - 1) / _EDF_RECORDS_A_SECOND for at in range(len(remarks)))
    notes = [edfio.EdfAnnotation(s, None, r) for s, r in zip(onsets_s, remarks[:-1], strict=False)]
    notes += [edfio.EdfAnnotation(*mark[:3]) for mark in marks]
    file = edfio.Edf(signals, data_record_duration=1 / _EDF_RECORDS_A_SECOND, annotations=notes)
    with suppress(ValueError):  # the clock was not set
        start = datetime.fromisoformat(str(time))
        file.startdate, file.starttime = start.date(), start.time()
    return {f"{name}.edf": file.to_bytes()}
