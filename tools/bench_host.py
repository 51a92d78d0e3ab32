"""Times `stetho screen` on a folder, and at ten times the length and the file count.

    python tools/bench_host.py FOLDER [--against CHECKOUT]

Times are of the whole command, start-up included. Memory is the peak of its largest process.
With --against, each case is also run from another copy of the source, such as a release.
Needs Linux or macOS.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from stetho.parallel import usable_cores
from stetho.screening.exams import find_exams

_SAMPLE_FILES = 40
_SCALE = 10
_RSS_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024

# A child starts with its parent's peak memory on record, so a small one does the launching.
_LAUNCHER = """
import resource, subprocess, sys
with open(sys.argv[1], "w") as output:
    status = subprocess.call(sys.argv[2:], stdout=output)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(status)
"""


class Run(NamedTuple):
    printed: str
    wall_s: float
    cpu_s: float
    peak_mb: float


def run_screen(arguments: Sequence[str | Path], checkout: Path | None = None) -> Run:
    return run_stetho(["screen", "--json", *arguments], checkout)


def run_stetho(arguments: Sequence[str | Path], checkout: Path | None = None) -> Run:
    environment = dict(os.environ)
    if checkout:
        folders = (os.fspath(checkout.resolve() / part) for part in ("host", "firmware"))
        environment["PYTHONPATH"] = os.pathsep.join(folders)
    with tempfile.NamedTemporaryFile("r") as output:
        command = [sys.executable, "-m", "stetho", *map(str, arguments)]
        launch = [sys.executable, "-c", _LAUNCHER, output.name, *command]
        started_s = time.perf_counter()
        finished = subprocess.run(launch, capture_output=True, text=True, env=environment)
        wall_s = time.perf_counter() - started_s
        printed = output.read()
    if not printed:
        sys.exit(finished.stderr)
    cpu_s, peak_rss = map(float, finished.stdout.split())
    return Run(printed, wall_s, cpu_s, peak_rss * _RSS_UNIT_BYTES / 1e6)


def measure(case: str, folder: Path, against: Path | None) -> None:
    for label, checkout in {case: None, **({"  other copy": against} if against else {})}.items():
        printed, wall_s, cpu_s, peak_mb = run_screen([folder], checkout)
        document = json.loads(printed)
        if document["errors"]:
            sys.exit("\n".join(document["errors"]))
        lengths_s = [r["duration_s"] for exam in document["exams"] for r in exam["recordings"]]
        print(
            f"{label:12}{len(lengths_s):7}{sum(lengths_s):10.0f}{wall_s:9.1f}{cpu_s:8.1f}"
            f"{sum(lengths_s) / wall_s:13.0f}{peak_mb:9.0f}",
            flush=True,
        )


def write_repeated(sources: list[Path], folder: Path, length: int, copies: int) -> None:
    folder.mkdir()
    for index, source in enumerate(sources):
        pcg, rate_hz = soundfile.read(source, always_2d=True)
        first = folder / f"file{index}copy0.wav"
        soundfile.write(first, np.tile(pcg, (length, 1)), rate_hz)
        for copy in range(1, copies):
            shutil.copyfile(first, folder / f"file{index}copy{copy}.wav")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--against", metavar="CHECKOUT", type=Path)
    args = parser.parse_args()
    folder = args.folder
    exams, errors = find_exams([folder])
    if errors:
        sys.exit("\n".join(errors))
    sample = [file.path for exam in exams for file in exam.files][:_SAMPLE_FILES]
    print(f"{usable_cores()} cores")
    print(
        f"{'case':12}{'files':>7}{'sound s':>10}{'wall s':>9}{'CPU s':>8}"
        f"{'x real time':>13}{'peak MB':>9}"
    )
    with tempfile.TemporaryDirectory() as name:
        measure("folder", folder, args.against)
        for case, length, copies in (
            ("sample", 1, 1),
            (f"{_SCALE}x length", _SCALE, 1),
            (f"{_SCALE}x files", 1, _SCALE),
        ):
            write_repeated(sample, Path(name, case), length, copies)
            measure(case, Path(name, case), args.against)


if __name__ == "__main__":
    main()
