"""Every method's scores on the same grid of cells, so that any two can be paired."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.names import display_name

METRICS = ("accuracy", "balanced_accuracy", "kappa", "auc")
#: The share of the cells that methods must have in common to be set side by side.
LEAST_COVERAGE = 0.9


@dataclass
class Scores:
    """The scores of one data set, with a row for each label and a column for each cell.

    A label names one variant of a method, as ``TS-MDRM k=20`` does. A cell is one recording (a
    subject, or one of its sessions), number of labelled trials and repeat. Where a function takes
    ``cells``, that is a mask of shape (n_cells,), and by default `compared`.

    Parameters
    ----------
    methods : mapping
        The standard name of each label's method.
    subjects : sequence of str
        A name for each person. One who took part under several names is one subject here.
    values : mapping
        For each metric, an array of shape (n_labels, n_cells) that is NaN where there is no result.
    subject_of, recording_of, n_labeled : array of shape (n_cells,)
        Each cell's subject and recording, as indices, and its number of labelled trials.
    n_tested : array of shape (n_cells,)
        The number of test trials of equal classes that would be as precise as the cell's own.
    parameters : mapping
        For each label, the parameters and preprocessing keys that the config gave it.
    n_folds : int
        The number of repeats that test different trials.
    people : sequence of str
        Each subject's ``person``, which is the same in every data set.
    control : Scores, optional
        The same labels and subjects, on cells whose classes were dealt anew to carry no signal.
    """

    methods: Mapping[str, str]
    subjects: Sequence[str]
    values: Mapping[str, Array]
    subject_of: Array
    recording_of: Array
    n_labeled: Array
    n_tested: Array
    parameters: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    n_folds: int = 1
    people: Sequence[str] = ()
    control: "Scores | None" = None

    @cached_property
    def labels(self) -> list[str]:
        """The labels, in the config's order."""
        return list(self.methods)

    @cached_property
    def counts(self) -> list[int]:
        """The numbers of labelled trials, in rising order."""
        return sorted(set(self.n_labeled.tolist()))

    @cached_property
    def compared(self) -> Array:
        """The mask of the cells on which methods are compared.

        They are the cells with labelled trials, since the baseline exists only there. A subject
        who has no such cell is compared on all of theirs.
        """
        most = np.zeros(len(self.subjects))
        np.maximum.at(most, self.subject_of, self.n_labeled)
        return (self.n_labeled > 0) | (most[self.subject_of] == 0)

    def display_name(self, name: str) -> str:
        """Write a label or a method's name for a reader."""
        return display_name(self.methods.get(name, name), self.parameters.get(name))

    def variants(self, method: str) -> list[str]:
        """List the labels of a method."""
        return self._variants.get(method, [])

    def has(self, *names: str) -> bool:
        """Tell whether the study ran all of these labels or methods."""
        return all(name in self.methods or name in self._variants for name in names)

    def at(self, counts: Collection[int] | None) -> Array:
        """Mask the cells with these numbers of labelled trials, or with None the compared ones."""
        return self.compared if counts is None else np.isin(self.n_labeled, list(counts))

    def of(self, name: str, metric: str = "accuracy") -> Array:
        """Give a label's score in each cell.

        A method that was not run with its default parameters gives the mean of its variants.
        """
        if name in self.methods:
            return self.values[metric][self._rows[name]]
        return np.mean([self.of(label, metric) for label in self.variants(name)], axis=0)

    def known(self, name: str) -> Array:
        """Mask the cells in which a label has a result."""
        return ~np.isnan(self.of(name))

    def by_subject(self, values: Array, cells: Array | None = None) -> Array:
        """Average a value for each cell within each subject. A subject with none gets NaN."""
        used = (self.compared if cells is None else cells) & ~np.isnan(values)
        return _group_means(self.subject_of[used], values[used], len(self.subjects))

    def gap(
        self, first: str, second: str, cells: Array | None = None, metric: str = "accuracy"
    ) -> Array:
        """Give each subject's score with `first` minus `second`, on the cells that both have."""
        return self.by_subject(self.of(first, metric) - self.of(second, metric), cells)

    def in_control(self, name: str, metric: str) -> Array:
        """Give each subject's score in the control, which is NaN if there is none."""
        if self.control is None:
            return np.full(len(self.subjects), np.nan)
        return self.control.by_subject(self.control.of(name, metric))

    def gap_in_control(self, first: str, second: str, metric: str) -> Array:
        """Give each subject's score with `first` minus `second` in the control, or NaN."""
        return self.in_control(first, metric) - self.in_control(second, metric)

    def trials_tested(self, cells: Array) -> Array:
        """Count each subject's test trials. Sessions and folds add trials, but repeats reuse them."""
        n_recordings = int(self.recording_of.max()) + 1
        per_recording = _group_means(self.recording_of[cells], self.n_tested[cells], n_recordings)
        subject_of_recording = np.zeros(n_recordings, dtype=int)
        subject_of_recording[self.recording_of] = self.subject_of
        totals = np.bincount(subject_of_recording, np.nan_to_num(per_recording), len(self.subjects))
        return np.where(totals > 0, np.maximum((self.n_folds * totals).round(), 1), np.nan)

    def coverage(self, name: str) -> float:
        """Give the percentage of the compared cells in which a label has a result."""
        return float(100 * self.known(name)[self.compared].mean())

    def comparable(self, names: Sequence[str], cells: Array) -> tuple[list[str], Array]:
        """Find the names that can stand side by side, and the mask of the cells that they share.

        Names join in order of their coverage. One is left out if the shared cells would lose a
        subject, or fall under `LEAST_COVERAGE`. So a method that gives up on hard cells cannot
        narrow the test of the others.
        """
        known = {name: self.known(name) & cells for name in names}
        order = [name for name in names if known[name].any()]
        order.sort(key=lambda name: -known[name].sum())
        if not order:
            return [], np.zeros_like(cells)
        shared, joined = known[order[0]], set()
        fewest_cells, n_subjects = LEAST_COVERAGE * shared.sum(), self._n_subjects(shared)
        for name in order:
            narrowed = shared & known[name]
            if narrowed.sum() >= fewest_cells and self._n_subjects(narrowed) == n_subjects:
                shared = narrowed
                joined.add(name)
        return [name for name in names if name in joined], shared

    def side_by_side(
        self, names: Sequence[str], cells: Array | None = None, metric: str = "accuracy"
    ) -> dict[str, Array]:
        """Give each subject's mean score for each of these names that the study ran.

        Comparable names are averaged over the cells that they share, and the rest over their own.
        """
        cells = self.compared if cells is None else cells
        present = [name for name in names if self.has(name)]
        comparable, shared = self.comparable(present, cells)
        cells_of = dict.fromkeys(present, cells) | dict.fromkeys(comparable, shared)
        return {name: self.by_subject(self.of(name, metric), cells_of[name]) for name in present}

    def curves(self, names: Sequence[str], metric: str = "accuracy") -> dict[str, Array]:
        """Give each name's learning curves, of shape (n_subjects, n_counts)."""
        points = [self.side_by_side(names, self.n_labeled == n, metric) for n in self.counts]
        curves = {}
        for name in points[0]:
            curves[name] = np.column_stack([point[name] for point in points])
        return curves

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {label: row for row, label in enumerate(self.methods)}

    @cached_property
    def _variants(self) -> dict[str, list[str]]:
        variants: dict[str, list[str]] = {}
        for label, method in self.methods.items():
            variants.setdefault(method, []).append(label)
        return variants

    def _n_subjects(self, cells: Array) -> int:
        return int(np.count_nonzero(np.bincount(self.subject_of[cells])))


