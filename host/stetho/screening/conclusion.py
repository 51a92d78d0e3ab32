"""Gives an exam's result: the firmware's exam rule, applied to all that is known of each take."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from stetho.io.readers.recording import Flaw
from stetho.screening.ecg_findings import exam_breaths_per_minute, has_episode
from stetho.screening.exams import Exam, RecordingFile
from stetho.screening.results import UNREADABLE, Action, ExamResult, RecordingResult
from stetho_firmware.analysis import exam_rule
from stetho_firmware.analysis.ecg.referral import rates_to_flag
from stetho_firmware.analysis.verdict import ABSENT, PRESENT, UNCLEAR
from stetho_firmware.schema import Conclusion, ExamRecord, Take, Verdict
from stetho_firmware.sites import SITES

_REASONS_IN_ORDER = (
    exam_rule.MURMUR,
    exam_rule.WITHDRAWN_MURMUR,
    exam_rule.FIBRILLATION,
    exam_rule.FAST,
    exam_rule.SLOW,
)
_MOST_TAKES_A_SITE = 99  # This bounds the work that a false take number can cause.


def most_serious(*verdicts: Verdict | None) -> Verdict:
    return next(verdict for verdict in (PRESENT, UNCLEAR, ABSENT) if verdict in verdicts)


def exam_result(exam: Exam, results: Sequence[RecordingResult]) -> ExamResult:
    """`results` are in the order of `exam.files`. The device's findings count beside them."""
    stored = [file.take for file in exam.files if file.take]
    record = _record_of(exam)
    listed = {take["mark"]: take for take in record["takes"]} if record else {}
    age_bands = [record["age_band"]] if record else [take.age_band for take in stored]
    age_band = next(filter(None, age_bands), None)
    finished = None
    if any(take.expects_record for take in stored):
        finished = record is not None and record["sites_done"] == len(SITES)

    recordings, takes, damaged = [], [], []
    for file, result in zip(exam.files, results, strict=True):
        on_device = (listed.get(file.take.mark) or file.take.on_device) if file.take else None
        recordings.append(_in_exam(exam, file, result, on_device))
        is_damaged = _is_damaged(file, result)
        takes.append(_take(result, on_device, is_damaged) | {"site": file.site})
        damaged += [_name(recordings[-1])] if is_damaged else []
    missing = _missing(exam, record)
    takes += missing

    on_host = exam_rule.conclude(takes, age_band, finished is not False)
    if any(has_episode(each) for each in recordings if not each.withdrawn):
        found = {*on_host["refer"], exam_rule.FIBRILLATION}
        on_host["refer"] = [reason for reason in _REASONS_IN_ORDER if reason in found]
    conclusion = _with_the_record(on_host, record) if record else on_host
    murmur, reasons = conclusion["murmur"], conclusion["refer"]
    heard = {r.site for r in recordings if not r.withdrawn and r.reason_code != UNREADABLE}
    skipped = record["skipped"] if record else {*SITES} - {t["site"] for t in takes}
    has_sites = any(take["site"] in SITES for take in takes)
    sites_heard = tuple(site for site in SITES if site in heard)
    device_heard = any(r.device_murmur == PRESENT and not r.withdrawn for r in recordings)
    concluded = ExamResult(
        id=exam.id,
        folder=str(exam.folder),
        murmur=murmur,
        reason=None,
        recordings=tuple(recordings),
        maybe_same_as=exam.maybe_same_as,
        identity=exam.identity,
        time=min((take.time for take in stored if take.time), default=None),
        action=_action(conclusion),
        refer_reasons=tuple(reasons),
        coverage=f"{len(sites_heard)} of {len(SITES)} sites" if has_sites else None,
        sites_heard=sites_heard if has_sites else None,
        sites_skipped=tuple(site for site in SITES if site in skipped) if has_sites else None,
        missing_takes=tuple(map(_listed_name, missing)),
        damaged_takes=tuple(damaged),
        withdrawn_takes=(
            *(_name(r) for r in recordings if r.withdrawn),
            *(_listed_name(take) for take in missing if take["withdrawn"]),
        ),
        finished=finished,
        age_band=age_band,
        heart_rate_bpm=conclusion["heart_rate_bpm"],
        rate_flag=_rate_flag(conclusion),
        breaths_per_minute=exam_breaths_per_minute(recordings),
        device_murmur=record["murmur"] if record else PRESENT if device_heard else None,
    )
    return replace(concluded, reason=_why_unclear(concluded)) if murmur == UNCLEAR else concluded


def _record_of(exam: Exam) -> ExamRecord | None:
    """A record is written once. Two differ only if a flash was cloned: the worse one counts."""
    records = [file.take.record for file in exam.files if file.take and file.take.record]
    order = (PRESENT, UNCLEAR, None, ABSENT)
    return min(records, key=lambda record: order.index(record["murmur"]), default=None)


def _in_exam(
    exam: Exam, file: RecordingFile, result: RecordingResult, on_device: Take | None
) -> RecordingResult:
    take = file.take
    return replace(
        result,
        file=_from_folder(exam.folder, file.path),
        site=file.site,
        take=take.place.number if take and take.place else None,
        withdrawn=bool(on_device and on_device["withdrawn"]),
        device_murmur=on_device["murmur"] if on_device else None,
        copies=tuple(_from_folder(exam.folder, path) for path in take.copies) if take else (),
    )


