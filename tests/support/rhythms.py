"""Epochs for networks: class k strengthens a rhythm on channel k."""

from functools import partial

import numpy as np

from eegtransfer.methods.base import predicted_classes
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.trials import Labelled, Trials


def epochs(seed, n_trials=48, n_channels=3, n_classes=2, rate=64, seconds=1.0):
    """Sums of sines from 9 to 27 Hz, so that one seed gives one signal at every rate."""
    random = np.random.default_rng(seed)
    labels = np.concatenate([random.permutation(n_classes) for _ in range(n_trials // n_classes)])
    hertz = np.arange(9, 28)
    amplitudes = random.rayleigh(size=(len(labels), n_channels, len(hertz), 1))
    amplitudes[np.arange(len(labels)), labels, :6] *= 4
    phases = random.random(amplitudes.shape) + hertz[:, None] * np.arange(rate * seconds) / rate
    return (amplitudes * np.sin(2 * np.pi * phases)).sum(axis=2), labels


def subject(seed, change=np.asarray, n_classes=2, rate=64, **options):
    signals, labels = epochs(seed, n_classes=n_classes, rate=rate, **options)
    signals = change(signals)
    return Trials(
        signals @ signals.mT / signals.shape[-1],
        labels,
        n_classes=n_classes,
        load_epochs=partial(np.asarray, signals),
        rate=rate,
        band=(8, 30),
    )


def fitted(name, custom=None, parameters=None, **options):
    """A method that is trained on three subjects."""
    method = MethodSpec.of(name, parameters, custom or ()).build(custom)
    method.fit([subject(seed, **options) for seed in (1, 2, 3)])
    return method


def calibrated(method, target, rows=(), labels=None):
    rows = np.array(rows, dtype=int)
    known = (target.labels if labels is None else labels)[rows]
    unlabelled = target.relabelled(None, target.n_classes)
    return method.calibrate(unlabelled, Labelled(rows, known, n_classes=target.n_classes))


def accuracy(model, target):
    return np.mean(predicted_classes(model.scores(target)) == target.labels)
