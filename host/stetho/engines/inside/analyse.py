"""Runs on MicroPython, given file descriptors: the models' settings, plans and weights, the PCG,
and perhaps an ECG.

It prints lines of JSON: each event as it is found, so that none is kept, and then the finding.
"""

import gc
import json
import sys

from stetho_firmware.app.buffers import ECG, PCG

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from stetho_firmware.analysis.models import Models
    from stetho_firmware.analysis.pipeline import Channel

_SAMPLE_BYTES = 2
_SEEK_END = 2

# Collect garbage often. Otherwise live objects fragment the heap, and the compiler finds no free
# block that is large enough.
gc.threshold(4096)


def _models(settings_file: "Any", plans_file: "Any", weights_file: "Any") -> "Models":
    from stetho_firmware.analysis.models import Models
    from stetho_firmware.kernels import viper
    from stetho_firmware.tflite.network import Network

    thresholds, sizes = json.load(settings_file)
    networks: Any = {
        name: Network(viper, weights_file, plans_file.read(size_bytes))
        for name, size_bytes in sizes
    }
    murmur, fusion, beat = (networks.pop(name, None) for name in ("murmur", "fusion", "beat"))
    return Models(murmur, thresholds, fusion, beat, networks)


def _channel(file: "Any", buffer: "Any") -> "Channel":
    def read(first: int, count: int) -> memoryview:
        file.seek(first * _SAMPLE_BYTES)
        file.readinto(memoryview(buffer)[:count])
        return memoryview(buffer)[:count]

    return file.seek(0, _SEEK_END) // _SAMPLE_BYTES, read


def _main(files: "list[Any]") -> None:
    models = _models(files[0], files[1], files[2])
    from stetho_firmware.analysis.pipeline import analyse
    from stetho_firmware.kernels import viper

    finding = analyse(
        viper,
        models,
        _channel(files[3], PCG),
        _channel(files[4], ECG) if files[4:] else None,
        lambda *found: print(json.dumps(found)),
        viper.as_bytes(PCG),
        viper.as_bytes(ECG),
    )
    print(json.dumps({"finding": finding}))


_main([open(int(descriptor), "rb") for descriptor in sys.argv[1:]])
