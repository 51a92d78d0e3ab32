"""The multi-task losses. Their pooling matches the firmware's."""

import tensorflow as tf

from stetho.training.batches import Batch
from stetho.training.examples import UNLABELLED
from stetho_firmware.analysis.pcg import beat, outputs


def frame_loss(logits: "tf.Tensor", batch: Batch) -> "tf.Tensor":
    labels, states = tf.nest.map_structure(tf.convert_to_tensor, (batch.labels, batch.states))
    weight = tf.sigmoid(logits[..., outputs.WEIGHT, None])
    pooled = tf.reduce_sum(weight * logits, 1) / (tf.reduce_sum(weight, 1) + 1e-3)
    annotated, in_systole = states != UNLABELLED, states == outputs.SYSTOLE
    murmur_by_frame = tf.where(in_systole, labels.systolic[:, None], UNLABELLED)
    trust_by_frame = tf.where(annotated, tf.cast(in_systole, tf.float32), UNLABELLED)
    return (
        1.5 * _one_of(logits[..., : outputs.STATES], states)
        + 0.15 * _some_heart_state(logits, ~annotated & (labels.unjudgeable[:, None] != 1))
        + 0.7 * _yes_or_no(pooled[:, outputs.MURMUR], labels.systolic)
        + 0.3 * _yes_or_no(logits[..., outputs.MURMUR], murmur_by_frame)
        + 0.3 * _yes_or_no(logits[..., outputs.WEIGHT], trust_by_frame)
        + 0.2 * _yes_or_no(tf.reduce_mean(logits[..., outputs.UNJUDGEABLE], 1), labels.unjudgeable)
        + 0.3 * _yes_or_no(pooled[:, outputs.LOUD], labels.loud)
        + 0.3 * _one_of(pooled[:, outputs.TIMING :], tf.cast(labels.timing, tf.int32))
    )


def beat_loss(logits: "tf.Tensor", batch: Batch) -> "tf.Tensor":
    means, labels = tf.reduce_mean(logits, 1), batch.labels
    systolic, diastolic = means[:, beat.SYSTOLIC], means[:, beat.DIASTOLIC]
    return (
        1.0 * _yes_or_no(systolic, labels.systolic)
        + 0.7 * _yes_or_no(diastolic, labels.diastolic)
        + 0.5 * _yes_or_no(means[:, beat.UNJUDGEABLE], labels.unjudgeable)
        + 0.3 * _yes_or_no(means[:, beat.MASKED], labels.masked)
        # Weighted by its share of the batch, which is large for a user's own labels.
        + 2.0
        * _yes_or_no(tf.maximum(systolic, diastolic), labels.any_phase)
        * tf.reduce_mean(tf.cast(labels.any_phase != UNLABELLED, tf.float32))
        + 0.001 * tf.reduce_mean(tf.square(logits))  # keeps each position's logit within a byte
    )


def _mean_where(losses: "tf.Tensor", counted: "tf.Tensor") -> "tf.Tensor":
    counted = tf.cast(counted, tf.float32)
    return tf.reduce_sum(losses * counted) / tf.maximum(tf.reduce_sum(counted), 1)


def _yes_or_no(logits: "tf.Tensor", labels: "tf.Tensor") -> "tf.Tensor":
    # Label smoothing: clinicians disagree, and the logits must stay within a byte.
    targets = 0.01 + 0.98 * tf.maximum(labels, 0)
    losses = tf.nn.sigmoid_cross_entropy_with_logits(targets, logits)
    return _mean_where(losses, labels != UNLABELLED)


def _one_of(logits: "tf.Tensor", labels: "tf.Tensor") -> "tf.Tensor":
    count = logits.shape[-1]
    targets = 0.01 / count + 0.99 * tf.one_hot(labels, count)
    losses = -tf.reduce_sum(targets * tf.nn.log_softmax(logits), -1)
    return _mean_where(losses, labels != UNLABELLED)


def _some_heart_state(logits: "tf.Tensor", counted: "tf.Tensor") -> "tf.Tensor":
    """A judged recording's unannotated stretches mostly hold a heart, in an unknown state."""
    heart = tf.reduce_logsumexp(logits[..., : outputs.NO_HEART], -1)
    return _mean_where(tf.nn.softplus(logits[..., outputs.NO_HEART] - heart), counted)
