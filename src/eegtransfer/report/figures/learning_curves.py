"""Plot what `learning_curve` returns."""

from typing import TYPE_CHECKING

import numpy as np

from eegtransfer.errors import listing, require
from eegtransfer.methods.registry import NO_TRANSFER
from eegtransfer.report.charts import Curves
from eegtransfer.report.names import display_name, metric_name
from eegtransfer.report.scores import METRICS, Scores

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_PLACE = ["target", "session", "n_labeled", "repeat"]


def plot_learning_curve(
    curve: "pd.DataFrame",
    *,
    metric: str = "accuracy",
    chance: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw each method's mean over subjects against the number of labels, with 95% t intervals.

    Parameters
    ----------
    curve : what `learning_curve` returns, or the rows of one data set in an ``accuracy.csv``.
    metric : ``accuracy``, ``balanced_accuracy``, ``kappa`` or ``auc``.
    chance : where to draw chance. By default it follows from the metric and the number of
        classes, and is not drawn if `curve` does not tell that number.
    ax : the Matplotlib axes to draw in. By default, those of a new figure.

    Returns
    -------
    The axes. Save them with ``ax.figure.savefig("curves.pdf")``.
    """
    from matplotlib import pyplot

    from eegtransfer.report.figures.curves import plot_means

    is_fraction = metric in ("kappa", "auc")
    scores = _scores(curve, metric)
    curves = {display_name(k): values for k, values in scores.curves(scores.labels).items()}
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


def _scores(curve: "pd.DataFrame", metric: str) -> Scores:
    require(metric in METRICS, f"metric must be one of {listing(METRICS)}, not {metric!r}.")
    columns = getattr(curve, "columns", ())
    missing = [c for c in ("method", "target", "n_labeled", "repeat", metric) if c not in columns]
    require(
        not missing,
        f"The curve lacks the columns {listing(missing)}. Pass what learning_curve returned.",
    )
    require(len(curve), "The curve has no rows.")
    texts = curve.reindex(columns=["method", "variant", "target", "session"])
    texts = texts.astype(object).fillna("").astype(str)
    rows = curve.assign(**{column: texts[column].to_numpy() for column in texts})
    rows["label"] = (rows["method"] + " " + rows["variant"]).str.strip()
    require(
        not rows.duplicated(["label", *_PLACE]).any(),
        "The curve holds a cell twice, as when it joins data sets. Plot one at a time.",
    )
    labels = list(dict.fromkeys(rows["label"]))
    grid = rows.pivot(index=_PLACE, columns="label", values=metric)[labels]
    subject_of, subjects = grid.index.get_level_values("target").factorize()
    return Scores(
        {label: label for label in labels},
        list(subjects),
        {"accuracy": grid.to_numpy(dtype=float).T},  # whichever metric it is
        subject_of,
        recording_of=subject_of,
        n_labeled=grid.index.get_level_values("n_labeled").to_numpy(),
        n_tested=np.zeros(len(grid)),
    )


def _chance(curve: "pd.DataFrame", metric: str) -> float | None:
    if metric in ("kappa", "auc"):
        return 0.5 if metric == "auc" else 0.0
    matrices = curve["confusion"].dropna() if "confusion" in curve else ()
    return next((100 / len(matrix) for matrix in matrices if np.ndim(matrix) == 2), None)
