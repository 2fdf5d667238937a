"""A finished study, as its tables, figures and claims need it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.papers.published import printed_numbers, published
from eegtransfer.report.scores import Scores


@dataclass
class Results:
    """One data set in one study. `study` and `description` are as study.json has them."""

    study: Mapping[str, Any]
    description: Mapping[str, Any]
    scores: Scores
    repeat_of: Array  # these two are (cells,)
    n_test: Array
    undefined: Counter[tuple[str, str, int]] = field(default_factory=Counter)  # why, label, N_l
    choices: Mapping[str, Mapping[int, Any]] = field(default_factory=dict)  # by label and cell
    confusion: Mapping[str, Array] = field(default_factory=dict)  # by label; rows are true classes

    def __post_init__(self) -> None:
        described = self.description
        self.name: str = described["name"]
        self.title: str = described["title"]
        self.protocol: Mapping[str, Any] = described["protocol"]
        self.classes: Sequence[str] = described["classes"]
        self.chance = 100 / len(self.classes)
        self.metric = "balanced_accuracy" if described["is_unbalanced"] else "accuracy"
        self.test: str = self.study.get("test", "t")
        self.paper: str | None = self.study["paper"]
        self.caveats: list[str] = [
            caveat if self.paper else caveat.removesuffix(": not a replication")
            for caveat in described["caveats"]
        ]
        # A stand-in is never set beside the paper's numbers.
        self.published = (
            {} if described["is_stand_in"] else published(self.paper, described["catalogue"])
        )

    @property
    def span(self) -> str:
        """The numbers of labels that the compared cells have, in words."""
        counts = self.scores.n_labeled[self.scores.compared]
        fewest, most = counts.min(), counts.max()
        if fewest < most:
            return f"{fewest} to {most} labelled trials"
        return f"{most or 'no'} labelled trials"

    def printed(self, name: str) -> Array | None:
        """The paper's own accuracies for each of its subjects, whatever data this run has."""
        numbers = printed_numbers(self.paper)
        rows = [numbers[k] for k in numbers if name in (k, k.partition(" ")[0])]
        if name in numbers:
            rows = [numbers[name]]
        return np.mean(rows, axis=0) if rows else None

    def published_by_subject(self, values: Sequence[float | None] | None) -> Array:
        """A list in the paper's order of subjects, for the subjects of this run."""
        from eegtransfer.datasets.catalogue import CATALOGUE

        order = CATALOGUE[self.description["catalogue"]].subjects if values else ()
        by_name = dict(zip(order, values or (), strict=True))
        return np.array([by_name.get(name) for name in self.scores.subjects], dtype=float)

    def chosen(self, label: str, key: str) -> Array:
        """(cells,): a number that calibration chose, or NaN."""
        values = np.full(len(self.repeat_of), np.nan)
        for cell, choices in self.choices.get(label, {}).items():
            values[cell] = choices.get(key, np.nan)
        return values
