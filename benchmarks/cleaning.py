"""What artefacts and lost directions cost, with and without `clean: true`.

The real recordings are spoiled as they are read. Accuracies are means over 0 to 12 labels.
"""

import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from unittest.mock import patch

import common
import numpy as np

from eegtransfer import learning_curve
from eegtransfer.datasets.reading import read_file
from eegtransfer.datasets.recording import DataFile, Recording, Subject
from eegtransfer.preprocessing import subjects as reading
from eegtransfer.preprocessing.covariances import sample_covariances

METHODS = ["EA-RCSP-wAR", "recommended"]
Spoil = Callable[[Recording, int, np.random.Generator], None]


def as_recorded(run: Recording, subject: int, random: np.random.Generator) -> None:
    pass


def bursts(run: Recording, subject: int, random: np.random.Generator) -> None:
    """Half a second of 1 mV noise on all channels, in one trial of each run."""
    cues = run.events[0].samples[np.isin(run.events[0].markers, ["T1", "T2", "OVTK_GDF_Right"])]
    start, length = random.choice(cues[:-1]) + round(1.5 * run.rate), round(run.rate / 2)
    run.signal[:, start : start + length] += random.normal(0, 1000, (len(run.channels), length))


def dead_electrode(run: Recording, subject: int, random: np.random.Generator) -> None:
    run.signal[(8 + 5 * subject) % len(run.channels)] = random.normal(0, 0.1, run.signal.shape[1])


def noisy_electrode(run: Recording, subject: int, random: np.random.Generator) -> None:
    run.signal[(8 + 5 * subject) % len(run.channels)] += random.normal(0, 300, run.signal.shape[1])


def line_noise(run: Recording, subject: int, random: np.random.Generator) -> None:
    """Up to 2 mV near 50 Hz, which wanders in strength and frequency."""
    time = np.arange(run.signal.shape[1]) / run.rate
    gains, phases = random.uniform(0, 1, (2, len(run.channels), 1))
    angles = 2 * np.pi * (50 * time + phases) + 3 * np.sin(0.1 * time)
    run.signal += 2000 * gains * (1 + 0.3 * np.sin(0.3 * time)) * np.sin(angles)


def recordings(shared: Path) -> dict[str, list[Subject]]:
    layouts = {
        "physionet": ("S*", "*.edf", {"left": ["T1"], "right": ["T2"]}),
        "ds003810": (
            "sub-*",
            "eeg/*run-[1-4]*.edf",
            {"grasp": ["OVTK_GDF_Right"], "rest": ["OVTK_GDF_Tongue"]},
        ),
    }
    return {
        name: [
            Subject(
                dataset=name,
                name=folder.name,
                files=[DataFile(path=str(path), session="") for path in sorted(folder.glob(files))],
                classes=classes,
                options={},
            )
            for folder in sorted((shared / "data" / name).glob(folders))
        ]
        for name, (folders, files, classes) in layouts.items()
    }


def spoiled(spoil: Spoil, subject: int, seed: int) -> AbstractContextManager[object]:
    """Inside this, files are read with the fault added."""
    random = np.random.default_rng(100 * seed + subject)

    def read(*arguments: object) -> list[Recording]:
        runs = read_file(*arguments)
        for run in runs:
            spoil(run, subject, random)
        return runs

    return patch.object(reading, "read_file", read)


def accuracies(subjects: Sequence[tuple[np.ndarray, np.ndarray]], repeats: int) -> str:
    X, y = map(np.concatenate, zip(*subjects, strict=True))
    owners = np.repeat(np.arange(len(subjects)), [len(labels) for _, labels in subjects])
    curve = learning_curve(X, y, owners, METHODS, n_labeled=[0, 4, 8, 12], repeats=repeats)
    means = curve.groupby("method")["accuracy"].mean()
    return "".join(f"{means[method]:13.1f}" for method in METHODS)


def without_components(covariances: np.ndarray, count: int, seed: int) -> np.ndarray:
    """As after independent component analysis: a few of the uncorrelated sources are set to zero."""
    values, vectors = np.linalg.eigh(covariances.mean(axis=0))
    rotation = np.linalg.qr(np.random.default_rng(seed).standard_normal(vectors.shape))[0]
    mixing = vectors * np.sqrt(values) @ rotation
    removal = mixing[:, count:] @ np.linalg.inv(mixing)[count:]
    return removal @ covariances @ removal.T


def main() -> None:
    parser = common.data_arguments(__doc__)
    parser.add_argument("--repeats", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0, help="of the faults")
    parser.add_argument("--filter", default="causal_iir")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print(f"{'':36}{'rejected':>9}" + "".join(f"{method:>13}" for method in METHODS))
    for name, subjects in recordings(arguments.shared).items():
        faults = (
            [bursts, dead_electrode, noisy_electrode, line_noise] if name == "physionet" else []
        )
        for spoil in [as_recorded, *faults]:
            for clean in (False, True):
                settings = {"window": [0.5, 3.5], "filter": arguments.filter, "clean": clean}
                trials, n_cut = [], 0
                for number, subject in enumerate(subjects):
                    with spoiled(spoil, number, arguments.seed):
                        epochs = reading.read_subject(subject, settings)
                    trials.append((sample_covariances(epochs.values), epochs.labels))
                    n_cut += epochs.findings[0].n_trials
                rejected = 1 - sum(len(labels) for _, labels in trials) / n_cut
                case = f"{name}, {spoil.__name__.replace('_', ' ')}{', cleaned' if clean else ''}"
                print(
                    f"{case:36}{rejected:9.1%}{accuracies(trials, arguments.repeats)}", flush=True
                )
    for count in (0, 2, 3):
        pairs = enumerate(common.graz(arguments.shared))
        trials = [(without_components(X, count, seed), y) for seed, (X, y) in pairs]
        print(f"{f'2a, {count} components removed':45}{accuracies(trials, arguments.repeats)}")


if __name__ == "__main__":
    main()
