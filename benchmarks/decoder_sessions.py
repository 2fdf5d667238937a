"""A decoder on real people: its probabilities, a loud trial, changed gains and later labels.

Each person in turn is the target, with the others as sources. For the disturbances, the decoder is
calibrated on the first half of the trials, with 20 labels, and steps through the second half.
"""

import copy
import warnings
from collections.abc import Iterator
from pathlib import Path

import common
import mne
import numpy as np

from eegtransfer import Decoder, TransferClassifier
from eegtransfer.preprocessing.windows.filtering import band_pass

Person = tuple[np.ndarray, np.ndarray]
RATE = 125  # of ds003810


def four_classes(shared: Path) -> list[Person]:
    """The covariances of 2a: both hands, feet and tongue."""
    files = map(np.load, sorted((shared / "data/bciiv2a_covariances").glob("*.npz")))
    return [(f["covariances"], np.unique(f["labels"], return_inverse=True)[1]) for f in files]


def low_cost_headset(shared: Path) -> list[Person]:
    """ds003810: imagined grasping against rest, at 8-30 Hz and 0.5-3.5 s."""
    people, classes = [], ["OVTK_GDF_Right", "OVTK_GDF_Tongue"]
    for folder in sorted((shared / "data/ds003810").glob("sub-*")):
        trials, labels = [], []
        for path in sorted(folder.glob("eeg/*run-[1-4]_eeg.edf")):
            recording = mne.io.read_raw(path, verbose="error")
            signal = band_pass(recording.get_data(), RATE, [8, 30], "causal_iir")
            for cue in recording.annotations:
                trial = signal[:, round((cue["onset"] + 0.5) * RATE) :][:, : 3 * RATE]
                if cue["description"] in classes and trial.shape[1] == 3 * RATE:
                    trials.append(trial)
                    labels.append(classes.index(cue["description"]))
        people.append((np.array(trials), np.array(labels)))
    return people


def each_target(people: list[Person], method: str) -> Iterator[tuple]:
    """An estimator that is fitted on the others, and the person's trials and labels."""
    for index, (X, y) in enumerate(people):
        sources = people[:index] + people[index + 1 :]
        yield TransferClassifier(method, sources, rate=RATE), X, y


def calibrated(classifier: TransferClassifier, X: np.ndarray, labels: np.ndarray) -> Decoder:
    return classifier.calibrate(X, [*labels, *[None] * (len(X) - len(labels))]).decoder_


def scaled(X: np.ndarray, gains: np.ndarray) -> np.ndarray:
    return X * (np.outer(gains, gains) if X.shape[1] == X.shape[2] else gains[:, None])


def accuracy(decoder: Decoder, X: np.ndarray, y: np.ndarray, restart: bool = False) -> float:
    """Of the last trials, as many as there are labels."""
    decoder = copy.copy(decoder)
    if restart:
        decoder.restart()
    return 100 * np.mean([decoder.step(trial)[0] for trial in X][-len(y) :] == y)


def binned_error(predicted: np.ndarray, happened: np.ndarray) -> float:
    bins = np.minimum((10 * predicted).astype(int), 9)
    return np.abs(np.bincount(bins, predicted - happened)).sum() / len(happened)


def calibration_error(people: list[Person], method: str, n_labeled: int, later: bool) -> str:
    """Over ten equal bins of the second class's probability, or of more classes the likeliest's.

    As in a study, all trials are seen and the unlabelled ones scored; or the `later` half is unseen.
    The targets are pooled. In brackets are the mean and the 95th percentile of the error that
    sampling alone gives, if the probabilities are exactly right.
    """
    predicted, happened = [], []
    for classifier, X, y in each_target(people, method):
        n_seen, first = (len(y) // 2,) * 2 if later else (len(y), n_labeled)
        decoder = calibrated(classifier, X[:n_seen], y[:n_labeled])
        table = decoder.probabilities(X[first:])
        chosen = table.argmax(axis=1) if table.shape[1] > 2 else 1
        predicted += list(table[np.arange(len(table)), chosen])
        happened += list(y[first:] == chosen)
    p, random = np.array(predicted), np.random.default_rng(0)
    chance = [binned_error(p, random.random(len(p)) < p) for _ in range(1000)]
    error = binned_error(p, np.array(happened))
    return f"{error:.3f} ({np.mean(chance):.3f}, {np.quantile(chance, 0.95):.3f})"


def disturbances(people: list[Person], method: str) -> str:
    random, rows = np.random.default_rng(0), []
    for classifier, X, y in each_target(people, method):
        n_seen = len(y) // 2
        decoder, X, y = calibrated(classifier, X[:n_seen], y[:20]), X[n_seen:], y[n_seen:]
        loud = np.concatenate([scaled(X[:1], np.full(X.shape[1], 100)), X])
        changed, half = scaled(X, random.uniform(0.6, 1.4, X.shape[1])), len(y) // 2
        row = [accuracy(decoder, trials, y) for trials in (X, loud, changed)]
        row += [accuracy(decoder, trials, y, restart=True) for trials in (X, changed)]
        row.append(accuracy(decoder, changed, y[half:], restart=True))
        decoder.update(changed[:half], y[:half])
        rows.append([*row, accuracy(decoder, changed[half:], y[half:])])
    table = np.array(rows)
    sound, _, changed, restarted, both, not_updated, updated = table.mean(axis=0)
    return (
        f"sound {sound:.1f}; a loud trial costs at most {max(table[:, 0] - table[:, 1]):.1f}; changed "
        f"gains {changed:.1f}, and restarted {both:.1f} (sound, restarted {restarted:.1f}); "
        f"restarting costs a person at most {max(table[:, 0] - table[:, 4]):.1f}; "
        f"last quarter {not_updated:.1f}, and updated with the third {updated:.1f}"
    )


def main() -> None:
    shared = common.data_arguments(__doc__).parse_args().shared
    warnings.simplefilter("ignore")
    methods = ["recommended", "EA-RCSP-wAR"]
    for name, people, more in (
        ("2a", common.graz(shared), []),
        ("2a, four classes", four_classes(shared), []),
        ("ds003810", low_cost_headset(shared), ["FB-recommended"]),
    ):
        for method in methods + more:
            print(f"{name}, {method}: {disturbances(people, method)}")
            for later, title in ((False, "as in a study"), (True, "of the later half")):
                errors = ", ".join(calibration_error(people, method, n, later) for n in (0, 20))
                print(f"  calibration error {title}, at 0 and 20 labels: {errors}", flush=True)
        error = calibration_error(people, "CSP-LDA", 20, later=False)
        print(f"{name}, CSP-LDA: calibration error as in a study, at 20 labels: {error}")


if __name__ == "__main__":
    main()