def pooled(parts: Sequence[Scores]) -> Scores:
    """Join several data sets into one sample, with each person once and the labels that all have."""
    methods = {}
    for label, method in parts[0].methods.items():
        if all(label in part.methods for part in parts):
            methods[label] = method

    values: dict[str, list[Array]] = {metric: [] for metric in METRICS}
    people: dict[str, int] = {}
    subject_of, recording_of, n_recordings = [], [], 0
    for part in parts:
        rows = [part.labels.index(label) for label in methods]
        for metric in METRICS:
            values[metric].append(part.values[metric][rows])
        indices = np.array([people.setdefault(person, len(people)) for person in part.people])
        subject_of.append(indices[part.subject_of])
        recording_of.append(part.recording_of + n_recordings)
        n_recordings += part.recording_of.max() + 1
    controls = [part.control for part in parts if part.control]
    return replace(
        parts[0],
        methods=methods,
        subjects=list(people),
        people=list(people),
        values={metric: np.hstack(arrays) for metric, arrays in values.items()},
        subject_of=np.concatenate(subject_of),
        recording_of=np.concatenate(recording_of),
        n_labeled=np.concatenate([part.n_labeled for part in parts]),
        n_tested=np.concatenate([part.n_tested for part in parts]),
        control=pooled(controls) if len(controls) == len(parts) else None,
    )


def mean(values: Array) -> float:
    """Average the values that are not NaN. With none, give NaN and no warning."""
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan


def _group_means(groups: Array, values: Array, n_groups: int) -> Array:
    sizes = np.bincount(groups, minlength=n_groups)
    return np.bincount(groups, values, n_groups) / np.where(sizes, sizes, np.nan)
