"""The PCG and ECG capture buffers. Import this first, before the heap is fragmented."""

from array import array

from stetho_firmware.rates import WINDOW_ECG_SAMPLES, WINDOW_SAMPLES
from stetho_firmware.storage.layout import LEAD_SAMPLES

# Each has a lead, so that app/packing.py can compress it in place.
PCG_STORE = array("H", range(LEAD_SAMPLES + WINDOW_SAMPLES))
ECG_STORE = array("H", range(LEAD_SAMPLES + WINDOW_ECG_SAMPLES))
PCG = memoryview(PCG_STORE)[LEAD_SAMPLES:]
ECG = memoryview(ECG_STORE)[LEAD_SAMPLES:]