def _from_folder(folder: Path, path: Path) -> str:
    """A path that leads from the exam's folder to a file."""
    if path.parent == folder:
        return path.name
    located = path.parent.resolve() / path.name
    try:
        return os.path.relpath(located, folder.resolve())
    except ValueError:  # On Windows, there is no such path between two drives.
        return str(located)


def _is_damaged(file: RecordingFile, result: RecordingResult) -> bool:
    is_whole = file.take.is_whole if file.take else True
    return not is_whole or result.reason_code in (UNREADABLE, Flaw.DAMAGED.value)


def _take(result: RecordingResult, on_device: Take | None, is_damaged: bool) -> Take:
    """The more serious of the host's verdict and the device's. A damaged take has no other."""
    murmur = most_serious(result.murmur, on_device["murmur"] if on_device else None)
    ecg, af_millinats = result.ecg, None
    if ecg and ecg.af_score is not None:
        af_millinats = round(1000 * ecg.af_score)
    rates = (ecg.heart_rate_bpm, ecg.sound_rate_bpm) if ecg else (None, None)
    return {
        "site": result.site,
        "murmur": None if is_damaged and murmur != PRESENT else murmur,
        "phase": None,
        "rates_bpm": rates_to_flag(result.heart_rate_bpm, *rates),
        "af_millinats": af_millinats,
        "withdrawn": bool(on_device and on_device["withdrawn"]),
    }


def _missing(exam: Exam, record: ExamRecord | None) -> list[Take]:
    """The takes that were made but are not here. Of those, only a murmur is still believed."""
    here = [file.take for file in exam.files if file.take]
    if record:
        marks = {take.mark for take in here}
        return [
            take | {"murmur": PRESENT if take["murmur"] == PRESENT else None}
            for take in record["takes"]
            if take["mark"] not in marks
        ]
    # With no record, a second take still proves that there was a first.
    numbers = {(take.place.site, take.place.number) for take in here if take.place}
    earlier = {(s, n) for s, last in numbers for n in range(1, min(last, _MOST_TAKES_A_SITE))}
    return [exam_rule.take_of(site, None) | {"take": n} for site, n in sorted(earlier - numbers)]


def _with_the_record(on_host: Conclusion, record: ExamRecord) -> Conclusion:
    """Nothing that the device concluded from the whole exam is taken back."""
    on_device = exam_rule.conclude(
        record["takes"], record["age_band"], record["sites_done"] == len(SITES)
    )
    murmur = most_serious(on_host["murmur"], on_device["murmur"], record["murmur"])
    reasons = {*on_host["refer"], *on_device["refer"]}
    if murmur == PRESENT:
        reasons = reasons - {exam_rule.WITHDRAWN_MURMUR} | {exam_rule.MURMUR}
    of_rate = on_device if _rate_flag(on_device) or not on_host["heart_rate_bpm"] else on_host
    reasons -= {exam_rule.FAST, exam_rule.SLOW} - {_rate_flag(of_rate)}
    return {
        "murmur": murmur,
        "refer": [reason for reason in _REASONS_IN_ORDER if reason in reasons],
        "heart_rate_bpm": of_rate["heart_rate_bpm"],
    }


def _rate_flag(conclusion: Conclusion) -> str | None:
    return next((f for f in (exam_rule.FAST, exam_rule.SLOW) if f in conclusion["refer"]), None)


def _action(conclusion: Conclusion) -> Action:
    if conclusion["refer"]:
        return "refer"
    return "repeat" if conclusion["murmur"] == UNCLEAR else "none"


def _name(recording: RecordingResult) -> str:
    return f"{recording.site}_{recording.take}" if recording.take else recording.file


def _listed_name(take: Take) -> str:
    return f"{take['site']}_{take['take']}"


def _why_unclear(exam: ExamResult) -> str | None:
    unread = [r.file for r in exam.recordings if r.reason_code == UNREADABLE]
    causes = [
        _listing("could not read", unread),
        _listing("missing take", exam.missing_takes),
        _listing("damaged take", (name for name in exam.damaged_takes if name not in unread)),
    ]
    if exam_rule.WITHDRAWN_MURMUR in exam.refer_reasons:
        causes.append("a take with a murmur was withdrawn")
    if exam.finished is False:
        causes.append("the exam was not finished on the device when these files were copied")
    if any(causes):
        return "; ".join(filter(None, causes))
    clear = {
        r.site
        for r in exam.recordings
        if not r.withdrawn and most_serious(r.murmur, r.device_murmur) == ABSENT
    }
    sites = dict.fromkeys(r.site for r in exam.recordings if r.site and r.site not in clear)
    return (
        _listing("no clear recording at", sites)
        or exam.recordings[0].reason
        or "it was unclear on the device"
    )


def _listing(words: str, names: Iterable[str]) -> str | None:
    return f"{words} {listed}" if (listed := ", ".join(names)) else None
