"""Shared by the benchmarks. Import it first: it limits BLAS to one thread, as in a job."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from eegtransfer.datasets.montages import BERLIN_IVA
from eegtransfer.datasets.simulation.head import Head
from eegtransfer.preprocessing.covariances import sample_covariances
from eegtransfer.preprocessing.windows.filtering import band_pass

HANDS = ("left_hand", "right_hand")


def data_arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("shared", type=Path, help="the folder with data/ and examples/")
    return parser


def fastest(work: Callable[[], object], tries: int = 3) -> float:
    """In seconds. The fastest try is the least disturbed."""
    times = []
    for _ in range(tries):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def graz(shared: Path, classes: Sequence[str] = HANDS) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each subject's real covariances of 2a, and labels of 0 and 1."""
    subjects = []
    for path in sorted((shared / "data/bciiv2a_covariances").glob("*.npz")):
        with np.load(path) as file:
            kept = np.isin(file["labels"], classes)
            subjects.append((file["covariances"][kept], (file["labels"][kept] == classes[1]) * 1))
    return subjects


def simulated_epochs(
    number: int, n_trials: int = 100, n_channels: int = 64
) -> tuple[np.ndarray, np.ndarray, Sequence[str]]:
    """One subject: three seconds at 100 Hz of each trial, their labels, and the channels."""
    random = np.random.default_rng(number)
    labels, cues = random.permutation(np.arange(n_trials) % 2), 100 + 450 * np.arange(n_trials)
    channels = BERLIN_IVA[54 - n_channels // 2 :][:n_channels]
    head = Head(channels, str(number), seed=0)
    signal = head.record(
        random, 450 * n_trials + 200, 100, cues, [HANDS[label] for label in labels]
    )
    signal = band_pass(signal, 100, [8, 30], "causal_iir")
    return np.array([signal[:, cue + 50 : cue + 350] for cue in cues]), labels, channels


def simulated(number: int) -> tuple[np.ndarray, np.ndarray]:
    """One subject: 100 covariances of 64 channels, and labels."""
    epochs, labels, _ = simulated_epochs(number)
    return sample_covariances(epochs), labels
