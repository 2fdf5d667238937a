"""What a study runs: its data sets, its protocol and its methods."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from eegtransfer.config.datasets import Dataset
from eegtransfer.config.validation import conform
from eegtransfer.errors import require
from eegtransfer.evaluation.method_entries import MethodEntry
from eegtransfer.evaluation.protocol import EvaluationProtocol, resolve_protocol
from eegtransfer.methods.recipe import Recipe
from eegtransfer.preprocessing.settings import Settings

MAX_CELLS = 5_000_000


@dataclass(eq=False)
class StudyDataset:
    """One data set in one study."""

    dataset: Dataset
    source_dataset: Dataset | None
    preprocess: Settings
    protocol: EvaluationProtocol
    methods: list[MethodEntry]
    timed: list[MethodEntry]
    stands_in_for: Dataset | None = None
    #: CSP-LDA, which a report compares with, where the config does not list it.
    baseline: MethodEntry | None = None

    @property
    def datasets(self) -> list[Dataset]:
        return [self.dataset, *filter(None, [self.source_dataset])]

    @property
    def evaluated(self) -> list[MethodEntry]:
        return [*self.methods, *filter(None, [self.baseline])]

    @property
    def recipes(self) -> dict[str, Recipe]:
        return {f"{m.name} {v}".strip(): r for m in self.methods for v, r in m.variants.items()}

    @property
    def by_session(self) -> bool:
        return self.protocol.sources == "other_sessions"

    @property
    def custom(self) -> dict[str, str]:
        methods = [*self.methods, *self.timed]
        return {name: path for method in methods for name, path in method.custom.items()}

    @property
    def cells_per_target(self) -> int:
        return len(self.protocol.n_labeled) * self.protocol.repeats

    def preprocess_of(self, method: MethodEntry | None) -> Any:
        """The study's keys, but for those that the method sets."""
        return dict(sorted((self.preprocess | (method.preprocess if method else {})).items()))


@dataclass(eq=False)
class Study:
    """`under_test` names the method that the others are compared with, by `test`."""

    name: str
    paper: str | None
    parts: list[StudyDataset]
    under_test: str | None = None
    test: str = "t"


def checked_protocol(given: Mapping[str, Any], n_classes: int = 2) -> EvaluationProtocol:
    return resolve_protocol(**conform(given, "protocol"), n_classes=n_classes)


def check_size(study: Study) -> None:
    """What can be refused without reading any data."""
    for part in study.parts:
        check_has_sources(part)
    check_cells(study)


def check_has_sources(part: StudyDataset) -> None:
    names = part.dataset.subject_names
    require(
        len(names) > 1 or part.source_dataset or part.by_session,
        f"{part.dataset.name} has one subject ({names[0]}), and so no source to transfer from. "
        "Add subjects, or set protocol.sources to other_sessions or to another data set.",
    )


def check_cells(study: Study) -> None:
    n_cells = sum(
        len(part.dataset.subject_names) * len(part.recipes) * part.cells_per_target
        for part in study.parts
    )
    require(
        n_cells <= MAX_CELLS,
        f"The study has {n_cells:,} cells, and the limit is {MAX_CELLS:,}. Lower repeats, or split it.",
    )
