"""Read the Berlin group's MAT files: BCI Competition IV Dataset 1, and III IVa."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.lazy_signal import LazySignal
from eegtransfer.datasets.readers.arrays import read_labels
from eegtransfer.datasets.readers.containers import describe, load_variables, mat_variables
from eegtransfer.datasets.recording import DataFile, Events, Recording, marker_text
from eegtransfer.errors import require

MICROVOLTS_PER_COUNT = 0.1
_CLASS_NAMES = {"left": "left_hand", "right": "right_hand", "foot": "feet"}


def has_berlin_layout(path: Path) -> bool:
    """Tell whether a MAT file has the variable `cnt`, in which this group keeps the signal."""
    return "cnt" in mat_variables(path)


def read(file: DataFile, options: Mapping[str, Any]) -> list[Recording]:
    """Read the one run of a file, with any hidden classes filled in from its label file.

    A cue can be chosen by a name such as `left_hand`, by the file's own name, or by its code.
    """
    content = load_variables(Path(file["path"]))
    require("cnt" in content, "it has no signal ('cnt'). Is it a label file?")
    require("mrk" in content, "it has no cues ('mrk'). Dataset 1 has them in its calib files only.")
    marks, info = content["mrk"], content.get("nfo", {})
    require(
        isinstance(content["cnt"], np.ndarray)
        and isinstance(marks, dict)
        and {"pos", "y"} <= set(marks)
        and {"fs", "clab"} <= set(info)
        and ("classes" in info or "className" in marks),
        f"it holds {describe(content)}. The Berlin layout has an array cnt, mrk with pos and y, "
        "and nfo with fs, clab and classes.",
    )
    channels = [str(name) for name in info["clab"]]
    require(
        content["cnt"].shape[1:] == (len(channels),),
        f"a signal of shape {content['cnt'].shape} does not fit {len(channels)} channel names.",
    )
    cues, codes = np.ravel(marks["pos"]).astype(int) - 1, np.ravel(marks["y"]).astype(float)
    require(len(cues) == len(codes), f"it has {len(cues)} cues and {len(codes)} labels.")

    # The label files' own list of test trials is faulty, so the hidden labels give the split.
    is_test = np.isnan(codes)
    if is_test.any():
        require(
            "labels" in file,
            f"{is_test.sum()} of its cues hide their class. Name the true-label files under `labels`.",
        )
        true = read_labels(Path(file["labels"]))
        require(
            len(true) == len(codes) and np.array_equal(true[~is_test], codes[~is_test]),
            f"the labels in {file['labels']} disagree with its own. Are they another subject's?",
        )
        codes = true
    classes = info["classes"] if "classes" in info else marks["className"]
    kinds, positions = np.unique(codes, return_inverse=True)
    require(
        len(kinds) <= len(classes), f"it has {len(kinds)} codes and {len(classes)} class names."
    )
    names = [classes[position] for position in positions]
    standard_names = [_CLASS_NAMES.get(name, name) for name in names]
    spellings = [standard_names, names, [marker_text(code) for code in codes]]

    def microvolts(rows: list[int], start: int, stop: int) -> NDArray[Any]:
        counts = content["cnt"].T[rows, start:stop]
        return np.multiply(counts, MICROVOLTS_PER_COUNT, dtype=float, order="C")

    return [
        Recording(
            LazySignal(microvolts, range(len(channels)), range(len(content["cnt"]))),
            float(info["fs"]),
            channels,
            [Events(cues, markers) for markers in spellings],
            is_test if is_test.any() else None,
            keep_saturated=True,
        )
    ]
