"""Accuracy and cost of the networks on PhysioNet, beside EA-RCSP-wAR.

Each method is fitted once on people 1 to 40, on whom the networks' defaults were chosen, and scored
on people 41 to 50. With no labels all 45 trials of a person are tested. With 20 labels, those are
the first 20 trials, and the other 25 are tested. It needs the extra `deep`.
"""

import argparse
import time
from pathlib import Path

import common  # noqa: F401
import mne
import numpy as np
import torch
from scipy import stats

from eegtransfer import TransferClassifier

SOURCES, TARGETS = range(1, 41), range(41, 51)
N_LABELLED = 20
PLAIN = {"filters_per_class": None, "augment": False}
METHODS = {
    "EA-RCSP-wAR": ("EA-RCSP-wAR", {}),
    "EA-EEGNet": ("EA-EEGNet", {}),
    "EA-ShallowConvNet": ("EA-ShallowConvNet", {}),
    "EA-EEGNet, plain": ("EA-EEGNet", PLAIN),
    "EA-ShallowConvNet, plain": ("EA-ShallowConvNet", PLAIN),
}


def read_person(folder: Path, number: int) -> tuple[mne.Epochs, np.ndarray]:
    """Read a person's imagery of the left and right fist, at 8-30 Hz and from 0.5 to 2.5 s."""
    name = f"S{number:03}"
    runs = [mne.io.read_raw(folder / name / f"{name}R{run:02}.edf") for run in (4, 8, 12)]
    raw = mne.concatenate_raws(runs).load_data().filter(8, 30, method="iir", phase="forward")
    events, _ = mne.events_from_annotations(raw, {"T1": 0, "T2": 1})
    last_sample = 2.5 - 1 / raw.info["sfreq"]
    epochs = mne.Epochs(raw, events, tmin=0.5, tmax=last_sample, baseline=None, preload=True)
    return epochs, epochs.events[:, 2]


def accuracies(classifier: TransferClassifier, targets: list, n_labelled: int) -> np.ndarray:
    """Give each target's percent correct on the trials after the labelled ones."""
    found = []
    for epochs, labels in targets:
        known = np.where(np.arange(len(labels)) < n_labelled, labels, np.nan)
        predicted = classifier.calibrate(epochs, known).predict(epochs)
        found.append(100 * np.mean((predicted == labels)[n_labelled:]))
    return np.array(found)


def with_interval(values: np.ndarray) -> str:
    """Write a mean with its 95% t interval."""
    margin = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return f"{values.mean():.1f} ({values.mean() - margin:.1f} to {values.mean() + margin:.1f})"


def main() -> None:
    """Print each method's cost and accuracy."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("physionet", type=Path, help="the folder that holds S001 to S050")
    folder = parser.parse_args().physionet
    mne.set_log_level("error")
    torch.set_num_threads(1)
    sources = [read_person(folder, number) for number in SOURCES]
    targets = [read_person(folder, number) for number in TARGETS]

    reference: dict[int, np.ndarray] = {}  # the first method's accuracies
    for label, (method, parameters) in METHODS.items():
        started = time.process_time()
        classifier = TransferClassifier(method, sources, **parameters).fit(*targets[0])
        print(f"{label}: fitted in {time.process_time() - started:.0f} s of processor time")
        for n_labelled in (0, N_LABELLED):
            found = accuracies(classifier, targets, n_labelled)
            gaps = found - reference.setdefault(n_labelled, found)
            line = f"{with_interval(found)}; minus EA-RCSP-wAR: {with_interval(gaps)}"
            print(f"  {n_labelled:2} labels: {line}", flush=True)


if __name__ == "__main__":
    main()
