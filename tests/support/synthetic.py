"""Small data with a planted class difference, as arrays and as files."""

import mne
import numpy as np

from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.trials import Labelled, Montage, Trials

CHANNELS = ["C3", "C4", "Cz", "FC3", "FC4", "CP3", "CP4", "Pz"]
RATE = 100
CLASSES = np.array(["left", "right"])


def mixing(random, size, spread):
    return np.eye(size) + spread * random.standard_normal((size, size))


def epochs(seed, n_trials=40, n_channels=8, n_samples=120, gain=0.6, spread=0.1):
    """Class k weakens source k, which lies mostly on channel k."""
    random = np.random.default_rng(seed)
    labels = np.concatenate([random.permutation([0, 0, 1, 1]) for _ in range(n_trials // 4)])
    sources = random.standard_normal((n_trials, n_channels, n_samples))
    sources *= random.lognormal(0, 0.12, (n_trials, n_channels, 1))
    sources[np.arange(n_trials), labels] *= gain
    return 10 * mixing(random, n_channels, spread) @ sources, labels


def covariances(seed, **options):
    signals, labels = epochs(seed, **options)
    return np.array([np.cov(trial) for trial in signals]), labels


def subject(seed, **options):
    matrices, labels = covariances(seed, **options)
    size = matrices.shape[-1]
    return Trials(
        matrices, labels, f"s{seed}", montage=Montage(tuple(CHANNELS[:size]), np.eye(size))
    )


def sources(count=3, **options):
    return [subject(seed, **options) for seed in range(1, count + 1)]


def swapped(trials):
    return Trials(trials.covariances, 1 - trials.labels, trials.name, montage=trials.montage)


def calibrated(name, training, target, n_labeled=0, **parameters):
    """The model of a method that sees the labels of the target's first trials."""
    method = MethodSpec.of(name, parameters).build()
    method.fit(training)
    labelled = Labelled(np.arange(n_labeled), target.labels[:n_labeled])
    return method.calibrate(Trials(target.covariances, montage=target.montage), labelled)


def accuracy(model, target):
    return np.mean((model.scores(Trials(target.covariances)) > 0) == target.labels)


def continuous(seed, n_trials=24, rate=RATE):
    """A (channels, samples) signal in microvolts, with cues in seconds and their labels."""
    signals, labels = epochs(seed, n_trials, n_samples=3 * RATE)
    signal = np.pad(np.hstack(list(signals)), [(0, 0), (RATE, RATE)], mode="reflect")
    if rate != RATE:
        signal = mne.filter.resample(signal, up=rate, down=RATE, verbose="error")
    return signal, 1 + 3.0 * np.arange(n_trials), labels


def raw(seed, rate=RATE, markers=CLASSES, **options):
    signal, onsets, labels = continuous(seed, rate=rate, **options)
    recording = mne.io.RawArray(
        signal * 1e-6, mne.create_info(CHANNELS, rate, "eeg"), verbose="error"
    )
    return recording.set_annotations(mne.Annotations(onsets, 0, np.asarray(markers)[labels]))


def save_raw(recording, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".fif":
        recording.save(path, fmt="double", overwrite=True, verbose="error")
    else:
        mne.export.export_raw(path, recording, overwrite=True, verbose="error")


def write_recordings(folder, change=lambda recording, index: recording, suffix=".fif", count=3):
    for index in range(count):
        save_raw(change(raw(index), index), folder / f"s{index}{suffix}")


def write_arrays(folder, change=lambda arrays, index: arrays, count=3, kind="epochs", names=None):
    folder.mkdir(parents=True, exist_ok=True)
    for index in range(count):
        values, labels = (epochs if kind == "epochs" else covariances)(index)
        arrays = {kind: values, "labels": CLASSES[labels], "channels": np.array(CHANNELS)}
        np.savez(folder / f"{names[index] if names else f's{index}'}.npz", **change(arrays, index))
