"""Read the NIPS 2001 workshop's folders, as two independent importers describe them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from eegtransfer.datasets.montages import NIPS_2001
from eegtransfer.datasets.readers.arrays import read_labels
from eegtransfer.datasets.recording import DataFile, Events, Recording
from eegtransfer.errors import require

RATE = 100
LEFT, RIGHT, HIDDEN = 5, 6, 7


def event_files(path: Path) -> list[Path]:
    """List the files of cues that lie beside a subject's `alldata.bin`."""
    return sorted(path.parent.glob("*.events"))


def read(file: DataFile, options: Mapping[str, Any]) -> list[Recording]:
    """Read a subject's one run.

    The test trials are used only with a label file, which gives 5 or 6 for each, in time order.
    """
    path = Path(file["path"])
    require(
        path.stat().st_size % (4 * len(NIPS_2001)) == 0,
        f"its size is no multiple of {len(NIPS_2001)} floats, so it is cut off. Copy it again.",
    )
    signal = np.fromfile(path, dtype=">f4").reshape(-1, len(NIPS_2001)).T.astype(float, order="C")

    def onsets(name: str, code: int) -> list[int]:
        events = path.with_name(f"{name}.events")
        require(events.is_file(), f"{events.name} is missing beside it.")
        table = np.loadtxt(events, ndmin=2)
        return sorted(int(sample) - 1 for sample in table[table[:, 1] == code, 0])

    left, right, test = onsets("lefttrain", LEFT), onsets("righttrain", RIGHT), []
    codes = [LEFT] * len(left) + [RIGHT] * len(right)
    if "labels" in file:
        test, labels = onsets("test", HIDDEN), read_labels(Path(file["labels"]))
        require(
            len(labels) == len(test) and np.isin(labels, (LEFT, RIGHT)).all(),
            f"its label file must hold 5 (left) or 6 (right) for each of {len(test)} test trials.",
        )
        codes += labels.tolist()
    markers = ["left_hand" if code == LEFT else "right_hand" for code in codes]
    is_test = np.arange(len(codes)) >= len(left) + len(right) if test else None
    events = [Events(np.array(left + right + test), markers)]
    return [Recording(signal, RATE, NIPS_2001, events, is_test, keep_saturated=True)]
