"""The results as one CSV table, with a row for each recording."""

import csv
import io
import re
from pathlib import Path

from stetho.screening.results import ExamResult, RecordingResult

_FORMULA = re.compile(r"\s*[=+\-@']|[\t\r]")
# Programs may count on the order of the columns, so new ones go at the end of `row_of`.
_FIRST_COLUMNS = (
    "site", "murmur", "murmur_probability", "murmur_timing", "murmur_loudness", "reason",
    "heart_rate_bpm", "duration_s",
)  # fmt: skip
_LATER_COLUMNS = ("murmur_phase", "systole_only", "reason_code", "take", "withdrawn")
_EXAM_COLUMNS = (
    "reason", "action", "refer_reasons", "coverage", "sites_skipped", "missing_takes",
    "damaged_takes", "withdrawn_takes", "maybe_same_as", "age_band", "device_murmur",
    "breaths_per_minute",
)  # fmt: skip


def row_of(
    exam: ExamResult, result: RecordingResult, time: object, place: Path
) -> dict[str, object]:
    ecg = result.ecg if result.ecg and result.ecg.usable else None
    classes, episodes = ecg and ecg.beat_classes, ecg and ecg.af_episodes
    row: dict[str, object] = {
        "exam": exam.id,
        "exam_murmur": exam.murmur,
        "folder": Path(exam.folder).as_posix(),
        "file": result.file,
        "exported_as": place.as_posix(),
        "time": time,
        **{column: getattr(result, column) for column in _FIRST_COLUMNS},
        "irregular_rhythm": ecg and ecg.irregular_rhythm,
        "premature_wide_beats": ecg and len(ecg.premature_wide_beats or ()),
        **{column: getattr(result, column) for column in _LATER_COLUMNS},
        **{f"exam_{column}": getattr(exam, column) for column in _EXAM_COLUMNS},
        "af_suspected": ecg and ecg.af_suspected,
        "af_episodes": episodes and tuple(f"{start:g}-{end:g}" for start, end in episodes),
        **{f"beats_{c}": classes.count(c) if isinstance(classes, str) else None for c in "NSVFQ"},
        "breaths_per_minute": ecg and ecg.breaths_per_minute,
    }
    for signal, used in (("sound", result.sound_source), ("ecg", result.ecg_source)):
        row |= {
            f"{signal}_{key}": used and getattr(used, key)
            for key in ("channel", "rate_hz", "unit")
        }
    row["ecg_heart_rate_bpm"] = ecg and ecg.heart_rate_bpm
    row["sound_rate_bpm"] = ecg and ecg.sound_rate_bpm
    return {key: "; ".join(v) if isinstance(v, tuple) else v for key, v in row.items()}


def as_csv(rows: list[dict[str, object]]) -> bytes:
    """An apostrophe goes before any cell that a spreadsheet would run as a formula."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0])
    for row in rows:
        writer.writerow(
            f"'{v}" if isinstance(v, str) and _FORMULA.match(v) else v for v in row.values()
        )
    return text.getvalue().encode("utf-8-sig", "replace")
