"""From examples to a finished .tflite file, with its thresholds bound to it."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from stetho.arrays import AdcCodes
from stetho.datasets.labelled import DataSet, Visit
from stetho.dsp.conditioning import through_device_channel
from stetho.engines.host import HostEngine, beat_network_in
from stetho.errors import StethoError
from stetho.io.files import check_writable, write_atomically
from stetho.io.readers import read_recording
from stetho.models.tflite_writer import build_tflite, with_settings
from stetho.training.batches import beat_batches, frame_batches
from stetho.training.config import TrainConfig, for_beat_network
from stetho.training.corpus import make_examples
from stetho.training.examples import Example
from stetho.training.fitting import fit
from stetho.training.losses import beat_loss, frame_loss
from stetho.training.network import build_network, folded
from stetho.training.quantise import quantised
from stetho.training.thresholds import Scored, choose_thresholds
from stetho_firmware.analysis.pcg import beat, features, outputs
from stetho_firmware.schema import Thresholds
from stetho_firmware.tflite import compatibility
from stetho_firmware.tflite.errors import ModelError

_RANGE_EXAMPLES = 400
_DRAFT: Thresholds = {
    "murmur_millinats": 0,
    "unjudgeable_millinats": 0,
    "masked_millinats": 0,
    "intercept_millinats": 0,
    "slope_permille": 1000,
}


def train(data: DataSet, output: Path, config: TrainConfig) -> bytes:
    """Trains a model and writes it. Every check that can fail runs before the long work begins."""
    data.check_has_each_kind(least_people=1)
    check_writable(output)
    check_fits_device(config)
    model = train_model(data.visits, make_examples(data, config.seed), config, "Training")
    write_atomically(output, model)
    return model


def check_fits_device(config: TrainConfig) -> None:
    """On the untrained network, so that a refusal costs seconds and not the whole run."""
    chain = folded(build_network(config.channels, config.dilations), config.dilations)
    seen = [np.arange(256 * features.BANDS).astype(np.uint8).reshape(256, -1)]
    settings = _settings(config, _DRAFT) | {"feature_version": features.FEATURE_VERSION}
    _engine(build_tflite(quantised(chain, seen), settings))


def without(examples: Sequence[Example], people: Collection[str]) -> list[Example]:
    """The examples that hold no sound of these people."""
    return [example for example in examples if example.origin.people.isdisjoint(people)]


def train_model(
    visits: Sequence[Visit], examples: Sequence[Example], config: TrainConfig, title: str
) -> bytes:
    """Trains both networks on `examples`, and chooses the thresholds on `visits`."""
    frame_network = train_frame_network(examples, config, title)
    return finished(frame_network, train_beat_network(examples, config, title), visits, config)


def train_frame_network(examples: Sequence[Example], config: TrainConfig, title: str) -> bytes:
    batches = frame_batches(np.random.default_rng(config.seed), examples)
    chain = fit(batches, frame_loss, outputs.OUTPUTS, config, f"{title}, frames")
    return build_tflite(quantised(chain, [e.features for e in _sample(examples)]), {})


def train_beat_network(examples: Sequence[Example], config: TrainConfig, title: str) -> bytes:
    config = for_beat_network(config, config.start_from and beat_network_in(config.start_from))
    batches = beat_batches(np.random.default_rng(config.seed), examples)
    chain = fit(batches, beat_loss, beat.OUTPUTS, config, f"{title}, beats")
    seen = [
        folded_beat for example in _sample(examples, 4) for folded_beat in example.folded_beats
    ]
    settings = {"feature_version": features.FOLDED_FEATURE_VERSION}
    return build_tflite(quantised(chain, seen), settings, beat.POSITIONS)


def finished(
    frame_network: bytes, beat_network: bytes, visits: Sequence[Visit], config: TrainConfig
) -> bytes:
    """Joins the networks into one file, with thresholds chosen through the device's channel."""
    draft = with_settings(frame_network, _settings(config, _DRAFT), beat_network)
    engine = _engine(draft)
    scored = [
        Scored(v, [engine.analyse(_as_captured(r.path)).finding["scores"] for r in v.recordings])
        for v in visits
    ]
    return with_settings(draft, _settings(config, choose_thresholds(scored)))


def _sample(examples: Sequence[Example], times: int = 1) -> Sequence[Example]:
    return examples[:: len(examples) // (times * _RANGE_EXAMPLES) + 1]


def _as_captured(path: Path) -> AdcCodes:
    return through_device_channel(read_recording(path).waveform, path.stem)


def _settings(config: TrainConfig, thresholds: Thresholds) -> dict[str, object]:
    return {
        "kind": compatibility.MURMUR,
        "feature_version": features.FOLDED_FEATURE_VERSION,
        "thresholds": thresholds,
        "seed": config.seed,
        "steps": config.steps,
    }


def _engine(model_bytes: bytes) -> HostEngine:
    try:
        return HostEngine(model_bytes)
    except ModelError as error:
        raise StethoError(
            f"The device could not run this model ({error}). Use fewer --channels."
        ) from error
