"""Read what MNE gets wrong or leaves unchecked in EEGLAB's files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from eegtransfer.datasets.readers.containers import load_variables, struct_rows
from eegtransfer.datasets.recording import TOGETHER, UNLABELLED, flagged_notes, marker_text
from eegtransfer.errors import require
from eegtransfer.notes import Note


def check_data_file(path: Path, data: Path) -> None:
    """Refuse an `.fdt` file that is shorter than its `.set` file says."""
    sizes = _fields(path, "nbchan", "pnts", "trials")
    require(
        data.stat().st_size >= 4 * int(sizes["nbchan"]) * int(sizes["pnts"]) * int(sizes["trials"]),
        f"{data.name} is cut off. Copy or download it again.",
    )


def describe_epochs(path: Path) -> tuple[list[list[str]], list[Note]]:
    """Read the markers of an EEGLAB file of epochs, and note those rejected by hand.

    The first list has each epoch's event at time zero. If epochs hold other events, a second has
    them all, for epochs that are locked to the start of the trial and not to the cue.
    """
    content = _fields(path, "trials", "pnts", "srate", "xmin", "event", "reject")
    n_epochs, length = int(content["trials"]), int(content["pnts"])
    zero = -float(content["xmin"]) * float(content["srate"])
    # For each epoch: every event's distance in samples from time zero, and its marker.
    events: list[list[tuple[float, str]]] = [[] for _ in range(n_epochs)]
    for event in struct_rows(content.get("event"), "latency"):
        if np.size(event["latency"]):
            sample = float(event["latency"]) - 1
            has_epoch = np.size(event.get("epoch", []))
            epoch = int(event["epoch"]) - 1 if has_epoch else int((sample + 0.5) // length)
            events[epoch].append((abs(sample - epoch * length - zero), marker_text(event["type"])))

    def joined(most_samples: float) -> list[str]:
        texts = []
        for in_epoch in events:
            near = {marker for distance, marker in in_epoch if distance <= most_samples}
            texts.append(TOGETHER.join(sorted(near)) or UNLABELLED)
        return texts

    at_zero, anywhere = joined(1.01), joined(np.inf)  # resampling moves an event by up to a sample
    marks = content.get("reject")
    notes = flagged_notes(marks.get("rejmanual", []) if isinstance(marks, Mapping) else [])
    return [at_zero] if at_zero == anywhere else [at_zero, anywhere], notes


def _fields(path: Path, *names: str) -> Mapping[str, Any]:
    """Load fields of the data set, which older versions of EEGLAB keep in one struct."""
    variables = load_variables(path, ["EEG", *names])
    return variables.get("EEG", variables)
