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
    """Each curve's mean over subjects, on shared axes, with the interval of a paired difference.

    People differ far more than methods do, so an interval of the mean would hide every difference.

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
    x_names : sequence of str
        What to write at each value of `x`, in place of the number.
    references : mapping of str to ndarray, shape (subjects, x) or (subjects, 1)
        For each curve, the results that its interval is paired with. By default they are the
        baseline's, or else the first curve's. A single curve gets the interval of its mean.
    control : float
        The level of a grey line for the control, or NaN if there is none.
    reference_name : str
        What the caption calls the references.
    """

    x: Sequence[float]
    curves: Mapping[str, Array]
    x_label: str = LABELS_AXIS
    y_label: str = "Accuracy (%)"
    baseline: str | None = None
    chance: float | None = None
    styles: Mapping[str, tuple[int, int, int]] = field(default_factory=dict)
    limits: tuple[float, float] = (0, 100)
    x_names: Sequence[str] = field(default=(), kw_only=True)
    references: Mapping[str, Array] = field(default_factory=dict, kw_only=True)
    control: float = field(default=np.nan, kw_only=True)
    reference_name: str = field(default="", kw_only=True)

    def __post_init__(self) -> None:
        """Leave out the curves that have no result, and choose the default references."""
        self.curves = {k: values for k, values in self.curves.items() if not np.isnan(values).all()}
        if not self.references and len(self.curves) > 1:
            name = self.baseline if self.baseline in self.curves else next(iter(self.curves))
            self.references = dict.fromkeys(self.curves, self.curves[name])
            self.reference_name = f"{name}, where that has a result"

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to draw."""
        return not self.curves

    @property
    def caption(self) -> str:
        """The text under the figure, which says what the bars are."""
        bars = "with 95% t intervals."
        if self.references:
            bars = f"with 95% t intervals of the paired difference from {self.reference_name}."
        return f"Means over people, {bars} {self.note}".strip()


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
            return self.note.strip()
        if self.with_mean:
            return super().caption
        drawn = f"Each method's panel has a grey line for each of {len(self.panels)} people."
        return f"{drawn} {self.note}".strip()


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
class PairedScores:
    """Each person's score with the baseline and with a method, and whether the two differ."""

    baseline: Array
    method: Array
    is_significant: Array


@dataclass
class Paired(Chart):
    """Each person's score with a method against their score with the baseline.

    Parameters
    ----------
    people : sequence of str
        Their names.
    methods : mapping of str to PairedScores
        The scores in percent, each of shape (people,), by the name of the method's panel.
    baseline, metric : str
        The names of the baseline and of the score.
    """

    people: Sequence[str]
    methods: Mapping[str, PairedScores]
    baseline: str
    metric: str

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to draw."""
        return not self.methods


@dataclass
class HeatMap(Chart):
    """A score for each pair of values of two parameters.

    Parameters
    ----------
    values : ndarray, shape (rows, columns)
        The scores in percent, with NaN where there is none.
    axes : mapping of str to sequence of str
        The names of the rows and then of the columns, each by the label of their axis.
    label : str
        The label of the colour bar.
    """

    values: Array
    axes: Mapping[str, Sequence[str]]
    label: str

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to draw."""
        return bool(np.isnan(self.values).all())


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
    control : float
        Where a grey cross marks the control, or NaN if there is none.
    """

    text: str
    estimate: Estimate | None = None
    remark: str = ""
    subjects: Sequence[float] = ()
    is_main: bool = True
    verdict: str = ""
    control: float = np.nan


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
