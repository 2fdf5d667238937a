"""Write simulated subjects with the layouts, sizes and pitfalls of the official files."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import savemat

from eegtransfer.datasets.catalogue import CATALOGUE
from eegtransfer.datasets.montages import BERLIN_1, BERLIN_IVA, GRAZ_2A, GRAZ_2B
from eegtransfer.datasets.readers import graz
from eegtransfer.datasets.readers.berlin import MICROVOLTS_PER_COUNT
from eegtransfer.datasets.simulation.gdf_writer import FULL_SCALE, write_gdf
from eegtransfer.datasets.simulation.head import Head, generator

_TRIAL_START, _FLAGGED, _EOG_BLOCK = 768, 1023, (276, 277, 1072)
_SHORT_EOG_BLOCK = ("A04T", "B0102T", "B0504E")
_IVA_LABELLED = {"aa": 168, "al": 224, "av": 84, "aw": 56, "ay": 28}
GrazRun = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]  # signal, trial starts, labels from 1


def simulate_subject(
    name: str, subject: str, sessions: Sequence[str], seed: int, folder: str
) -> None:
    """Write the files of one simulated subject under their official names.

    Parameters
    ----------
    name : str
        The data set's name in the catalogue.
    subject : str
        The subject's official name.
    sessions : sequence of str
        The sessions to write.
    seed : int
        The seed of the simulation.
    folder : str
        Where to write.
    """
    entry = CATALOGUE[name]
    for session in sessions:
        path = Path(folder, entry.signals[0].of(subject, session).file)
        path.parent.mkdir(parents=True, exist_ok=True)
        if entry.reader == "berlin":
            labels = {"true_y": _write_berlin(path, subject, seed)[None]}
        elif entry.reader == "graz_mat":
            _write_graz_mat(path, list(_graz_runs(subject, session, seed)))
        else:
            runs = list(_graz_runs(subject, session, seed))
            _write_graz_gdf(path, runs, is_hidden=session in entry.hidden)
            labels = {"classlabel": np.concatenate([run[2] for run in runs])[:, None]}
        if entry.labels and session in entry.hidden:
            label_path = Path(folder, entry.labels.of(subject, session).file)
            label_path.parent.mkdir(exist_ok=True)
            savemat(label_path, labels)


def _shuffled(random: np.random.Generator, n_classes: int, n_trials: int) -> NDArray[Any]:
    return random.permutation(np.arange(n_trials) % n_classes) + 1


def _graz_runs(subject: str, session: str, seed: int) -> Iterator[GrazRun]:
    is_2a = subject.startswith("A")
    head = Head(GRAZ_2A if is_2a else GRAZ_2B, subject, seed)
    random = generator(subject, session, seed)
    n_classes, n_trials, n_runs = (4, 48, 6) if is_2a else (2, 20, 6 if session < "03" else 8)
    eog_runs = 1 if subject + session in _SHORT_EOG_BLOCK else 3
    for count in [0] * eog_runs + [n_trials] * n_runs:
        starts = 250 + np.arange(count) * 2000 + random.integers(0, 100, count)
        labels = _shuffled(random, n_classes, count)
        n_samples = count * 2000 + 750 if count else 30000
        cues = starts + (2 if is_2a else 3) * graz.RATE
        eeg = head.record(
            random, n_samples, graz.RATE, cues, [graz.CLASS_NAMES[c - 1] for c in labels]
        )
        eog = random.normal(0, 20, (3, n_samples))
        for cue, label in zip(cues, labels, strict=True):
            eog[:, cue : cue + 1000] *= label  # a reader that keeps the EOG would score too well
        yield np.vstack([eeg, eog]), starts, labels


def _write_graz_gdf(path: Path, runs: list[GrazRun], is_hidden: bool) -> None:
    is_2a = len(runs[0][0]) > 6
    if is_2a:
        named = [f"EEG-{c}" if c in ("Fz", "C3", "Cz", "C4", "Pz") else "EEG" for c in GRAZ_2A]
        channels = [*named, "EOG-left", "EOG-central", "EOG-right"]
    else:
        channels = [*(f"EEG:{c}" for c in GRAZ_2B), "EOG:ch01", "EOG:ch02", "EOG:ch03"]
    eog_codes = list(_EOG_BLOCK[-sum(not len(run[1]) for run in runs) :])
    pieces: list[NDArray[Any]] = []
    events, position = [], 0
    for signal, starts, labels in runs:
        events.append((position, graz.RUN_START))
        if pieces:
            pieces.append(np.full((len(channels), graz.GAP), -FULL_SCALE))
            position += graz.GAP
        if not len(starts):
            events.append((position, eog_codes.pop(0)))
        for number, (start, label) in enumerate(zip(starts + position, labels, strict=True)):
            code = graz.HIDDEN_CUE if is_hidden else graz.FIRST_CUE + label - 1
            events += [(start, _TRIAL_START), (start + (2 if is_2a else 3) * graz.RATE, code)]
            if number % 19 == 7:
                events.append((start, _FLAGGED))
        pieces.append(signal)
        position += signal.shape[1]
    write_gdf(path, np.hstack(pieces), graz.RATE, channels, events)


def _write_graz_mat(path: Path, runs: list[GrazRun]) -> None:
    data = np.empty((1, len(runs)), dtype=object)
    for index, (signal, starts, labels) in enumerate(runs):
        data[0, index] = {
            "X": signal.T,
            "trial": starts[:, None].astype(np.int32) + 1,
            "y": labels[:, None].astype(np.uint8),
            "fs": graz.RATE,
            "classes": np.array(["left hand", "right hand", "feet", "tongue"], dtype=object),
            "artifacts": (np.arange(len(starts))[:, None] % 19 == 7).astype(np.uint8),
        }
    savemat(path, {"data": data})


def _write_berlin(path: Path, subject: str, seed: int) -> NDArray[Any]:
    """Write a file in the Berlin layout, and give its true labels."""
    is_iva = subject in _IVA_LABELLED
    channels, n_trials, period = (BERLIN_IVA, 280, 1060) if is_iva else (BERLIN_1, 200, 950)
    names = ["right", "foot"] if is_iva else ["left", "foot" if subject in "af" else "right"]
    random = generator(subject, "recording", seed)
    labels, cues = _shuffled(random, 2, n_trials), 500 + period * np.arange(n_trials)
    classes = [{"foot": "feet"}.get(names[c - 1], f"{names[c - 1]}_hand") for c in labels]
    signal = Head(channels, subject, seed).record(
        random, n_trials * period + 600, 100, cues, classes
    )
    marks: dict[str, Any] = {"pos": cues[None] + 1.0}
    info = {"fs": 100.0, "clab": np.array(channels, dtype=object)}
    if is_iva:
        marks["y"] = np.where(np.arange(n_trials) < _IVA_LABELLED[subject], labels, np.nan)[None]
        marks["className"] = np.array(names, dtype=object)
    else:
        marks["y"], info["classes"] = 2.0 * labels[None] - 3, np.array(names, dtype=object)
    counts = np.array([np.round(row / MICROVOLTS_PER_COUNT).astype(np.int16) for row in signal]).T
    savemat(path, {"cnt": counts, "mrk": marks, "nfo": info})
    return labels
