"""Prepares the models for a device: their files, their plans, and the manifest that lists them."""

import io
import json
import zlib
from array import array
from types import SimpleNamespace

from stetho.engines.numpy import kernels as numpy_kernels
from stetho.engines.numpy.network import NumpyNetwork
from stetho.io.readers.rice import unpack_samples
from stetho_firmware.analysis.models import Models
from stetho_firmware.app import selftest
from stetho_firmware.rates import WINDOW_SAMPLES
from stetho_firmware.schema import Manifest
from stetho_firmware.tflite import limits
from stetho_firmware.tflite.description import Description
from stetho_firmware.tflite.planning import plan_network


def model_files(
    models: Models, has_machine_code: bool = False
) -> tuple[dict[str, bytes], dict[str, bytes]]:
    """Returns the .tflite files, and the members of the pack that describe them.

    Each attribute of `models` is a network, a dict of networks or a JSON value, and the device
    sets it on its `Models` under the same name. A network inside another's file is run from there.
    """
    networks: dict[str, NumpyNetwork] = {}
    settings: dict[str, object] = {}
    for name, part in vars(models).items():
        if isinstance(part, NumpyNetwork):
            networks[name] = part
        elif isinstance(part, dict) and any(isinstance(p, NumpyNetwork) for p in part.values()):
            networks |= {f"{name}.{key}": network for key, network in part.items()}
        else:
            settings[name] = part
    has_machine_code &= all(_suits_machine_code(each.description) for each in networks.values())
    murmur_hash = networks["murmur"].description.sha256_prefix
    manifest = Manifest(
        hash=murmur_hash,
        networks={},
        settings=settings,
        kernels=kernel_answers() if has_machine_code else {},
    )
    files: dict[str, bytes] = {}
    members = {}
    for name, network in sorted(networks.items(), key=lambda item: -len(item[1].content)):
        content, description = network.content, network.description
        own_file = f"{name.split('.')[-1]}-{description.sha256_prefix}.tflite"
        file = next((file for file in files if content in files[file]), own_file)
        offset = files.setdefault(file, content).index(content)
        members[f"/{name}.plan"] = bytes(plan_network(io.BytesIO(content), description, offset))
        pcg = array("H", bytes(2 * selftest.SAMPLES))
        features = selftest.noise_features(numpy_kernels, pcg)
        manifest["networks"][name] = {
            "file": f"/{file}",
            "crc32": zlib.crc32(files[file]),
            "channels": description.input_channels,
            "plan_bytes": len(members[f"/{name}.plan"]),
            "answer": selftest.network_answer(network, description.input_channels, features),
        }
    return files, members | {"/manifest": json.dumps(manifest).encode()}


def _suits_machine_code(description: Description) -> bool:
    """A layer with thousands of weights for one output may fit in RAM only with viper."""
    widest = max(layer.taps * layer.input_channels for layer in description.layers)
    counted_bytes = 4 * limits.LANES * limits.BLOCK_FRAMES
    extra_bytes = limits.machine_code_scratch_bytes(widest, 1) - counted_bytes
    return description.run_bytes + extra_bytes <= limits.MAX_RUN_BYTES


def _unpack_into(payload: bytes, count: int, samples: "array[int]") -> None:
    samples[:count] = array("H", unpack_samples(payload, count))


def kernel_answers() -> dict[str, int]:
    """What the NumPy twins make of the self-test of the machine code."""
    twins = SimpleNamespace(**vars(numpy_kernels) | {"unpack_samples": _unpack_into})
    pcg = array("H", bytes(2 * WINDOW_SAMPLES))
    return dict(selftest.kernel_answers(twins, pcg, numpy_kernels.as_bytes(pcg)))
