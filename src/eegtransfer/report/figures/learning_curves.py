"""Plot what `learning_curve` returns."""

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.axes import Axes

from eegtransfer.errors import listing, require
from eegtransfer.methods.registry import NO_TRANSFER
from eegtransfer.report.charts import Curves
from eegtransfer.report.figures.curves import plot_means
from eegtransfer.report.names import metric_name
from eegtransfer.report.scores import METRICS, Scores

_CHANCE_OF_FRACTIONS = {"kappa": 0.0, "auc": 0.5}  # the other metrics are in percent
_CELL_COLUMNS = ["target", "session", "n_labeled", "repeat"]


def plot_learning_curve(
    curve: pd.DataFrame,
    *,
    metric: str = "accuracy",
    chance: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each method's mean over subjects against the number of labels.

    The bars are 95% t intervals of the paired difference from CSP-LDA, or else from the first
    method. A single method gets the interval of its mean.

    Parameters
    ----------
    curve : pandas.DataFrame
        What `learning_curve` returns, or the rows of one data set in an ``accuracy.csv``.
    metric : {"accuracy", "balanced_accuracy", "kappa", "auc"}
        The column to draw.
    chance : float, optional
        Where to draw chance. By default it follows from the metric and the number of classes,
        and is not drawn if `curve` does not tell that number.
    ax : matplotlib.axes.Axes, optional
        The axes to draw in. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> ax = plot_learning_curve(curve, metric="kappa")  # doctest: +SKIP
    >>> ax.figure.savefig("curves.pdf")  # doctest: +SKIP
    """
    is_fraction = metric in _CHANCE_OF_FRACTIONS
    scores = _as_scores(_checked_cells(curve, metric), metric)
    curves = scores.curves(scores.labels)
    chart = Curves(
        "curves",
        "",
        scores.counts,
        curves,
        y_label=metric_name(metric) if is_fraction else f"{metric_name(metric)} (%)",
        baseline=next((name for name in NO_TRANSFER if name in curves), None),
        chance=_chance(curve, metric) if chance is None else chance,
        limits=(-1, 1) if is_fraction else (0, 100),
    )
    require(not chart.is_empty, f"No row of the curve has a value for {metric}.")
    if ax is None:
        ax = pyplot.subplots(layout="constrained")[1]
    plot_means(ax, chart)
    ax.legend(frameon=False)
    return ax


def _checked_cells(curve: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Check the table, and give each row the label of its method and variant."""
    require(metric in METRICS, f"metric must be one of {listing(METRICS)}, not {metric!r}.")
    needed = ("method", "target", "n_labeled", "repeat", metric)
    missing = [name for name in needed if name not in getattr(curve, "columns", ())]
    require(
        not missing,
        f"The curve lacks the columns {listing(missing)}. Pass what learning_curve returned.",
    )
    require(len(curve), "The curve has no rows.")
    cells = curve.reindex(columns=["method", "variant", "target", "session"])
    cells = cells.astype(object).fillna("").astype(str)
    cells["label"] = (cells["method"] + " (" + cells["variant"] + ")").str.removesuffix(" ()")
    cells["n_labeled"], cells["repeat"] = curve["n_labeled"], curve["repeat"]
    cells[metric] = curve[metric].astype(float)
    require(
        not cells.duplicated(["label", *_CELL_COLUMNS]).any(),
        "The curve holds a cell twice, as when it joins data sets. Plot one at a time.",
    )
    return cells


def _as_scores(cells: pd.DataFrame, metric: str) -> Scores:
    """Put the methods on one grid of cells, so that they are compared as in the report."""
    labels = list(cells["label"].unique())
    grid = cells.pivot(index=_CELL_COLUMNS, columns="label", values=metric)[labels]
    subject_of, subjects = grid.index.get_level_values("target").factorize()
    return Scores(
        {label: label for label in labels},
        list(subjects),
        {"accuracy": grid.to_numpy().T},  # the name that `curves` reads, whichever metric it is
        subject_of,
        recording_of=subject_of,
        n_labeled=grid.index.get_level_values("n_labeled").to_numpy(),
        n_tested=np.zeros(len(grid)),
    )


def _chance(curve: pd.DataFrame, metric: str) -> float | None:
    if metric in _CHANCE_OF_FRACTIONS:
        return _CHANCE_OF_FRACTIONS[metric]
    for matrix in curve.get("confusion", ()):
        if np.ndim(matrix) == 2:
            return 100 / len(matrix)
    return None
