"""The kernels and the models that the device runs, chosen and tested once."""

from stetho_firmware import board
from stetho_firmware.analysis.models import Models
from stetho_firmware.tflite.errors import ModelError
from stetho_firmware.tflite.network import Network

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from stetho_firmware.app.boot_check import Checked

_checked: "list[Checked]" = []


def checked() -> "Checked":
    """Returns the outcome of the self-test, which the first call runs."""
    if not _checked:
        from stetho_firmware.app import boot_check

        _checked.append(boot_check.check(Models, _FlashedNetwork))
    return _checked[0]


def kernels() -> "Any":
    """Returns the unit kernels.native, or kernels.viper where that cannot be trusted or run."""
    return checked()["kernels"]


def models_and_hash() -> "tuple[Models, str]":
    """Returns the models and the murmur model's hash. Raises ModelError if a self-test fails."""
    found = checked()
    if found["models"] is None:
        raise ModelError(found["fault"])
    return found["models"], found["hash"]


class KernelsAtWork:
    """A `with` block that gives the kernels. After a crash inside, the next boot chooses viper."""

    def __enter__(self) -> "Any":
        if checked()["is_native"]:
            board.set_crash_mark(True)
        return kernels()

    def __exit__(self, *error: object) -> None:
        if checked()["is_native"]:
            board.set_crash_mark(False)


class _FlashedNetwork:
    """Holds next to no heap: each run opens the model's file, and reads its plan afresh."""

    def __init__(self, kernels: "Any", file: str, name: str, plan_bytes: int) -> None:
        self.name, self._parts = name, (kernels, file, plan_bytes)
        self.spare: memoryview | None = None  # more memory that a run may overwrite

    def run(self, features: "Any", frames: int, workspace: "Any" = None) -> memoryview:
        kernels, file, plan_bytes = self._parts
        at = len(workspace or b"") - plan_bytes & ~3
        if at < 0:
            plan = bytearray(plan_bytes)
        else:
            workspace, plan = workspace[:at], workspace[at : at + plan_bytes]
        open(f"/.pack/{self.name}.plan", "rb").readinto(plan)
        with open(file, "rb") as stream:
            return Network(kernels, stream, plan, self.spare).run(features, frames, workspace)
