"""One recording as a WFDB record: a header, 16-bit samples, and annotations in the MIT format."""

import struct

import numpy as np

from stetho.dsp.traces import Traces
from stetho.io.export.marks import FIBRILLATION, Mark
from stetho.io.export.signals import as_int16
from stetho_firmware.rates import ECG_RATE_HZ, PCG_RATE_HZ

_LARGEST_STEP = 32767  # -32768 would mean "no sample"
_PCG_GAIN = 16384
_CODES = {"N": 1, "V": 5, "F": 6, "S": 9, "Q": 13, "+": 28, "(": 39, ")": 40}
_SKIP, _AUX = 59, 63


def wfdb_files(
    name: str, traces: Traces, marks: list[Mark], remarks: list[str]
) -> dict[str, bytes]:
    """The ECG is upsampled to the PCG's rate, as few readers take two."""
    signals, rate_hz = {}, PCG_RATE_HZ if len(traces.pcg) else ECG_RATE_HZ
    if len(traces.pcg):
        signals["PCG"] = traces.pcg, "NU", float(_PCG_GAIN)
    if traces.ecg is not None:
        places = np.arange(len(traces.pcg) or len(traces.ecg), dtype=np.float64)
        places *= ECG_RATE_HZ / rate_hz
        gain = float(f"{30_000 / (np.abs(traces.ecg).max() or 1):.2g}")
        ecg = np.interp(places, np.arange(len(traces.ecg)), traces.ecg)
        signals["ECG"] = ecg, traces.ecg_unit or "NU", gain
        del places
    if not signals:
        return {}
    columns, lines = [], []
    for label, (values, unit, gain) in signals.items():
        steps = as_int16(values, gain, -_LARGEST_STEP)
        checksum = int(steps.sum(dtype=np.int16))
        lines.append(f"{name}.dat 16 {gain}(0)/{unit} 16 0 {steps[0]} {checksum} 0 {label}")
        columns.append(steps)
    first = f"{name} {len(columns)} {rate_hz} {len(columns[0])}"
    header = "".join(f"{line}\n" for line in (first, *lines, *(f"# {r}" for r in remarks)))
    # The header comes last, so that a record is never found without its samples.
    files = {f"{name}.dat": np.stack(columns, 1).tobytes()}
    if marks:
        files[f"{name}.atr"] = _annotation_file(marks, rate_hz)
    return files | {f"{name}.hea": header.encode("ascii")}


def _annotations(marks: list[Mark], rate_hz: int) -> list[tuple[int, str, str]]:
    """A beat has its class, a sound has brackets, and an episode has two changes of rhythm."""
    found = []
    for start_s, length_s, name, beat_class in marks:
        start, end = round(start_s * rate_hz), round((start_s + (length_s or 0)) * rate_hz) - 1
        if beat_class:
            found.append((start, beat_class, name))
        elif name == FIBRILLATION:
            found += [(start, "+", "(AFIB"), (end, "+", "(N")]
        else:
            found += [(start, "(", name), (end, ")", name)]
    return sorted(found)


def _annotation_file(marks: list[Mark], rate_hz: int) -> bytes:
    """Each word holds a code in 6 bits, and in 10 bits a step in time or a length."""
    content, before = bytearray(), 0
    for sample, symbol, note in _annotations(marks, rate_hz):
        step, before = sample - before, sample
        if step > 1023:
            content += struct.pack("<3H", _SKIP << 10, step >> 16, step & 0xFFFF)
            step = 0
        content += struct.pack("<2H", _CODES[symbol] << 10 | step, _AUX << 10 | len(note))
        content += note.encode("ascii") + bytes(len(note) % 2)
    return bytes(content + bytes(2))
