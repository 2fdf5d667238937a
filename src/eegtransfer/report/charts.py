"""What each figure shows, as data. The package `figures` draws it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from eegtransfer.evaluation.statistics import Estimate
from eegtransfer.methods.numerics.geometry import Array

LABELS_AXIS = "Labelled target trials"
MOST_PANELS = 20
MOST_BAR_GROUPS = 10


@dataclass
class Chart:
    """What every figure has.

    Parameters
    ----------
    name : str
        The start of its files' names, such as ``"fig6"``.
    title, note : str
        The caption's heading and text. Neither is drawn in the figure.
    """

    name: str
    title: str
    note: str = field(default="", kw_only=True)

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to draw."""
        raise NotImplementedError

    @property
    def caption(self) -> str:
        """The text under the figure."""
        return self.note.strip()


@dataclass
class Curves(Chart):
    """Each curve's mean over subjects and its interval, on shared axes.

    Parameters
    ----------
    x : sequence of float
        The ascending values on the x axis.
    curves : mapping of str to ndarray, shape (subjects, x)
        The results by the curve's name, with NaN where there is none.
    x_label, y_label : str
        The labels of the axes.
    baseline : str or None
        The name of the curve that is drawn in black.
    chance : float or None
        The level of a dashed horizontal line.
    styles : mapping of str to tuple of int
        For a curve's name, the numbers of its colour, its marker and its dash.
    limits : tuple of float
        The range of the metric, which no interval passes.
    """

    x: Sequence[float]
    curves: Mapping[str, Array]
    x_label: str = LABELS_AXIS
    y_label: str = "Accuracy (%)"
    baseline: str | None = None
    chance: float | None = None
    styles: Mapping[str, tuple[int, int, int]] = field(default_factory=dict)
    limits: tuple[float, float] = (0, 100)

    def __post_init__(self) -> None:
        """Leave out the curves that have no result."""
        self.curves = {k: values for k, values in self.curves.items() if not np.isnan(values).all()}

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to draw."""
        return not self.curves


@dataclass
class Panels(Curves):
    """The curves of each subject, in a panel of their own.

    Parameters
    ----------
    panels : sequence of str
        The name of each row of the curves, which is usually a subject.
    with_mean : bool
        Whether a last panel shows the mean of the others.
    """

    panels: Sequence[str] = ()
    with_mean: bool = True

    @property
    def is_crowded(self) -> bool:
        """Whether the subjects are too many for a panel each."""
        return len(self.panels) + self.with_mean > MOST_PANELS

    @property
    def caption(self) -> str:
        """The text under the figure, which says how a crowded one is drawn."""
        if not self.is_crowded:
            return super().caption
        if self.with_mean:
            drawn = f"Means of {len(self.panels)} subjects, with 95% t intervals."
        else:
            drawn = f"Each method's panel has a grey line for each of {len(self.panels)} subjects."
        return f"{drawn} {super().caption}".strip()


@dataclass
class Bars(Chart):
    """A group of bars for each subject, and one for their mean.

    Parameters
    ----------
    subjects : sequence of str
        The subjects' names.
    bars : mapping of str to ndarray, shape (subjects,)
        Each method's accuracy in percent, by its name.
    """

    subjects: Sequence[str]
    bars: Mapping[str, Array]

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to draw."""
        return not self.bars

    @property
    def is_crowded(self) -> bool:
        """Whether the subjects are too many for a group of bars each."""
        return len(self.subjects) + 1 > MOST_BAR_GROUPS

    @property
    def caption(self) -> str:
        """The text under the figure, which says how a crowded one is drawn."""
        if not self.is_crowded:
            return super().caption
        return (
            f"Grey dots are the {len(self.subjects)} subjects, and diamonds their means, with 95% "
            f"t intervals. {super().caption}"
        ).strip()


@dataclass
class Interval:
    """A row of a forest plot.

    Parameters
    ----------
    text : str
        The label on the left. Its line breaks are kept.
    estimate : Estimate or None
        The mean and its interval. Without one the row is a heading.
    remark : str
        The text on the right, such as a verdict.
    subjects : sequence of float
        Each subject's own value, which is drawn as a dot.
    is_main : bool
        Whether the row is drawn in colour. The others are grey.
    verdict : {"", "holds", "unclear", "does not hold"}
        The verdict on a claim, which chooses the mark's colour and shape.
    """

    text: str
    estimate: Estimate | None = None
    remark: str = ""
    subjects: Sequence[float] = ()
    is_main: bool = True
    verdict: str = ""


@dataclass
class Forest(Chart):
    """Estimates with their intervals, one on each row.

    Parameters
    ----------
    rows : sequence of Interval
        The rows, from the top.
    x_label : str
        The label of the x axis.
    line : float or None
        Where a dashed line marks no difference, or chance.
    """

    rows: Sequence[Interval]
    x_label: str
    line: float | None = 0.0

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to draw."""
        return not self.rows
