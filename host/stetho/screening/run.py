"""Screens files and folders: finds the exams, reads each recording and analyses it."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from stetho import parallel
from stetho.engines.choice import Engine, EngineName, open_engine
from stetho.errors import StethoError
from stetho.io.readers import Hints, Recording, UnreadableError, read_ecg, read_recording
from stetho.io.readers.recording import NO_HINTS
from stetho.models.files import ModelFiles, models_with
from stetho.screening import findings
from stetho.screening.conclusion import most_serious
from stetho.screening.device_exams import TakeReader, join_device_takes
from stetho.screening.device_takes import read_take
from stetho.screening.exams import Exam, RecordingFile, find_exams
from stetho.screening.results import RecordingResult, ScreeningResult

AnyPath = str | os.PathLike[str]

# With fewer, a worker takes longer to start than it saves.
_LEAST_FILES_PER_WORKER = {"host": 8, "micropython": 1}
_PROGRESS_DELAY_S = 1
_LOGGED_PROGRESS_INTERVAL_S = 10


def screen(
    paths: AnyPath | Iterable[AnyPath],
    *,
    model: AnyPath | None = None,
    engine: EngineName = "host",
    progress: bool = False,
    ecg: AnyPath | None = None,
    rate_hz: float | None = None,
    sound_channel: str | None = None,
    ecg_channel: str | None = None,
) -> ScreeningResult:
    """Screen sound files, or folders of them, for heart murmurs.

    `model` is a .tflite file to use in place of the shipped one. Both engines give the same
    result. `progress` shows a bar on standard error. `ecg` is a file that was recorded along
    with the one sound file. The last three are for files that do not say what they hold.

    A path that cannot be read is listed in the result's `errors`, and the rest are screened.
    StethoError is raised when screening itself cannot go on, as with a damaged model.
    """
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    request = Request(
        [Path(path) for path in given],
        models_with(None if model is None else Path(model)),
        Hints(rate_hz, sound_channel, ecg_channel),
        None if ecg is None else Path(ecg),
    )
    screener = request.screener(engine)
    exams, errors = request.find()
    files = [file for exam in exams for file in exam.files]
    pending = parallel.map_on_cores(
        screener, files, _LEAST_FILES_PER_WORKER[engine], may_join_in=True
    )
    results = list(_with_progress(pending, len(files)) if progress else pending)
    errors += findings.read_errors(files, results)
    in_order = iter(results)
    return ScreeningResult(
        exams=tuple(findings.exam_result(e, list(islice(in_order, len(e.files)))) for e in exams),
        errors=tuple(errors),
    )


@dataclass(frozen=True)
class Request:
    """What to read, and with what to analyse it."""

    paths: Sequence[Path]
    models: ModelFiles
    hints: Hints = NO_HINTS
    ecg: Path | None = None

    def find(self, read: TakeReader = read_take) -> tuple[list[Exam], list[str]]:
        exams, errors = find_exams(self.paths)
        exams = join_device_takes(exams, read)
        if self.ecg and (count := sum(len(exam.files) for exam in exams)) > 1:
            raise StethoError(
                f"{self.ecg}: --ecg goes with one sound file, not {count}. Give one."
            )
        return exams, errors

    def screener(self, engine: str = "host") -> "Screener":
        return Screener(engine, self.models, self.hints, self.ecg)


class Screener:
    """Screens one file a call. An engine cannot be pickled, so a copy opens its own."""

    def __init__(
        self, engine_name: str, models: ModelFiles, hints: Hints, ecg: Path | None = None
    ) -> None:
        self._arguments = engine_name, models, hints, ecg
        self._engine: Engine = open_engine(engine_name, models.murmur, models.fusion, models.ecg)
        self._hints, self._ecg = hints, ecg

    def __reduce__(self) -> tuple[type["Screener"], tuple[object, ...]]:
        return Screener, self._arguments

    def __call__(self, file: RecordingFile) -> RecordingResult:
        return self.read_and_screen(file)[1]

    def read_and_screen(self, file: RecordingFile) -> tuple[Recording | None, RecordingResult]:
        """If a file holds several different sounds, each is heard and the most serious counts."""
        recording, result = self._screen(file, self._hints)
        likely = recording.other_sounds if recording else ()
        for channel in (*likely, *(recording.unlikely_sounds if recording else ())):
            if result.murmur != "present":
                other = self._screen(file, replace(self._hints, sound_channel=channel))
                is_worse = most_serious(result.murmur, other[1].murmur) != result.murmur
                if other[1].murmur == "present" or (is_worse and channel in likely):
                    recording, result = other
        return recording, result

    def _screen(
        self, file: RecordingFile, hints: Hints
    ) -> tuple[Recording | None, RecordingResult]:
        try:
            recording = self._read(file.path, hints)
        except UnreadableError as error:
            cause = error.cause if error.path != self._ecg else str(error)
            return None, findings.unreadable_result(file, cause)
        analysis = self._engine.analyse(recording.pcg, recording.ecg_codes)
        return recording, findings.recording_result(file, recording, analysis)

    def _read(self, path: Path, hints: Hints) -> Recording:
        if self._ecg is None:
            return read_recording(path, hints)
        recording = read_recording(path, replace(hints, ecg_channel=None))
        stored = recording.stored and replace(recording.stored, ecg=recording.stored.ecg[:0])
        return replace(recording, ecg=read_ecg(self._ecg, hints), stored=stored)


def _with_progress(results: Iterator[RecordingResult], total: int) -> Iterator[RecordingResult]:
    from tqdm import tqdm  # slow to load, and workers do not need it

    class Bar(tqdm):  # type: ignore[misc]
        monitor_interval = 0  # its thread would keep workers from being forked

    on_terminal = os.isatty(2)
    yield from Bar(
        results,
        desc="Screening",
        total=total,
        unit="file",
        miniters=1,
        leave=not on_terminal,
        delay=_PROGRESS_DELAY_S,
        mininterval=0.1 if on_terminal else _LOGGED_PROGRESS_INTERVAL_S,
    )
