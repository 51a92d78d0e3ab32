"""Shows one take's result, and asks what to do with it.

It is a small unit of its own, as the verdict waits for it to be loaded.
"""

from stetho_firmware import board
from stetho_firmware.analysis import exam_rule
from stetho_firmware.analysis.verdict import ABSENT, UNCLEAR
from stetho_firmware.app import display, labels, steps, waiting
from stetho_firmware.app.language import _
from stetho_firmware.pins import NEXT_BIT, SELECT_BIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stetho_firmware.app.steps import Step
    from stetho_firmware.schema import Finding

_LAST_LINE_Y = 47


def run(site: str, age_band: "str | None", finding: "Finding") -> "Step":
    """SELECT takes the advised step: repeat if unclear, and otherwise go on."""
    pressed = waiting.ask(lambda: draw_result(site, age_band, finding), is_in_exam=True)
    if pressed and (finding["murmur"] == UNCLEAR) != (pressed == SELECT_BIT):
        return steps.SITES, steps.GO_ON
    pressed = pressed and waiting.ask(draw_mistake, is_in_exam=True)
    if not pressed:
        return steps.HOME, None
    return steps.SITES, steps.WITHDRAW if pressed == NEXT_BIT else steps.PLACE


def draw_mistake() -> None:
    words = _("Was that recording a mistake, such as the wrong person or a cough?")
    display.notice(_("Repeat"), words, _("No"), _("Mistake"))


def draw_result(site: str, age_band: "str | None", finding: "Finding") -> None:
    rate_bpm, murmur = finding["heart_rate_bpm"], finding["murmur"]
    display.begin(labels.site_name(site), _("{} bpm").format(rate_bpm) if rate_bpm else "")
    notes = _notes(age_band, finding)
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


def _notes(age_band: "str | None", finding: "Finding") -> "list[str]":
    """One line each, most important first.

    Fibrillation waits for the exam's result, as one take of a healthy child can look like it.
    """
    take = exam_rule.take_of(None, finding)
    ecg, notes = finding.get("ecg"), [labels.phase(take["phase"])]
    if not ecg or not ecg["usable_percent"]:
        notes.append(_("Wet the electrodes") if board.ecg_steps_per_mv() else "")
    if ecg and (ecg["rates_disagree"] or len(take["rates_bpm"]) > 1):
        notes.append(_("ECG {}, sound {}").format(ecg["heart_rate_bpm"], ecg["sound_rate_bpm"]))
    rate_flag, rate_bpm = exam_rule.judge_rates([take["rates_bpm"]], age_band)
    if rate_flag:
        notes.append(labels.reason(rate_flag, rate_bpm))
    if finding.get("systole_only", True) and take["murmur"] == ABSENT:
        notes.append(labels.systole_only())
    if ecg and ecg["premature_wide_beats"]:
        notes.append(_("Early beats: {}").format(ecg["premature_wide_beats"]))
    return [note for note in notes if note]
