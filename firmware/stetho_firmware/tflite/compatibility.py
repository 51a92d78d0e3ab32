"""Checks that a model was made for this firmware's features and outputs."""

from stetho_firmware.analysis import fusion
from stetho_firmware.analysis.ecg import layout
from stetho_firmware.analysis.pcg import beat, features, outputs
from stetho_firmware.tflite.errors import ModelError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from stetho_firmware.schema import Thresholds
    from stetho_firmware.tflite.description import Description

MURMUR, FUSION = "murmur", "fusion"
# The channels into and out of each ECG model.
_ECG_CHANNELS = {
    layout.QRS: (layout.FRAME_POINTS, 1),
    layout.RR: (layout.TIMING_CHANNELS, 1),
    layout.FIBRILLATION: (layout.ROW_CHANNELS, 2),
    layout.BEATS: (layout.ROW_CHANNELS, len(layout.CLASSES)),
}
_THRESHOLDS = ("murmur_millinats", "unjudgeable_millinats")
_BEAT_THRESHOLDS = ("masked_millinats", "intercept_millinats", "slope_permille")
_RETRAIN = ". Make the model with `stetho train`."


def murmur_thresholds(found: "Description") -> "Thresholds":
    """Returns the thresholds in a murmur model's file. Raises ModelError for any other model."""
    thresholds: Any = found.settings.get("thresholds")
    if found.settings.get("kind") != MURMUR or not _are_whole(thresholds):
        raise ModelError("not a murmur model: no thresholds are bound to it" + _RETRAIN)
    _check_ends(found, features.BANDS, outputs.OUTPUTS)
    result: Any = {name: thresholds[name] for name in _THRESHOLDS}
    if found.settings["feature_version"] == features.FOLDED_FEATURE_VERSION:
        for name in _BEAT_THRESHOLDS:
            result[name] = thresholds.get(name)
            if not isinstance(result[name], int):
                raise ModelError(f"damaged: it has no {name}" + _RETRAIN)
    return result


def has_beat_network(found: "Description") -> bool:
    return bool(found.settings.get("feature_version") == features.FOLDED_FEATURE_VERSION)


def check_beat_network(found: "Description") -> None:
    _check_ends(found, beat.CHANNELS, max(beat.OUTPUTS, found.output_channels))


def check_fusion(found: "Description") -> None:
    if (found.settings.get("kind"), found.settings.get("version")) != (
        FUSION,
        fusion.FUSION_VERSION,
    ):
        raise ModelError("not a sound-plus-ECG model for this firmware" + _RETRAIN)
    _check_ends(found, fusion.CHANNELS, 1)


def check_ecg(found: "Description", kind: str) -> None:
    if (found.settings.get("kind"), found.settings.get("version")) != (kind, layout.ECG_VERSION):
        raise ModelError(f"not an ECG model of kind {kind} for this firmware" + _RETRAIN)
    channels, zero_point = _ECG_CHANNELS[kind], layout.ZERO_BYTE - 128
    _check(
        "input",
        (found.input_channels, found.input_scale, found.input_zero_point),
        (channels[0], features.FEATURE_SCALE, zero_point),
    )
    _check(
        "output",
        (found.output_channels, found.output_scale, found.output_zero_point),
        (channels[1], layout.MILLINATS_A_STEP / 1000, zero_point),
    )


def _are_whole(thresholds: object) -> bool:
    return isinstance(thresholds, dict) and all(
        isinstance(thresholds.get(name), int) for name in _THRESHOLDS
    )


def _check_ends(found: "Description", input_channels: int, output_channels: int) -> None:
    version = found.settings.get("feature_version")
    if version not in (features.FEATURE_VERSION, features.FOLDED_FEATURE_VERSION):
        cause = f"made for feature version {version}, not 1 or {features.FOLDED_FEATURE_VERSION}"
        raise ModelError(cause + _RETRAIN)
    _check(
        "input",
        (found.input_channels, found.input_scale, found.input_zero_point),
        (input_channels, features.FEATURE_SCALE, features.FEATURE_ZERO_POINT),
    )
    _check(
        "output",
        (found.output_channels, found.output_scale, found.output_zero_point),
        (output_channels, 1 / outputs.LOGIT_STEPS_PER_NAT, outputs.LOGIT_ZERO_BYTE - 128),
    )


def _check(side: str, found: "tuple[float, ...]", wanted: "tuple[float, ...]") -> None:
    if found != wanted:
        cause = f"its {side} has channels, scale and zero point {found}, not {wanted}"
        raise ModelError(cause + _RETRAIN)
