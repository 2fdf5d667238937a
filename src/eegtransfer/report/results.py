"""One data set of a finished study, as its tables, figures and claims need it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.papers.published import Paper, load_paper
from eegtransfer.report.scores import Scores

# Up to this ratio of two classes, always naming the commoner one gains under 3.5 points.
_MOST_UNEQUAL = 1.15


@dataclass
class Results:
    """The results of one data set in one study, with the record of what ran.

    Parameters
    ----------
    study, description : mapping
        The content of ``study.json``, and its entry for this data set.
    scores : Scores
        The scores of every method in every cell that has the largest number of sources.
    cells : DataFrame
        The rows of ``accuracy.csv`` behind `scores`. Each has its ``label``, and the indices of its
        ``cell`` and its ``recording``.
    all_cells : DataFrame
        The rows for every ``n_sources``, each with its ``person``'s index among the subjects.
    confusion : mapping
        By label, the counts of shape (n_classes, n_classes), with a row for each true class.
    by_n_sources : mapping
        The scores at each number of sources, in rising order, if the protocol has ``n_sources``.
    used : mapping
        By label, what `parameters_used` gives.
    """

    study: Mapping[str, Any]
    description: Mapping[str, Any]
    scores: Scores
    cells: pd.DataFrame
    all_cells: pd.DataFrame
    confusion: Mapping[str, Array]
    by_n_sources: Mapping[int, Scores]
    used: Mapping[str, Mapping[str, Any]]

    def __post_init__(self) -> None:
        description = self.description
        self.name: str = description["name"]
        self.title: str = description["title"]
        self.protocol: Mapping[str, Any] = description["protocol"]
        self.classes: Sequence[str] = description["classes"]
        self.caveats: Sequence[str] = description["caveats"]
        self.chance = 100 / len(self.classes)
        sizes = [recording["trials"] for recording in description["subjects"]]
        is_unequal = any(max(trials) > _MOST_UNEQUAL * min(trials) for trials in sizes)
        self.metric = "balanced_accuracy" if is_unequal else "accuracy"
        self.test: str = self.study["test"]
        self.paper: Paper | None = load_paper(self.study["paper"]) if self.study["paper"] else None
        each_cell = self.cells.drop_duplicates("cell")
        self.repeat_of: Array = each_cell["repeat"].to_numpy()
        self.n_test: Array = each_cell["n_test"].to_numpy()

    @cached_property
    def choices(self) -> dict[str, dict[int, Any]]:
        """What calibration chose, by label and by cell."""
        choices: dict[str, dict[int, Any]] = {}
        rows = self.cells.loc[self.cells["choices"] != "", ["label", "cell", "choices"]]
        for label, cell, text in rows.itertuples(index=False):
            choices.setdefault(label, {})[cell] = json.loads(text)
        return choices

    @property
    def published(self) -> Mapping[str, Any]:
        """The paper's facts about these data. They are empty on other data, and on a stand-in."""
        if self.paper is None or self.description["is_stand_in"]:
            return {}
        return self.paper.on(self.description["catalogue"])

    @property
    def span(self) -> str:
        """The numbers of labelled trials in the compared cells, in words."""
        return labelled_trials(self.scores.n_labeled[self.scores.compared])

    def parameters_used(self, label: str) -> Mapping[str, Any]:
        """Give a label's parameters, with the defaults of those that the config does not set."""
        return self.used[label]

    def printed(self, method: str) -> Array | None:
        """Give the paper's accuracy for each of its own subjects, whatever data this run has."""
        rows = self.paper.subject_accuracies(method) if self.paper else []
        return np.mean(rows, axis=0) if rows else None

    def published_by_subject(self, values: Sequence[float | None] | None) -> Array:
        """Match a paper's list of values to this run's subjects, with NaN where it has none."""
        by_name = dict(zip(self.published["subject_names"], values, strict=True)) if values else {}
        return np.array([by_name.get(name) for name in self.scores.subjects], dtype=float)

    def chosen(self, label: str, key: str) -> Array:
        """Give a number that calibration chose in each cell, or NaN where it chose none."""
        values = np.full(len(self.repeat_of), np.nan)
        for cell, choices in self.choices.get(label, {}).items():
            values[cell] = choices.get(key, np.nan)
        return values


def labelled_trials(counts: Array) -> str:
    """Write the range of some numbers of labelled trials, as in ``4 to 20 labelled trials``."""
    fewest, most = counts.min(), counts.max()
    if fewest < most:
        return f"{fewest} to {most} labelled trials"
    return f"{most or 'no'} labelled trials"
