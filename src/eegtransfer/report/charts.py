"""What a figure shows, as data. `figures` draws it, so that tables never import a plotting library."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from eegtransfer.report.results import Results

LABELS_AXIS = "Labelled target trials"


@dataclass
class Chart:
    """`points` has the columns curve, target, x and y.

    - `subjects`: a panel for each subject, and one for their mean.
    - `panels`: the same with no mean, for targets that are not subjects.
    - `intervals`: a panel for each curve, with its interval over subjects.
    - `dots`: a row for each curve, with each subject's value and their interval.
    - `bars`: a group of bars for each subject, and one for their mean.

    `styles` gives a curve its colour, marker and dash by number. `reference` is drawn in black.
    """

    kind: Literal["subjects", "panels", "intervals", "dots", "bars"]
    name: str
    title: str
    points: pd.DataFrame
    data: Results
    x_label: str = LABELS_AXIS
    y_label: str = "Accuracy (%)"
    note: str = ""
    reference: str | None = None
    styles: Mapping[str, tuple[int, int, int]] = field(default_factory=dict)
