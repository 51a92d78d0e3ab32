"""The home screen, and starting or resuming an exam."""

from stetho_firmware import board
from stetho_firmware.analysis.exam_rule import AGE_BANDS
from stetho_firmware.app import display, labels, steps, waiting
from stetho_firmware.app.clock import time_text
from stetho_firmware.app.language import _
from stetho_firmware.pins import NEXT_BIT, SELECT_BIT
from stetho_firmware.sites import SITES
from stetho_firmware.storage import exam_record, names, room

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stetho_firmware.app.steps import Step
    from stetho_firmware.schema import ExamRecord

_FIRST_AGE_BAND = "8-11"
_LEAST_BATTERY_PERCENT = 5  # to begin with; an exam that is under way may use the rest


def run() -> "Step":
    record = exam_record.load()
    if record:
        return _resume(record)
    free = room.free_blocks()
    exams_left = room.exams_left(free)
    while waiting.ask(lambda: _draw_home(exams_left)) == SELECT_BIT:
        if waiting.battery_percent() < _LEAST_BATTERY_PERCENT:
            waiting.say_battery_is_empty()
        elif not room.make_room(len(SITES), free):
            _say_memory_is_full()
        else:
            age_band = _ask_age_band()
            exam_record.begin(board.device_id(), time_text(), age_band)
            return steps.SITES, steps.PLACE
    return steps.PAST, None


def _say_memory_is_full() -> None:
    waiting.acknowledge(_("Memory full"), _("Pull recordings to a computer to make room."))


def _draw_home(exams_left: int) -> None:
    note = _("A screening aid, not a diagnosis.")
    if board.battery_mv() < waiting.LOW_BATTERY_MV:
        note = _("Battery low: charge it soon.")
    elif not board.local_time():
        note = _("Clock not set: note the time.")
    display.begin("stetho", _("Bat {}%").format(waiting.battery_percent()))
    display.text(_("Exams that fit: {}").format(exams_left), 14)
    display.paragraph(note, 27)
    display.finish(_("New exam"), _("Past"))


def _ask_age_band() -> str:
    """Offers the last exam's band, so that a class of children takes one press each."""
    before = (exam_record.load(names.ENDED_EXAM) or {}).get("age_band")
    band = AGE_BANDS.index(before if before in AGE_BANDS else _FIRST_AGE_BAND)
    while waiting.ask(lambda at=band: _draw_age_band(at)) == NEXT_BIT:  # type: ignore[misc]
        band = (band + 1) % len(AGE_BANDS)
    return AGE_BANDS[band]


def _draw_age_band(band: int) -> None:
    display.begin(_("Patient's age"))
    if band == 0:
        words = _("Under 1 year")
    elif band == len(AGE_BANDS) - 1:
        words = _("12 years or more")
    else:
        words = _("{} to {} years").format(*AGE_BANDS[band].split("-"))
    display.headline(words, 23)
    display.finish(_("Yes"), _("Other age"))


def _resume(record: "ExamRecord") -> "Step":
    """Goes on with an exam that was interrupted, but only with the same person."""
    if record["murmur"] or record["sites_done"] == len(SITES):
        return steps.END, None
    while not waiting.battery_percent():
        waiting.say_battery_is_empty()
    # The take is listed before it is judged again, so a crash in that cannot repeat for ever.
    unjudged = exam_record.gather(record)
    exam_record.save(record)
    if unjudged:
        _draw_finishing(record)
        return steps.JUDGE_AGAIN, unjudged
    # SELECT wakes the device and starts an exam, so it is pressed by habit. It must mean no.
    if waiting.ask(lambda: _draw_resume(record)) == SELECT_BIT:
        return steps.END, None
    heard = {take["site"] for take in record["takes"]}
    to_record = sum(site not in heard for site in SITES[record["sites_done"] :])
    if room.make_room(to_record, room.free_blocks()):
        return steps.SITES, steps.SHOW
    _say_memory_is_full()
    return steps.HOME, None


def _draw_finishing(record: "ExamRecord") -> None:
    display.notice(labels.number(record), _("Finishing the last recording."))


def _draw_resume(record: "ExamRecord") -> None:
    display.begin(labels.number(record), labels.coverage(record))
    y = display.paragraph(_("Exam not finished. Is this the same person?"), 14)
    display.text((record["time"] or "")[:16].replace("T", " "), y + 2)
    display.finish(_("No"), _("Same person"))
