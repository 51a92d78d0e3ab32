"""Screening results as text for people."""

from collections import Counter
from pathlib import Path

from stetho.io.readers.recording import ChannelUsed
from stetho.screening.results import (
    EcgResult,
    ExamResult,
    RecordingResult,
    ScreeningResult,
)
from stetho_firmware.analysis import exam_rule
from stetho_firmware.schema import Verdict

WORDS: dict[Verdict, str] = {
    "present": "murmur",
    "absent": "no murmur heard",
    "unclear": "unclear",
}
REFERRAL_WORDS = {
    exam_rule.MURMUR: "murmur",
    exam_rule.WITHDRAWN_MURMUR: "a withdrawn take had a murmur",
    exam_rule.FIBRILLATION: "possible atrial fibrillation",
    exam_rule.FAST: "heart rate too fast for the age",
    exam_rule.SLOW: "heart rate too slow for the age",
}
_TIMINGS = {
    "early": "early in systole",
    "mid": "in mid-systole",
    "late": "late in systole",
    "throughout": "throughout systole",
}
_MOST_EPISODES = 4
_HEADINGS = ("Site", "File", "Heart rate", "Result")
_CLOSING = (
    'This is a screening aid, not a diagnosis. "No murmur heard" does not mean a healthy heart.'
)
_SYSTOLE_ONLY = "\nThis model listens only for murmurs in systole."


def format_table(result: ScreeningResult) -> str:
    several_folders = len({exam.folder for exam in result.exams}) > 1
    paragraphs = [_exam(exam, several_folders) for exam in result.exams]
    if len(result.exams) > 1:
        counts = Counter(exam.murmur for exam in result.exams)
        tally = ", ".join(f"{counts[murmur]} {words}" for murmur, words in WORDS.items())
        referred = sum(exam.action == "refer" for exam in result.exams)
        paragraphs.append(f"{len(result.exams)} exams: {tally}. To refer: {referred}.")
    systole_only = any(r.systole_only for exam in result.exams for r in exam.recordings)
    return "\n\n".join([*paragraphs, _CLOSING + _SYSTOLE_ONLY * systole_only])


def _exam(exam: ExamResult, with_folder: bool) -> str:
    name = _printable(str(Path(exam.folder, exam.id)) if with_folder else exam.id)
    title = f"Exam {name}: {WORDS[exam.murmur]}"
    if exam.murmur == "present":
        title += " (have a clinician listen)"
    elif exam.reason and (len(exam.recordings) > 1 or exam.reason != exam.recordings[0].reason):
        title += f" ({_printable(exam.reason)})"
    if exam.coverage:
        title += f", {exam.coverage}"
    if exam.maybe_same_as:
        title += _printable(f"; may be the same exam as {', '.join(exam.maybe_same_as)}")
    rows = [_HEADINGS, *map(_row, exam.recordings)]
    width = max(len(file) for _, file, _, _ in rows)
    lines = [
        f"  {site:4}  {file:{width}}  {rate:>10}  {words}" for site, file, rate, words in rows
    ]
    lines += [f"  {_printable(note)}" for note in map(_how_read, exam.recordings) if note]
    return "\n".join([title, *(f"  {_printable(note)}" for note in _exam_notes(exam)), *lines])


def _exam_notes(exam: ExamResult) -> list[str]:
    """What the verdict alone does not say."""
    reasons = [
        REFERRAL_WORDS[code] + (f" ({exam.heart_rate_bpm} bpm)" if code == exam.rate_flag else "")
        for code in exam.refer_reasons
    ]
    lists = {
        "REFER": reasons if exam.refer_reasons != (exam_rule.MURMUR,) else (),
        "Skipped": exam.sites_skipped if exam.finished else (),
        "Missing": exam.missing_takes if exam.murmur == "present" else (),
        "Damaged": exam.damaged_takes if exam.murmur == "present" else (),
        "Withdrawn": exam.withdrawn_takes,
    }
    notes = [f"{heading}: {', '.join(items)}" for heading, items in lists.items() if items]
    if exam.murmur == "present" and all(r.murmur != "present" for r in exam.recordings):
        notes.append("The murmur was heard by the device.")
    suspected = any(r.ecg and r.ecg.af_suspected and not r.withdrawn for r in exam.recordings)
    if suspected and exam_rule.FIBRILLATION not in exam.refer_reasons:
        notes.append("The signs of fibrillation are too weak for a referral.")
    return notes


def _how_read(recording: RecordingResult) -> str | None:
    """Names the channels, unless the file is a device's or plain sound in its first channel."""
    sound, ecg = recording.sound_source, recording.ecg_source
    is_plain = sound and (sound.channel, sound.rate_from, sound.missing_s) == ("1", "file", 0)
    if recording.take or (is_plain and not ecg) or not (sound or ecg):
        return None
    signals = {"the sound": sound, "the ECG": ecg}
    parts = (f"{signal} is {_channel_words(used)}" for signal, used in signals.items() if used)
    return f"In {recording.file}, {'; '.join(parts)}."


def _channel_words(used: ChannelUsed) -> str:
    words = f'channel "{used.channel}"' + f" in {used.unit}" * bool(used.unit)
    words += f" at {used.rate_hz:g} Hz" + f" (from {used.rate_from})" * (used.rate_from != "file")
    return words + f", with {used.missing_s:g} s missing" * bool(used.missing_s)


def _row(recording: RecordingResult) -> tuple[str, str, str, str]:
    rate = "-" if recording.heart_rate_bpm is None else f"{recording.heart_rate_bpm} bpm"
    words = "; ".join([verdict_words(recording), *ecg_notes(recording.ecg)])
    if recording.device_murmur not in (None, recording.murmur):
        words += f"; on the device: {WORDS[recording.device_murmur or 'unclear']}"
    words = f"withdrawn: {words}" if recording.withdrawn else words
    return recording.site or "-", _printable(recording.file), rate, _printable(words)


def verdict_words(recording: RecordingResult) -> str:
    words = WORDS[recording.murmur]
    if recording.murmur_timing:
        words += f" - {recording.murmur_loudness}, {_TIMINGS[recording.murmur_timing]}"
    if recording.murmur_phase in ("diastolic", "both"):
        words += ", and in diastole" if recording.murmur_timing else " - in diastole"
    return f"{words} - {recording.reason}" if recording.reason else words


def ecg_notes(ecg: EcgResult | None) -> list[str]:
    if ecg is None:
        return []
    notes = [] if ecg.usable else [f"no usable ECG: {ecg.advice}"]
    if ecg.af_episodes:
        spans = [f"{start:.0f}-{end:.0f} s" for start, end in ecg.af_episodes[:_MOST_EPISODES]]
        more = len(ecg.af_episodes) - len(spans)
        spans += [f"and {more} more"] if more else []
        notes.append(f"possible atrial fibrillation ({', '.join(spans)})")
    elif ecg.irregular_rhythm:
        notes.append("irregular rhythm")
    if count := len(ecg.premature_wide_beats or ()):
        notes.append(f"{count} premature wide beat{'s' * (count > 1)}")
    if ecg.rates_disagree:
        notes.append(f"the ECG gives {ecg.heart_rate_bpm} bpm, but the sound {ecg.sound_rate_bpm}")
    return notes


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name)
