"""Measures the memory and time of `screen` and `export` at each reader's limit, and past it.

    python tools/bench_readers.py [CASE...]

Each file is made in the temporary folder, which needs 2 GB free. Needs Linux or macOS.
"""

import gzip
import json
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import scipy.io
import soundfile
import soxr
from bench_host import run_screen, run_stetho

from stetho.arrays import Floats
from stetho.simulator.synthetic import Patient, record

_PIECE_S = 10
_PIECES = 3600 // _PIECE_S
_MOST_MB = 600
_TEXT_BYTES = 299 << 20
_MADE = record(Patient("made", 72, has_murmur=False), duration_s=_PIECE_S)


def _both(rate_hz: int) -> Floats:
    """Ten seconds of [frame, (sound, ECG)], within 1."""
    pcg, ecg = soxr.resample(_MADE.pcg, 2000, rate_hz), soxr.resample(_MADE.ecg_mv, 500, rate_hz)
    return np.c_[pcg, ecg / 4]


def _write(path: Path, pieces: Iterable[bytes]) -> Path:
    with path.open("wb") as file:
        file.writelines(pieces)
    return path


def _stereo(folder: Path, rate_hz: int = 48000) -> Path:
    piece = _both(rate_hz)
    with soundfile.SoundFile(folder / "a.wav", "w", rate_hz, 2) as file:
        for _ in range(_PIECES):
            file.write(piece)
    return folder / "a.wav"


def _mp3(folder: Path) -> Path:
    soundfile.write(folder / "a.mp3", _both(44100)[:, 0], 44100)
    return _write(folder / "a.mp3", [(folder / "a.mp3").read_bytes()] * (_PIECES - 5))


def _timed_csv(folder: Path) -> Path:
    rows = "".join(f"@{n / 2000:.4f},{a:.13f},{b:.12f}\n" for n, (a, b) in enumerate(_both(2000)))
    pieces = (rows.replace("@", str(tens)).encode() for tens in range(_PIECES))
    return _write(folder / "a.csv", [b"time,pcg,ecg\n", *pieces])


