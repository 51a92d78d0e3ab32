"""The device times a made-up take, and keeps nothing of it."""

from stetho.usb.link import connect
from stetho.usb.status import format_kernels
from stetho.usb.timing import stage_times
from support.devices import files_in


def test_every_stage_is_timed_and_the_flash_is_left_as_it_was(switch_on, used_flash):
    device = switch_on(used_flash)
    with connect(device.port.url) as link:
        before = files_in(device.flash)
        times = stage_times(link)
    assert (times["kernels"], times["kernels_fault"], times["cpu_mhz"]) == ("viper", None, None)
    assert times["stages_ms"].keys() == {
        *("saving", "spectrum", "reading weights", "networks", "viterbi", "the rest")
    }
    assert 0 <= times["total_ms"] - sum(times["stages_ms"].values()) < len(times["stages_ms"])
    assert files_in(device.flash) == before


def test_a_fallback_names_its_cause_and_the_next_step():
    words = format_kernels("viper", "unpack_samples gave a wrong answer")
    assert "unpack_samples gave a wrong answer" in words
    assert "stetho flash" in words
