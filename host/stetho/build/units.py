"""The units: the few modules that exist on the device. All others are linked into them."""

from pathlib import Path

import stetho_firmware
from stetho.build.linker import SourceTree

# Each unit's source module, and its name on the device. The first five names on the device are
# released: every host and every main.py imports them, so they stay when their sources move.
#
# To load code only when it is needed, add its module here and import it inside a function. If its
# name on the device starts with `late.`, app/start.py frees it again after each step. Such
# a unit must hold no viper code, as only a reset gives executable RAM back. Other
# units see the public names that it defines, and those that it imports as `name as name`.
UNITS = {
    "app.start": "device.start",
    "app.buffers": "device.buffers",
    "board": "board",
    "rpc.link": "link",
    "rpc.bringup": "checkup",
    "app.home": "late.home",
    "app.sites": "late.sites",
    "app.take_result": "late.take_result",
    "app.results": "late.results",
    "app.notices": "late.notices",
    "app.status": "late.status",
    "storage.reloading": "late.reloading",
    "app.judging": "late.judging",
    "app.boot_check": "late.boot_check",
    "rpc.timing": "late.timing",
    "kernels.native": "native",
    "kernels.viper": "viper",
    "app.source_lines": "source_lines",
}

# Modules with state, of which each unit may have its own copy.
SEPARATE_COPIES = {
    "app.display",  # Every screen is drawn from a blank frame.
}

FIRMWARE = SourceTree(Path(stetho_firmware.__file__).resolve().parent, UNITS, SEPARATE_COPIES)
