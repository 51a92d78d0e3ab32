"""`stetho train` and `stetho evaluate` on a folder of ECGs, or of sound with ECG."""

import argparse
import json
from pathlib import Path

from stetho.errors import StethoError

HELP = (
    "On the folder of an ECG data set it is that set's model instead, for which --fine-tune, "
    "--channels, --baselines and --report do not count: cinc2017 (fibrillation), afdb (rr), mitdb "
    "(beats), ecg-noise (qrs) or cinc2016a (fusion). bidmc scores the breathing rate."
)


def ecg_set_of(folder: Path) -> str | None:
    """Returns the kind of ECG set in the folder, or None if it is for the murmur model."""
    from stetho.datasets import ecg_sets
    from stetho.datasets.cinc2016 import paired_records

    kind = ecg_sets.kind_of(folder)
    if kind:
        return None if kind == ecg_sets.CHILDREN else kind
    return ecg_sets.PAIRED if paired_records(folder) else None


def train(args: argparse.Namespace, data_set: str) -> int:
    from stetho.datasets import ecg_sets
    from stetho.datasets.cinc2016 import paired_records
    from stetho.engines.numpy.network import NumpyNetwork
    from stetho.io.files import check_writable, write_atomically
    from stetho.models.files import shipped_ecg_models
    from stetho.training.ecg.sources import MODEL_OF_SET, SETS_TO_TRAIN, Sources

    if data_set not in MODEL_OF_SET:
        raise StethoError(f"{args.data}: no model learns from breaths. Try `stetho evaluate`.")
    kind = MODEL_OF_SET[data_set]
    output = args.output or Path(f"{kind}.tflite")
    check_writable(output)
    # TensorFlow is slow to load, so the data is looked for first.
    if data_set == ecg_sets.PAIRED:
        from stetho.training.ecg.fusion import train_fusion

        content = train_fusion(paired_records(args.data), args.seed, args.steps)
    else:
        sources = Sources(args.data)
        folders = [str(sources.folder_of(name)) for name in SETS_TO_TRAIN[kind]]
        print(f"Training the {kind} model on {', '.join(folders)}.", flush=True)
        from stetho.training.ecg.run import train_ecg_model

        content = train_ecg_model(kind, sources, shipped_ecg_models(), args.seed, args.steps)
    write_atomically(output, content)
    model = NumpyNetwork(content).description
    print(
        f"Wrote {output}: {model.size_bytes:,} bytes, hash {model.sha256_prefix}.\n"
        f"Try it: stetho screen PATH --model {output}"
    )
    return 0


def evaluate(args: argparse.Namespace, data_set: str) -> int:
    from stetho.datasets import ecg_sets
    from stetho.evaluation.summary import format_outline

    if data_set == ecg_sets.PAIRED:
        from stetho.evaluation.ecg.fusion import evaluate_fusion

        metrics = evaluate_fusion(args.data, args.model, args.folds, args.seed, args.steps)
    else:
        from stetho.evaluation.ecg.run import evaluate_ecg

        metrics = evaluate_ecg(args.data, data_set, args.model, args.folds, args.seed, args.steps)
    print(json.dumps(metrics) if args.json else format_outline(metrics))
    return 0
