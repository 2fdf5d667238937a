"""What a study runs: its data sets, its protocol and its methods."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from eegtransfer.config.datasets import Dataset
from eegtransfer.config.validation import conform
from eegtransfer.datasets.recording import Subject
from eegtransfer.errors import require
from eegtransfer.evaluation.protocol import EvaluationProtocol, resolve_protocol
from eegtransfer.methods.spec import MethodSpec, group_variants
from eegtransfer.preprocessing.settings import Settings

MAX_CELLS = 5_000_000


@dataclass(eq=False)
class StudyDataset:
    """One data set in one study.

    Attributes
    ----------
    dataset : Dataset
        The data set of the targets.
    source_dataset : Dataset or None
        The data set of the sources, if it is another.
    preprocess : Settings
        The `preprocess` keys that the config gives.
    protocol : EvaluationProtocol
        How trials are labelled and tested.
    methods, timed : list of MethodSpec
        The variants to evaluate, and those to time.
    stands_in_for : Dataset or None
        The data set that the paper used, if it is not there.
    baseline : MethodSpec or None
        CSP-LDA, if the report compares with it and the config does not list it.
    """

    dataset: Dataset
    source_dataset: Dataset | None
    preprocess: Settings
    protocol: EvaluationProtocol
    methods: list[MethodSpec]
    timed: list[MethodSpec]
    stands_in_for: Dataset | None = None
    baseline: MethodSpec | None = None

    @property
    def datasets(self) -> list[Dataset]:
        """The data sets that are read: the targets', and then the sources' if it is another."""
        return [self.dataset, self.source_dataset] if self.source_dataset else [self.dataset]

    @property
    def evaluated(self) -> list[list[MethodSpec]]:
        """The variants of each listed method, and then the baseline if one was added."""
        listed = group_variants(self.methods)
        return [*listed, [self.baseline]] if self.baseline else listed

    @property
    def by_session(self) -> bool:
        """Whether each session is a target of its own."""
        return self.protocol.sources == "other_sessions"

    @property
    def custom(self) -> dict[str, str]:
        """The ``file.py:object`` of each of the user's own parts that is used, by name."""
        places: dict[str, str] = {}
        for spec in (*self.methods, *self.timed):
            places |= spec.custom
        return places

    @property
    def cells_per_target(self) -> int:
        """The number of cells of one variant on one target."""
        return len(self.protocol.n_labeled) * self.protocol.repeats

    @cached_property
    def preprocessings(self) -> dict[str, Any]:
        """The whole settings for each `MethodSpec.preprocess_label`, with the study's own first."""
        found = {"": self.preprocess_of(None)}
        for spec in self.methods:
            found[spec.preprocess_label] = self.preprocess_of(spec)
        return found

    def subjects(self) -> list[Subject]:
        """List the subjects to read, with their files: the targets, and then any other sources."""
        found = []
        for dataset in self.datasets:
            found += [dataset.subject(name, self.by_session) for name in dataset.subject_names]
        return found

    def preprocess_of(self, method: MethodSpec | None) -> Any:
        """Give the study's `preprocess` keys, with those that a method sets in their place."""
        settings = {**self.preprocess, **(method.preprocess if method else {})}
        return dict(sorted(settings.items()))


@dataclass(eq=False)
class Study:
    """A study. `under_test` names the method that the others are compared with, by `test`."""

    name: str
    paper: str | None
    parts: list[StudyDataset]
    under_test: str | None = None
    test: str = "t"


def checked_protocol(given: Mapping[str, Any], n_classes: int = 2) -> EvaluationProtocol:
    """Check the keys of a config's `protocol`, and fill in their defaults."""
    return resolve_protocol(**conform(given, "protocol"), n_classes=n_classes)


def check_has_sources(part: StudyDataset) -> None:
    """Refuse a study whose one subject has nobody to transfer from."""
    names = part.dataset.subject_names
    require(
        len(names) > 1 or part.source_dataset or part.by_session,
        f"{part.dataset.name} has one subject ({names[0]}), and so no source to transfer from. "
        "Add subjects, or set protocol.sources to other_sessions or to another data set.",
    )


def check_cells(study: Study) -> None:
    """Refuse a study that has more cells than the limit."""
    n_cells = 0
    for part in study.parts:
        n_cells += len(part.dataset.subject_names) * len(part.methods) * part.cells_per_target
    require(
        n_cells <= MAX_CELLS,
        f"The study has {n_cells:,} cells, and the limit is {MAX_CELLS:,}. Lower repeats, or split it.",
    )
