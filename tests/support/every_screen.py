"""Draws each of the device's screens on MicroPython, at its fullest, in one language."""

import json

from stetho.build.translating import for_the_screen, messages
from stetho_firmware.analysis.verdict import ADVICE
from support.micropython import run_micropython

_SCRIPT = """
import binascii, json, sys, stetho_firmware

boxes, screens = [], []

class board:
    mv, time, usb = 4150, (2030,), []
    battery_mv = lambda: board.mv
    local_time = lambda: board.time
    is_plugged_in = lambda: board.usb and board.usb.pop()
    ecg_steps_per_mv = lambda: 500
    open_bar = set_listening = restart = feed_watchdog = lambda *_: None
    def show(frame, caption):
        screens.append([binascii.hexlify(frame).decode(), caption, boxes[:]])
        boxes.clear()

stetho_firmware.board = board
from stetho_firmware.app import language
language._ = lambda words: catalogue[words]
from stetho_firmware.app import display

def text(words, y, x=0, halves=0, is_button=False, draw=display.text):
    if words:
        width = len(display._columns(words))
        boxes.append([words, x - halves * width // 2, y, width, 8, is_button])
    draw(words, y, x, halves, is_button)

def headline(words, y, draw=display.headline):
    draw(words, y)
    boxes[-1][4] = 16

display.text, display.headline = text, headline
from stetho_firmware.analysis.exam_rule import take_of
from stetho_firmware.app import home, notices, results, settling, site_screens, waiting
from stetho_firmware.app import take_result
from stetho_firmware.sites import SITES
from stetho_firmware.storage import exam_record, shelves

def finding(murmur, phase=None, rate=90, reason=None, **ecg):
    found = {"usable_percent": 100, "heart_rate_bpm": rate, "sound_rate_bpm": rate}
    found.update({"rates_disagree": False, "premature_wide_beats": 0})
    found.update(ecg)
    return dict(murmur=murmur, murmur_phase=phase, heart_rate_bpm=rate, reason=reason, ecg=found)

def record(findings, withdrawn=False, **changes):
    made = exam_record._empty("", "", 8888, "2030-08-28T08:48:00", "8-11")
    made["takes"] = [take_of(site, found) for site, found in zip(reversed(SITES), findings)]
    made["takes"][0]["withdrawn"], made["sites_done"] = withdrawn, 4
    made.update(changes)
    return made

waiting.ask = lambda draw, **_: draw()
shelves.every_shelf = list
for board.mv, board.time in ((4150, (2030,)), (3500, None), (4150, None)):
    home._draw_home(888)
for band in (0, 3, 4):
    home._draw_age_band(band)
clear, unclear = finding("absent"), finding("unclear")
fibrillation = dict(af_suspected=True, af_millinats=1000)
whole = record([clear] * 4, systole_only=True)
home._draw_resume(whole)
home._draw_finishing(whole)
board.usb = [False, True]
for draw in (
    notices.testing, notices.restarted, notices.computer_in_use, notices.fault,
    notices.failed_self_test, home._say_memory_is_full, waiting.say_battery_is_empty,
    waiting._hold_while_plugged_in, results.browse, site_screens.no_room,
    take_result.draw_mistake,
):
    draw()
for site in SITES:
    site_screens.place(whole, site)
for site, is_found in (("PV", True), ("TV", False)):
    settling._draw(site, is_found, is_found, [9] * 100, [9] * 100)
site_screens.recording("PV")
board.show(*site_screens.saving())
for found in [finding("unclear", None, 108, reason, usable_percent=0) for reason in reasons] + [
    finding("absent", premature_wide_beats=28),
    finding("absent", rate=38),
    finding("present", "both", 144),
    finding("present", "diastolic", 144, heart_rate_bpm=288, rates_disagree=True),
]:
    take_result.draw_result("PV", "8-11", found)
for exam in (
    whole,
    record([clear] * 2),
    record([finding("present", "systolic", 288, **fibrillation)] * 4),
    record([finding("present", "both")] * 4),
    record([finding("present", "diastolic")] * 4),
    record([finding("present"), clear, clear], withdrawn=True),
    record([finding("absent", rate=38)] * 4),
    record([unclear] * 3, sites_done=0),
):
    results._draw_result(exam, language._("Older" if exam is whole else "Done"))
    results._draw_sites(exam, language._("Older"))
print(json.dumps(screens))
"""


def every_screen(language):
    """Gives each one's frame in hex, its caption, and a box for each line of text."""
    catalogue = {words: for_the_screen(words, language) for words in messages()}
    script = f"catalogue, reasons = {catalogue!a}, {[*ADVICE]}{_SCRIPT}"
    return json.loads(run_micropython(script, heap_bytes=1 << 22))
