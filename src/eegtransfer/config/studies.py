"""What a study runs: its data sets, its protocol and its methods."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any

from eegtransfer.config.datasets import Dataset
from eegtransfer.config.recording_order import check_order
from eegtransfer.config.validation import conform
from eegtransfer.datasets.recording import Subject
from eegtransfer.errors import listing, require
from eegtransfer.evaluation.protocol import EvaluationProtocol, resolve_protocol
from eegtransfer.methods.spec import MethodSpec, group_variants
from eegtransfer.preprocessing.settings import Settings, for_draw

MAX_CELLS = 5_000_000


@dataclass(eq=False)
class StudyDataset:
    """One data set in one study.

    Attributes
    ----------
    dataset : Dataset
        The data set of the targets.
    source_datasets : list of Dataset
        The other data sets that `protocol.sources` names.
    preprocess : Settings
        The `preprocess` keys that the config gives.
    protocol : EvaluationProtocol
        How trials are labelled and tested.
    methods, timed : list of MethodSpec
        The variants to evaluate, and those to time.
    stands_in_for : Dataset or None
        The data set that the paper used, if it is not there.
    baseline : MethodSpec or None
        The study's baseline, if the report compares with it and the config does not list it.
    paper_defaults : Settings
        The keys that keep a paper's preprocessing, wherever the config does not give them.
    """

    dataset: Dataset
    source_datasets: list[Dataset]
    preprocess: Settings
    protocol: EvaluationProtocol
    methods: list[MethodSpec]
    timed: list[MethodSpec]
    stands_in_for: Dataset | None = None
    baseline: MethodSpec | None = None
    paper_defaults: Settings = field(default_factory=Settings)

    @property
    def datasets(self) -> list[Dataset]:
        """The data sets that are read: the targets', and then any others of the sources."""
        return [self.dataset, *self.source_datasets]

    @property
    def evaluated(self) -> list[list[MethodSpec]]:
        """The variants of each listed method, and then the baseline if one was added."""
        listed = group_variants(self.methods)
        return [*listed, [self.baseline]] if self.baseline else listed

    @property
    def by_session(self) -> bool:
        """Whether each session is a target of its own."""
        return "other_sessions" in self.protocol.sources

    @property
    def custom(self) -> dict[str, str]:
        """The ``file.py:object`` of each of the user's own parts that is used, by name."""
        places: dict[str, str] = {}
        for spec in chain(*self.evaluated, self.timed):
            places |= spec.custom
        return places

    @property
    def n_targets(self) -> int:
        """The number of subjects, or of their sessions if each is a target of its own."""
        if not self.by_session:
            return len(self.dataset.subject_names)
        count = 0
        for name in self.dataset.subject_names:
            count += len({file["session"] for file in self.dataset.subject(name, True)["files"]})
        return count

    @property
    def cells_per_target(self) -> int:
        """The number of cells of one variant on one target."""
        n_sizes = len(self.protocol.n_sources) or 1
        return n_sizes * len(self.protocol.n_labeled) * self.protocol.repeats

    @cached_property
    def preprocessings(self) -> dict[str, Any]:
        """The whole settings for each `MethodSpec.preprocess_label`, with the study's own first."""
        found = {"": self.preprocess_of(None)}
        for spec in chain(*self.evaluated):
            found[spec.preprocess_label] = self.preprocess_of(spec)
        return found

    def subjects(self) -> list[Subject]:
        """List the subjects to read, with their files: the targets, and then any other sources.

        A study whose results depend on an order of recordings that nothing states is refused.
        """
        found = []
        for dataset in self.datasets:
            is_target = dataset is self.dataset
            for name in dataset.subject_names:
                check_order(dataset, name, self.protocol.draw, self.by_session, is_target)
                found.append(dataset.subject(name, self.by_session))
        return found

    def preprocess_of(self, method: MethodSpec | None) -> Any:
        """Give the study's `preprocess` keys, with those that a method sets in their place."""
        own = method.preprocess if method else {}
        settings: Any = dict(sorted({**self.paper_defaults, **self.preprocess, **own}.items()))
        return for_draw(settings, self.protocol.draw)


@dataclass(eq=False)
class Study:
    """A study, with the data sets that it runs on.

    `under_test` is the label of the method that the others are compared with, by `test`. If no
    variant has that label, it means all the method's variants. `baseline` is the label of one
    variant, or None for CSP-LDA.
    """

    name: str
    paper: str | None
    parts: list[StudyDataset]
    under_test: str | None = None
    test: str = "t"
    baseline: str | None = None


def checked_protocol(given: Mapping[str, Any], n_classes: int = 2) -> EvaluationProtocol:
    """Check the keys of a config's `protocol`, and fill in their defaults."""
    keys = conform(given, "protocol")
    keys["sources"] = tuple(dict.fromkeys(keys["sources"]))
    return resolve_protocol(**keys, n_classes=n_classes)


def check_has_sources(part: StudyDataset) -> None:
    """Refuse a study of one person, who has nobody to transfer from."""
    names, protocol = part.dataset.subject_names, part.protocol
    has_other_sources = part.source_datasets or part.by_session or "pretrained" in protocol.sources
    if has_other_sources or protocol.draw == "folds":
        return
    require(
        len(set(map(part.dataset.person, names))) > 1,
        f"{part.dataset.name} has one {'person' if names[1:] else 'subject'} ({listing(names)}), "
        "and so no source to transfer from. Add subjects, set protocol.sources to pretrained, "
        "other_sessions or another data set, or use draw: folds.",
    )


def check_cells(study: Study) -> None:
    """Refuse a study that has more cells than the limit."""
    n_cells = sum(
        part.n_targets * len(part.methods) * part.cells_per_target for part in study.parts
    )
    require(
        n_cells <= MAX_CELLS,
        f"The study has {n_cells:,} cells, and the limit is {MAX_CELLS:,}. Lower repeats, or split it.",
    )
