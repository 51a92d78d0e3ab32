"""The crash mark round the machine code."""

import sys
from importlib import import_module
from unittest import mock

import pytest

import stetho_firmware


@pytest.fixture
def loader():
    with (
        mock.patch.dict(sys.modules),
        mock.patch.object(stetho_firmware, "board", mock.Mock(), create=True),
    ):
        sys.modules.pop("stetho_firmware.app.model_loader", None)
        module = import_module("stetho_firmware.app.model_loader")
    module._checked.append({"is_native": True, "kernels": mock.Mock()})
    return module


def test_machine_code_is_marked_and_the_mark_is_always_cleared(loader):
    mark = loader.board.set_crash_mark
    with pytest.raises(OSError), loader.KernelsAtWork() as kernels:
        assert (kernels, mark.call_args.args) == (loader.kernels(), (True,))
        raise OSError
    assert mark.call_args.args == (False,)


def test_viper_sets_no_mark(loader):
    loader.checked()["is_native"] = False
    with loader.KernelsAtWork():
        pass
    assert not loader.board.mock_calls
