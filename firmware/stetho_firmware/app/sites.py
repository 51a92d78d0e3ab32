"""The guided exam: four sites in turn, each of which can be repeated or skipped.

Its state is the exam's record on the flash, so it can start again from any point.
"""

from stetho_firmware import board
from stetho_firmware.app import settling, site_screens, steps, waiting
from stetho_firmware.pins import NEXT_BIT
from stetho_firmware.sites import SITES
from stetho_firmware.storage import exam_record, layout, room, shelves, store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from stetho_firmware.app.capture import Capture
    from stetho_firmware.app.steps import Step
    from stetho_firmware.schema import ExamRecord, Take


def run(wish: int, capture: "Capture") -> "Step":
    """`wish` says what is to become of the last take at the current site."""
    record = exam_record.load()
    exam_record.gather(record)
    takes = _takes_here(record)
    if wish == steps.SHOW and takes and takes[-1]["murmur"] and not takes[-1]["withdrawn"]:
        path = shelves.path_of(exam_record.name_of(record, takes[-1]))
        finding = store.read(path, layout.RESULT)
        if finding:
            return steps.RESULT, (takes[-1]["site"], record["age_band"], finding)
    if wish == steps.GO_ON:
        record["sites_done"] += 1
    elif wish == steps.WITHDRAW:
        takes[-1]["withdrawn"] = True
    while True:
        exam_record.save(record)
        if record["sites_done"] == len(SITES):
            return steps.END, None
        step = _place(record, SITES[record["sites_done"]], len(_takes_here(record)), capture)
        if step:
            return step


def _takes_here(record: "ExamRecord") -> "list[Take]":
    return [take for take in record["takes"] if take["site"] == SITES[record["sites_done"]]]


def _place(record: "ExamRecord", site: str, takes: int, capture: "Capture") -> "Step | None":
    """Shows where the chestpiece goes. Returns a step only to leave these screens."""
    pressed = waiting.ask(lambda: site_screens.place(record, site), is_in_exam=True)
    if not pressed or not waiting.battery_percent():
        return steps.HOME, None
    if pressed == NEXT_BIT:
        record["skipped"] += [] if takes else [site]
        record["sites_done"] += 1
        return None
    if takes and not _has_room_to_repeat(record):
        return None if waiting.ask(site_screens.no_room, is_in_exam=True) else (steps.HOME, None)
    board.set_listening(True)
    if board.is_plugged_in() or not settling.wait_until_settled(capture, site):
        board.set_listening(False)
        return None
    exam = record["exam"]
    header: Any = {"site": site, "take": takes + 1, "has_exam_record": True}
    for key in ("series", "exam", "age_band"):
        header[key] = record[key]
    shelves.make_folder_for(exam)
    path = shelves.folder_for(exam) + "/" + exam_record.name_of(record, header)
    board.feed_watchdog()
    site_screens.recording(site)
    return steps.TAKE, [path, header, site_screens.saving()]


def _has_room_to_repeat(record: "ExamRecord") -> bool:
    """Room for one take a site was made when the exam began. A repeat must leave that free."""
    takes = len(SITES) - record["sites_done"]
    if len(record["takes"]) + takes > exam_record.MOST_TAKES:
        return False
    return room.make_room(takes, room.free_blocks())
