"""The sampling loop: it reads the PCG and the ECG on one clock, by polling deadlines.

The loop allocates nothing and writes no flash, as garbage collection or a write would stall it.
"""

from time import ticks_add, ticks_diff

from stetho_firmware import board
from stetho_firmware.app.buffers import ECG, PCG
from stetho_firmware.pins import NEXT_BIT
from stetho_firmware.rates import ADC_MAX, PCG_RATE_HZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from stetho_firmware.schema import CaptureReport

BAR_COLUMNS = 125
_PERIOD_US = 1_000_000 // PCG_RATE_HZ
_LATEST_SPARE_WORK_US = _PERIOD_US // 3  # after the sample was due


class Capture:
    """Fills the capture buffers, and measures its own jitter, clipping and leads-off time."""

    def __init__(self, is_bench_test: bool = False) -> None:
        """Only a test with no patient may run on USB power."""
        self._is_bench_test = is_bench_test
        self.samples = self.span_us = self.worst_late_us = self.worst_busy_us = 0
        self.late_samples = self.clipped_samples = self.leads_off_samples = 0

    def run(self, count: int, spare_work: "Callable[[int], object] | None" = None) -> bool:
        """Takes `count` PCG samples, a multiple of four. False if USB power or NEXT stopped it.

        `spare_work` is told how many samples there are, in periods that have nothing else to do.
        It is put off while samples run late, and given up if it ever fills half a period.
        """
        pcg, ecg, period_us, top = PCG, ECG, _PERIOD_US, ADC_MAX
        now_us, since, read_pcg = board.ticks_us, ticks_diff, board.read_pcg
        worst_late_us = worst_busy_us = late = clipped = leads_off = 0
        column_samples = len(pcg) // BAR_COLUMNS
        # Deadlines are counted from the start, so one late sample does not delay the rest.
        first_us = due_us = ticks_add(now_us(), period_us)
        for index in range(count):
            late_us = -1
            while late_us < 0:
                taken_us = now_us()
                late_us = since(taken_us, due_us)
            pcg[index] = code = read_pcg()
            # There is time for one more job in each period, so four take turns. The ECG has the
            # first turn, so that both signals start together.
            turn = index & 3
            if turn == 0:
                ecg[index >> 2] = board.read_ecg()
            elif turn == 1:
                leads_off += board.leads_are_off()
            elif turn == 2:
                must_stop = board.has_usb_power() or board.buttons() & NEXT_BIT
                if must_stop and not self._is_bench_test:
                    return False
            elif index % column_samples == 3:
                board.advance_bar()
            elif spare_work and since(now_us(), due_us) < _LATEST_SPARE_WORK_US:
                spare_work(index + 1)
                if 2 * since(now_us(), due_us) > period_us:
                    spare_work = None
            if code == 0 or code == top:
                clipped += 1
            if late_us > worst_late_us:
                worst_late_us = late_us
            if 2 * late_us > period_us:
                late += 1
            busy_us = since(now_us(), taken_us)
            if busy_us > worst_busy_us:
                worst_busy_us = busy_us
            due_us = ticks_add(due_us, period_us)
        self.samples, self.span_us = count, since(taken_us, first_us)
        self.worst_late_us, self.worst_busy_us = worst_late_us, worst_busy_us
        self.late_samples, self.clipped_samples = late, clipped
        self.leads_off_samples = leads_off
        return True

    def report(self) -> "CaptureReport":
        """Returns the measurements that are stored as "capture" in the recording's header."""
        return {
            "measured_rate_millihz": (self.samples - 1) * 1_000_000_000 // self.span_us,
            "worst_late_us": self.worst_late_us,
            "worst_busy_us": self.worst_busy_us,
            "late_samples": self.late_samples,
            "clipped_samples": self.clipped_samples,
            "leads_off_permille": 4000 * self.leads_off_samples // self.samples,
        }
