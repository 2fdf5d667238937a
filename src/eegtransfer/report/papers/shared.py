"""What the papers' tables and figures have in common."""

from collections.abc import Mapping, Sequence

import numpy as np

from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.results import Results
from eegtransfer.report.scores import Scores, mean
from eegtransfer.report.tables.table import Row, across


def per_subject_rows(
    data: Results, ours: Mapping[str, Array], printed: str = "subjects"
) -> list[Row]:
    """Make a table's rows, with a column for each subject and one for their mean.

    Parameters
    ----------
    data : Results
        The results.
    ours : mapping
        By label, an array of shape (n_subjects,).
    printed : str
        The key of the paper's own rows among its facts about these data.

    Returns
    -------
    list of dict
        A row for each label, with the paper's row under it where there is one.
    """
    rows, theirs = [], data.published.get(printed, {})
    for label, values in ours.items():
        origins = {"ours": values}
        if label in theirs:
            origins["published"] = data.published_by_subject(theirs[label])
        for origin, by_subject in origins.items():
            row: Row = {"Method": label, "Origin": origin} if theirs else {"Method": label}
            rows.append(row | across(data.scores.subjects, by_subject) | {"Mean": mean(by_subject)})
    return rows


def number_given(scores: Scores, label: str, parameter: str) -> float | None:
    """Give the number to which a variant sets a parameter, or None if it sets no number."""
    value = scores.parameters[label].get(parameter)
    return float(value) if type(value) in (int, float) and value is not None else None


def sweep(
    scores: Scores, parameters: Mapping[str, str], labels: Sequence[str] | None = None
) -> tuple[list[float], dict[str, Array]]:
    """Give each method's accuracy against one of its parameters.

    A method that never sets its parameter gives a level line. Other parameters are averaged over.

    Parameters
    ----------
    scores : Scores
        The scores.
    parameters : mapping
        By method, the name of the parameter to put on the x axis.
    labels : sequence of str, optional
        The variants to use. By default, all.

    Returns
    -------
    x : list of float
        The values of the parameters, in rising order.
    curves : dict
        By method, the accuracies, of shape (n_subjects, len(x)).
    """
    places: dict[str, dict[str, float | None]] = {}  # by method, each label's place on the x axis
    used, numbers = [], set()
    for method, parameter in parameters.items():
        for label in scores.variants(method):
            if labels is None or label in labels:
                place = number_given(scores, label, parameter)
                places.setdefault(method, {})[label] = place
                used.append(label)
                numbers.add(place)
    x = sorted(number for number in numbers if number is not None) or [0.0]

    accuracies, curves = scores.side_by_side(used), {}
    for method, place_of in places.items():
        is_level = set(place_of.values()) == {None}
        curves[method] = np.full((len(scores.subjects), len(x)), np.nan)
        for column, place in enumerate(x):
            here = [accuracies[label] for label in place_of if is_level or place_of[label] == place]
            if here:
                curves[method][:, column] = np.mean(here, axis=0)
    return x, curves
