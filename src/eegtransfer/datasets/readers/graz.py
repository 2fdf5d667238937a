"""Read BCI Competition IV 2a and 2b: the competition's GDF files, and BNCI Horizon's MAT files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.montages import GRAZ_2A, GRAZ_2B
from eegtransfer.datasets.readers.arrays import read_labels
from eegtransfer.datasets.readers.containers import (
    check_unpacked_size,
    load_variables,
    mat5_listing,
)
from eegtransfer.datasets.readers.formats import first_bytes, is_hdf5
from eegtransfer.datasets.readers.mne_files import MICROVOLTS
from eegtransfer.datasets.readers.mne_formats import open_recording
from eegtransfer.datasets.recording import DataFile, Events, Recording, flagged_notes
from eegtransfer.errors import require

RATE = 250
CLASS_NAMES = ("left_hand", "right_hand", "feet", "tongue")
FIRST_CUE, HIDDEN_CUE, FLAGGED, RUN_START = 769, 783, 1023, 32766
GAP = 100  # samples of no signal that open every run but the first
_N_EOG = 3
# The samples from a trial's start to its cue, by the number of EEG channels.
_CUE_DELAY = {len(GRAZ_2A): 2 * RATE, len(GRAZ_2B): 3 * RATE}


def is_competition_gdf(path: Path) -> bool:
    """Tell whether a GDF file has the channel names of data set 2a or 2b."""
    names = first_bytes(path, 256 + 16 * 25)[256:]
    return b"EOG-central" in names or (names.startswith(b"EEG:C3") and b"EOG:ch03" in names)


def read_gdf(file: DataFile, options: Mapping[str, Any]) -> list[Recording]:
    """Read the runs of a GDF file that hold cues, with any hidden classes from its label file."""
    raw = open_recording(Path(file["path"])).recording
    channels = _channels(len(raw.ch_names), raw.info["sfreq"])
    # Most of 2a's channels are called just "EEG", so they are named by position.
    for found, expected in zip(raw.ch_names, channels, strict=False):
        require(
            expected not in ("Fz", "C3", "Cz", "C4", "Pz") or found.endswith(expected),
            f"channel '{found}' stands where the competition's files have {expected}.",
        )
    # Take the codes from the text, since MNE numbers them otherwise in files without the EOG block.
    codes = np.array([int(text) for text in raw.annotations.description])
    samples = np.round(raw.annotations.onset * RATE).astype(int)
    is_cue = (codes == HIDDEN_CUE) | ((codes >= FIRST_CUE) & (codes < FIRST_CUE + len(CLASS_NAMES)))
    require(is_cue.any(), "it has no cues, and may be cut off. Copy or download it again.")
    cues, labels = samples[is_cue], codes[is_cue] - FIRST_CUE + 1
    if HIDDEN_CUE in codes and "labels" in file:
        labels = read_labels(Path(file["labels"]))
        require(len(labels) == len(cues), f"it has {len(cues)} cues and {len(labels)} labels.")

    signal = raw.get_data(picks=np.arange(len(channels)), verbose="error")
    signal *= MICROVOLTS
    starts = sorted(start for start in samples[codes == RUN_START] if start > 0)
    runs = []
    for start, stop in zip([0, *(s + GAP for s in starts)], [*starts, raw.n_times], strict=True):
        inside = (cues >= start) & (cues < stop)
        if inside.any():
            runs.append(_run(signal[:, start:stop], channels, cues[inside] - start, labels[inside]))
            runs[-1].offset = start
    runs[0].notes = flagged_notes(codes == FLAGGED)
    return runs


def has_bnci_layout(path: Path) -> bool:
    """Tell whether a MAT file's only variable is `data`, with BNCI Horizon's fields."""
    variables = [] if is_hdf5(path) else [(name, kind) for name, _, kind in mat5_listing(path)]
    if variables not in ([("data", "cell")], [("data", "struct")]):
        return False
    data = load_variables(path)["data"]
    return _is_run(data[0] if isinstance(data, list) and data else data)


def _is_run(struct: object) -> bool:
    return isinstance(struct, dict) and {"X", "trial", "y", "fs"} <= set(struct)


def read_mat(file: DataFile, options: Mapping[str, Any]) -> list[Recording]:
    """Read the runs of a BNCI Horizon MAT file that hold trials."""
    from scipy.io import loadmat

    check_unpacked_size(Path(file["path"]))
    content = loadmat(file["path"], simplify_cells=True)
    require("data" in content, "it has no 'data'. The label files have the same names: is it one?")
    runs, flags = [], []
    for run in content["data"] if isinstance(content["data"], list) else [content["data"]]:
        require(_is_run(run), "its 'data' is not a struct of X, trial, y and fs for each run.")
        starts, labels = np.ravel(run["trial"]).astype(int), np.ravel(run["y"])
        if len(starts):  # Runs without trials only calibrate the EOG.
            channels = _channels(run["X"].shape[1], run["fs"])
            require(len(labels) == len(starts), f"{len(starts)} trials have {len(labels)} labels.")
            signal = np.array(run["X"][:, : len(channels)].T, dtype=float, order="C")
            runs.append(_run(signal, channels, starts - 1 + _CUE_DELAY[len(channels)], labels))
            flags += np.ravel(run.get("artifacts", [])).tolist()
    require(runs, "none of its runs holds a trial.")
    runs[0].notes = flagged_notes(flags)
    return runs


def _channels(count: int, rate: float) -> tuple[str, ...]:
    """Give the EEG channels of 2a or 2b, which the count of all channels tells apart."""
    require(
        count - _N_EOG in _CUE_DELAY and rate == RATE,
        f"it has {count} channels at {rate:g} Hz. Data set 2a has 25, and 2b has 6, at {RATE} Hz.",
    )
    return GRAZ_2A if count - _N_EOG == len(GRAZ_2A) else GRAZ_2B


def _run(
    signal: NDArray[Any], channels: tuple[str, ...], cues: NDArray[Any], labels: NDArray[Any]
) -> Recording:
    """Make a run whose cues can be chosen by code (769), class name or number (1)."""
    codes = labels.astype(int) + FIRST_CUE - 1
    events = [Events(cues, [*map(str, codes)])]
    if HIDDEN_CUE not in codes:
        require(np.isin(labels, (1, 2, 3, 4)).all(), "its labels are not all 1 to 4.")
        for names in (CLASS_NAMES, "1234"):
            events.append(Events(cues, [names[code - FIRST_CUE] for code in codes]))
    return Recording(signal, RATE, channels, events, keep_saturated=True)