def _short_numbers(mark: str, size_bytes: int = _TEXT_BYTES) -> Iterator[bytes]:
    piece = "".join(f"{round(40 * value)}{mark}" for value in _both(48000)[:, 0]).encode()
    yield b"Sample rate: 48000 Hz\n"
    yield from [piece] * (size_bytes // len(piece))


def _edf(folder: Path) -> Path:
    def fields(size: int, *values: object) -> str:
        return "".join(str(value).ljust(size) for value in values)

    head = fields(168, 0) + "01.01.2000.00.00" + fields(52, 768) + fields(8, _PIECES, 10) + "2   "
    head += fields(16, "PCG", "ECG") + fields(176, "") + fields(8, -1, -1, 1, 1)
    head += fields(8, -32768, -32768, 32767, 32767) + fields(160, "") + fields(8, 80000, 80000)
    piece = (_both(8000).T * 30000).astype("<i2").tobytes()
    return _write(folder / "a.edf", [head.ljust(768).encode(), *[piece] * _PIECES])


def _wfdb(folder: Path) -> Path:
    _write(folder / "a.dat", [(_both(8000) * 30000).astype("<i2").tobytes()] * _PIECES)
    signals = "".join(f"a.dat 16 1000 16 0 0 0 0 {name}\n" for name in ("PCG", "ECG"))
    return _write(folder / "a.hea", [f"a 2 8000\n{signals}".encode()])


def _matlab(folder: Path) -> Path:
    pcg, ecg = (np.tile(column, _PIECES) for column in _both(8000).T)
    scipy.io.savemat(folder / "a.mat", {"PCG": pcg, "ECG": ecg, "fs": 8000})
    return folder / "a.mat"


def _packed_matlab(folder: Path) -> Path:
    pcg = np.tile(np.rint(_both(8000)[:, 0] * 40), _PIECES)
    scipy.io.savemat(folder / "a.mat", {"PCG": pcg, "fs": 8000}, do_compression=True)
    return folder / "a.mat"


def _zip(*files: Path) -> Path:
    with zipfile.ZipFile(
        files[0].with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED, True, 1
    ) as zipped:
        for file in files:
            zipped.write(file, file.name)
    return files[0].with_suffix(".zip")


def _gzip(file: Path) -> Path:
    with file.open("rb") as plain, gzip.open(f"{file}.gz", "wb", 0) as packed:
        shutil.copyfileobj(plain, packed)
    return Path(f"{file}.gz")


def _exam(folder: Path) -> list[str | Path]:
    first = _stereo(folder, 2000)
    return [shutil.copy(first, folder / f"17_{site}.wav") for site in ("AV", "PV", "MV")]


def _gzip_bomb(folder: Path) -> Path:
    return _write(folder / "a.csv.gz", [gzip.compress(b"1\n2\n" * (1 << 22))] * 640)


_CASES: dict[str, Callable[[Path], list[str | Path]]] = {
    "wav": lambda folder: [_stereo(folder)],
    "wav-channel": lambda folder: [_stereo(folder), "--sound-channel", "1"],
    "wav-2khz": lambda folder: [_stereo(folder, 2000)],
    "mp3": lambda folder: [_mp3(folder)],
    "csv": lambda folder: [_timed_csv(folder)],
    "csv-column": lambda folder: [_write(folder / "a.csv", _short_numbers("\n"))],
    "csv-row": lambda folder: [_write(folder / "a.csv", _short_numbers(","))],
    "edf": lambda folder: [_edf(folder)],
    "wfdb": lambda folder: [_wfdb(folder)],
    "matlab": lambda folder: [_matlab(folder)],
    "matlab-packed": lambda folder: [_packed_matlab(folder)],
    "zip-wav": lambda folder: [_zip(_stereo(folder, 8000))],
    "zip-wfdb": lambda folder: [_zip(_wfdb(folder), folder / "a.dat")],
    "gzip-csv": lambda folder: [_gzip(_timed_csv(folder))],
    "gzip-matlab": lambda folder: [_gzip(_matlab(folder))],
    "export-wav": lambda folder: [_stereo(folder, 2000)],
    "export-mp3": lambda folder: [_mp3(folder)],
    "export-matlab": lambda folder: [_matlab(folder)],
    "export-exam": _exam,
    "csv-too-large": lambda folder: [_write(folder / "a.csv", _short_numbers("\n", 310 << 20))],
    "gzip-of-10-gb": lambda folder: [_gzip_bomb(folder)],
    "zip-too-large": lambda folder: [_zip(_write(folder / "a.csv", [b"1\n2\n" * (1 << 20)] * 76))],
}


def _outcome(printed: str) -> str:
    if not printed.startswith("{"):
        return printed.partition(" to ")[0]
    document = json.loads(printed)
    refusal = "".join(error.partition(": ")[2] for error in document["errors"])
    return refusal or f"Read {document['exams'][0]['recordings'][0]['duration_s']:.0f} s"


def main() -> int:
    print(f"{'case':15}{'file MB':>8}{'CPU s':>7}{'peak MB':>9}  outcome")
    worst_mb = 0.0
    for case in sys.argv[1:] or _CASES:
        with tempfile.TemporaryDirectory() as folder:
            arguments = _CASES[case](Path(folder))
            size_mb = max(path.stat().st_size for path in Path(folder).iterdir()) / 1e6
            if case.startswith("export"):
                run = run_stetho(["export", *arguments, "-o", Path(folder, "exported")])
            else:
                run = run_screen(arguments)
        print(
            f"{case:15}{size_mb:8.0f}{run.cpu_s:7.1f}{run.peak_mb:9.0f}  {_outcome(run.printed)}",
            flush=True,
        )
        worst_mb = max(worst_mb, run.peak_mb)
    return int(worst_mb > _MOST_MB)


if __name__ == "__main__":
    sys.exit(main())
