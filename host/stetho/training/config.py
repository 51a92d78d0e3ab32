"""The settings of a training run. The defaults make the shipped model."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class TrainConfig:
    """The defaults are the frame network's. `for_beat_network` gives the other's."""

    seed: int = 0
    steps: int = 9000
    channels: int = 32
    dilations: tuple[int, ...] = (1, 1, 2, 4, 8, 16, 32)  # a receptive field of 2.6 s
    learning_rate: float = 0.01
    weight_decay: float = 0.3
    start_from: bytes | None = None  # a model to fine-tune, which then sets the shape


FINE_TUNING = TrainConfig(steps=1000, learning_rate=0.0003)


def for_beat_network(config: TrainConfig, start_from: bytes | None) -> TrainConfig:
    """It is smaller, and a longer or freer run would learn the few real murmurs by heart."""
    return replace(
        config,
        steps=max(1, config.steps // 4),
        channels=24,
        dilations=(1, 2, 4, 8),
        weight_decay=0.8,
        start_from=start_from,
    )
