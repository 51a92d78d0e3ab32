"""The screens of one site: where it is, the recording, and its result."""

from stetho_firmware import board
from stetho_firmware.analysis import exam_rule
from stetho_firmware.analysis.verdict import ABSENT, UNCLEAR
from stetho_firmware.app import chest, display, labels
from stetho_firmware.app.capture import BAR_COLUMNS
from stetho_firmware.app.language import _

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stetho_firmware.schema import ExamRecord, Finding, Take

_BAR_PAGE, _BAR_LEFT = 4, 1
_LAST_LINE_Y = 47


def place(record: "ExamRecord", site: str) -> None:
    display.begin(labels.site_name(site), labels.number(record))
    chest.draw(site)
    display.finish(_("Record"), _("Skip"))


def recording(site: str) -> None:
    """Draws the screen of a capture, and opens the progress bar that the sampling loop fills."""
    display.begin(labels.site_name(site))
    display.text(_("Keep still 15 s"), 16, display.WIDTH // 2, 1)
    display.canvas.rect(_BAR_LEFT - 1, 8 * _BAR_PAGE - 1, BAR_COLUMNS + 2, 10, 1)
    display.finish("", _("Stop"))
    board.open_bar(_BAR_PAGE, _BAR_LEFT)


def saving() -> "tuple[bytearray, str]":
    """Drawn ahead, to be shown when the capture ends and these screens have been unloaded."""
    display.begin(_("Saving"))
    display.paragraph(_("You can lift the chestpiece now."), 14)
    return display.picture()


def no_room() -> None:
    display.notice(_("No room"), _("This site cannot be repeated. Skip to go on."), _("OK"))


def mistake() -> None:
    words = _("Was that recording a mistake, such as the wrong person or a cough?")
    display.notice(_("Repeat"), words, _("No"), _("Mistake"))


def result(record: "ExamRecord", take: "Take", finding: "Finding") -> None:
    rate_bpm, murmur = finding["heart_rate_bpm"], finding["murmur"]
    display.begin(
        labels.site_name(take["site"] or ""), _("{} bpm").format(rate_bpm) if rate_bpm else ""
    )
    notes = _notes(record, take, finding)
    if murmur == UNCLEAR:
        display.text(labels.verdict(murmur), 11, display.WIDTH // 2, 1)
        y = display.paragraph(advice(finding["reason"]), 20)
    else:
        display.headline(labels.verdict(murmur), 11 if notes else 23)
        y = 29
    for note in notes:
        if y <= _LAST_LINE_Y:
            display.text(note, y)
            y += display.LINE_HEIGHT
    buttons = _("Go on"), _("Repeat")
    display.finish(buttons[murmur == UNCLEAR], buttons[murmur != UNCLEAR])


def advice(reason: "str | None") -> str:
    """verdict.ADVICE in three lines at most, so that one is left for the ECG."""
    return {
        "too_quiet": _("Too quiet. Press the chestpiece flat."),
        "weak_signal": _("Weak sound. Press the chestpiece on bare skin."),
        "extra_sound": _("Extra heart sound. Refer if it stays."),
        "clipped": _("Too loud. Press more lightly."),
        "no_heart": _("No clear heartbeat. Move the chestpiece."),
        "interrupted": _("The sound broke off. Keep it on the chest."),
        "no_rhythm": _("No steady beat. Hold the chestpiece still."),
        "noisy": _("Too noisy. Hold still in a quiet room."),
    }.get(reason or "", _("The recording failed. Record again."))


def _notes(record: "ExamRecord", take: "Take", finding: "Finding") -> "list[str]":
    """One line each, most important first.

    Fibrillation waits for the exam's result, as one take of a healthy child can look like it.
    """
    ecg, notes = finding.get("ecg"), [labels.phase(take["phase"])]
    if not ecg or not ecg["usable_percent"]:
        notes.append(_("Wet the electrodes") if board.ecg_steps_per_mv() else "")
    if ecg and (ecg["rates_disagree"] or len(take["rates_bpm"]) > 1):
        notes.append(_("ECG {}, sound {}").format(ecg["heart_rate_bpm"], ecg["sound_rate_bpm"]))
    rate_flag, rate_bpm = exam_rule.judge_rates([take["rates_bpm"]], record["age_band"])
    if rate_flag:
        notes.append(labels.reason(rate_flag, rate_bpm))
    if record["systole_only"] and take["murmur"] == ABSENT:
        notes.append(labels.systole_only())
    if ecg and ecg["premature_wide_beats"]:
        notes.append(_("Early beats: {}").format(ecg["premature_wide_beats"]))
    return [note for note in notes if note]
