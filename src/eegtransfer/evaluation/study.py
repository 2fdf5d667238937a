"""A study in memory: its cohorts, and its methods ready to run on them.

The workflow, `eegtransfer check` and `learning_curve` all go through `load_study`. The workflow
reads its cohorts from files, and the others make them with `build_cohorts`.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from eegtransfer.errors import InputError
from eegtransfer.evaluation.cell_loop import CellLoop
from eegtransfer.evaluation.protocol import EvaluationProtocol
from eegtransfer.methods.base import Method
from eegtransfer.methods.spec import MethodSpec, group_variants
from eegtransfer.preprocessing.cohort import Cohort, build_cohort
from eegtransfer.preprocessing.covariances import as_covariances
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.settings import Settings

_MOST_PROBLEMS_SHOWN = 5


@dataclass
class StudyMethod:
    """One method with all its variants, and the loop over its cohort's targets."""

    specs: Sequence[MethodSpec]
    loop: CellLoop
    objects: Mapping[str, object]

    @property
    def name(self) -> str:
        """The method's name, as the study lists it."""
        return self.specs[0].name

    def build(self) -> dict[str, Method]:
        """Make a new, unfitted method for each variant, by the variant's label."""
        return {spec.variant: spec.build(self.objects) for spec in self.specs}

    def check(self) -> int:
        """Refuse now what would fail later, and give the number of cells of one variant."""
        return self.loop.check({spec.label: spec.build(self.objects) for spec in self.specs})

    def cells(
        self, subjects: Collection[str] | None = None, *, with_control: bool = False
    ) -> Iterator[dict[str, Any]]:
        """Evaluate these subjects, or all, as targets, and give a record for each cell."""
        for target in self.loop.targets:
            if subjects is None or target.subject in subjects:
                for cell in self.loop.run(target, self.build(), with_control=with_control):
                    yield {"dataset": self.loop.dataset, "method": self.name, **cell}


def load_study(
    cohorts: Mapping[str, Cohort],
    specs: Iterable[MethodSpec],
    dataset: str,
    protocol: EvaluationProtocol,
    seed: int,
    objects: Mapping[str, object],
) -> list[StudyMethod]:
    """Pair each of a study's methods with the cohort that it runs on.

    Parameters
    ----------
    cohorts : mapping of str to Cohort
        A cohort for each `MethodSpec.preprocess_label`. The study's own has the label ``""``.
    specs : iterable of MethodSpec
        The variants to run.
    dataset : str
        The data set whose subjects are the targets.
    protocol : EvaluationProtocol
        How trials are labelled and tested.
    seed : int
        The seed of the draws.
    objects : mapping
        The user's own methods and parts, by name.

    Returns
    -------
    list of StudyMethod
        One for each method and preprocessing. Those of one cohort share a loop, and so its caches.
    """
    loops = {label: CellLoop(cohort, dataset, protocol, seed) for label, cohort in cohorts.items()}
    return [
        StudyMethod(variants, loops[variants[0].preprocess_label], objects)
        for variants in group_variants(specs)
    ]


def build_cohorts(
    subjects: Sequence[Any],
    read: Callable[[Any, Settings], Epochs],
    preprocessings: Mapping[str, Settings],
    by_session: bool = False,
    on_subject: Callable[[Any, Epochs | None], None] = lambda subject, epochs: None,
) -> dict[str, Cohort]:
    """Make a cohort for each preprocessing, all of the same trials, without writing a file.

    Parameters
    ----------
    subjects : sequence of mapping
        Each has at least the keys ``dataset``, ``name`` and ``classes``.
    read : callable
        ``read(subject, settings)`` gives a subject's epochs. Only their covariances are kept, so it
        is called again if a method asks for time series.
    preprocessings : mapping of str to Settings
        The whole settings, by `MethodSpec.preprocess_label`.
    by_session : bool
        Whether each session is a member of its own.
    on_subject : callable
        It is given each subject as it is read, with the covariances of the first preprocessing, or
        with None if the subject cannot be used. One error then names all such subjects.

    Returns
    -------
    dict of str to Cohort
        By the labels of `preprocessings`.
    """
    cuts, problems = [], []
    for subject in subjects:
        who = f"Subject {subject['name']}"
        try:
            own = [as_covariances(who, read(subject, s), s) for s in preprocessings.values()]
        except InputError as error:
            problems.append(str(error))
            on_subject(subject, None)
        else:
            cuts.append(own)
            on_subject(subject, own[0])
    if problems:
        shown, hidden = problems[:_MOST_PROBLEMS_SHOWN], problems[_MOST_PROBLEMS_SHOWN:]
        if hidden:
            shown.append(f"{len(hidden)} more subjects cannot be used.")
        raise InputError("\n".join(shown))

    cohorts = {}
    for index, (label, settings) in enumerate(preprocessings.items()):
        rows: list[Any] = []
        for subject, own in zip(subjects, cuts, strict=True):
            rows.append((subject, own[index], *own[:index], *own[index + 1 :]))
        cohorts[label] = build_cohort(rows, settings, by_session)
        cohorts[label].attach_epochs([partial(read, subject, settings) for subject in subjects])
    return cohorts
