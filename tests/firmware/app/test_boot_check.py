"""The choice between machine code and viper, with the real machine code and planted faults."""

import io
import json
import sys
from importlib import import_module
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

import stetho_firmware
import stetho_firmware.kernels
from firmware.tflite.made_models import planned_network, random_layers
from stetho.build.machine_code import kernel_functions
from stetho.build.manifest import model_files
from stetho.engines.numpy import kernels as twins
from stetho.engines.numpy.network import NumpyNetwork
from stetho.models.tflite_writer import build_tflite
from stetho_firmware.analysis.models import Models
from stetho_firmware.app import selftest
from support.xtensa import native_module

_MODEL = build_tflite(random_layers(np.random.default_rng(0), 16, [(6, 3, 2), (3, 3, 1)]), {})
_FALLBACK = SimpleNamespace(features=twins.features)  # stands for viper, with NumPy's networks


class _Reset(BaseException):
    """The chip restarts: no handler runs."""


class _Device:
    """A flash, a crash mark, and machine code into which `sabotage` can plant a fault."""

    def __init__(self, xtensa):
        files, members = model_files(SimpleNamespace(murmur=NumpyNetwork(_MODEL)), True)
        self.files = {f"/{name}": content for name, content in files.items()}
        self.files |= {"/.pack/manifest": members["/manifest"], selftest.STATE_FILE: "untried"}
        self.is_marked, self.is_full, self.calls = False, False, 0
        self.sabotage = lambda name, arguments, result: result
        self._xtensa = xtensa

    def _call(self, name, *arguments):
        self.calls += 1
        return self.sabotage(name, arguments, self._xtensa.call(name, *arguments))

    def _open(self, path, mode="r"):
        if mode == "w" and not self.is_full:
            file = mock.mock_open()()
            file.write = lambda text: self.files.update({path: text})
            return file
        if mode == "w" or path not in self.files:
            raise OSError
        return (io.BytesIO if mode == "rb" else io.StringIO)(self.files[path])

    def boot(self):
        was_marked, self.calls = self.is_marked, 0
        board = SimpleNamespace(
            largest_system_block=lambda: 0,
            crashed_while_marked=lambda: was_marked,
            set_crash_mark=lambda is_set: setattr(self, "is_marked", is_set),
        )
        units = {"native": native_module(self._call), "viper": _FALLBACK}
        with (
            mock.patch.dict(sys.modules, uctypes=SimpleNamespace()),
            mock.patch.object(stetho_firmware, "board", board, create=True),
            mock.patch.multiple(stetho_firmware.kernels, create=True, **units),
        ):
            sys.modules.pop("stetho_firmware.app.boot_check", None)
            boot_check = import_module("stetho_firmware.app.boot_check")
            boot_check.open, boot_check.as_bytes = self._open, twins.as_bytes
            return boot_check.check(Models, _network)


def _network(kernels, *_):
    return NumpyNetwork(_MODEL) if kernels is _FALLBACK else planned_network(kernels, _MODEL)


@pytest.fixture
def device(xtensa):
    return _Device(xtensa)


def _assert_fell_back(device, cause):
    """It says why, has its models, and does not run the machine code at later boots."""
    for _ in range(2):
        found = device.boot()
        assert (found["kernels"], found["is_native"], found["fault"]) == (_FALLBACK, False, None)
        assert cause in found["kernels_fault"]
        assert found["models"].murmur
    assert (device.calls, device.is_marked) == (0, False)


def _raise(error):
    def sabotage(*_):
        raise error

    return sabotage


def test_sound_machine_code_is_used_and_later_boots_write_nothing(device):
    assert device.boot()["is_native"]
    device.is_full = True
    found = device.boot()
    assert (found["is_native"], found["kernels_fault"], device.is_marked) == (True, None, False)


@pytest.mark.parametrize("kernel", [function.name for function in kernel_functions()])
def test_a_wrong_answer_from_any_kernel_leads_to_viper(device, kernel):
    """The kernel's result is one out, and so is the first byte that it changed."""
    run = device._xtensa.call

    def wrong(name, *arguments):
        views = [np.frombuffer(a, np.uint8) for a in arguments if not isinstance(a, int)]
        before = [view.copy() for view in views]
        result = run(name, *arguments)
        if name != kernel:
            return result
        for view, old in zip(views, before, strict=True):
            if (view != old).any():
                view[np.argmax(view != old)] ^= 0x10
                break
        return result and result + 1

    device._xtensa = SimpleNamespace(call=wrong)
    _assert_fell_back(device, "gave a wrong answer")


@pytest.mark.parametrize("is_first_boot", [True, False])
def test_a_crash_in_the_test_leads_to_viper_and_no_boot_loop(device, is_first_boot):
    if not is_first_boot:
        device.boot()
    device.sabotage = _raise(_Reset)
    with pytest.raises(_Reset):
        device.boot()
    if is_first_boot:
        device.is_marked = False  # even if the mark does not outlast the reset
    _assert_fell_back(device, "did not finish" if is_first_boot else "crashed")


def test_a_crash_in_a_take_leads_to_viper_until_the_next_flash(device):
    device.boot()
    device.is_marked = True
    _assert_fell_back(device, "crashed")
    device.files[selftest.STATE_FILE] = selftest.UNTRIED
    assert device.boot()["is_native"]


def test_too_little_executable_ram_leads_to_viper(device):
    device.sabotage = _raise(MemoryError)
    _assert_fell_back(device, "MemoryError")


def test_a_full_flash_leads_to_viper_only_while_it_is_full(device):
    device.is_full = True
    _assert_fell_back(device, "cannot be recorded")
    device.is_full = False
    assert device.boot()["is_native"]


def test_the_hosts_interrupt_is_not_held_against_the_kernels(device):
    sound, device.sabotage = device.sabotage, _raise(KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        device.boot()
    device.sabotage = sound
    assert device.boot()["is_native"]


def test_a_damaged_model_is_not_held_against_the_kernels(device):
    file = json.loads(device.files["/.pack/manifest"])["networks"]["murmur"]["file"]
    device.files[file] += b"x"
    found = device.boot()
    assert (found["is_native"], found["models"]) == (True, None)
    assert found["fault"] == "the murmur model's file is damaged"
