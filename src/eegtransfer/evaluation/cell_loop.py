"""The evaluation loop, for every study, protocol and method, with or without Snakemake."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from eegtransfer.errors import Undefined, located, require
from eegtransfer.evaluation.draws import (
    Cell,
    draw_cells,
    draw_control_cells,
    draw_sources,
    training_part,
)
from eegtransfer.evaluation.outcomes import Failed, Outcome, evaluate
from eegtransfer.evaluation.protocol import EvaluationProtocol
from eegtransfer.evaluation.records import records_of
from eegtransfer.methods.base import DataShape, Method
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.cohort import Cohort, Member


class CellLoop:
    """The evaluation of methods on one data set, with each of its members in turn as the target.

    Every target gets the same `Trials` objects as its sources. So what a method derives from one
    source is computed once, and it pays to run many targets in one loop.

    Parameters
    ----------
    cohort : Cohort
        The targets and their sources. A person's sessions stand in recording order.
    dataset : str
        The data set whose members are the targets.
    protocol : EvaluationProtocol
        How each target is labelled and tested, and where its sources come from.
    seed : int
        The seed of the draws.

    Attributes
    ----------
    targets : list of Member
        The members of the data set.
    errors : dict
        The exception behind each cause that a record has given as ``failed``.
    """

    def __init__(
        self, cohort: Cohort, dataset: str, protocol: EvaluationProtocol, seed: int
    ) -> None:
        self.cohort, self.dataset, self.protocol, self.seed = cohort, dataset, protocol, seed
        self.targets = [member for member in cohort.members if member.dataset == dataset]
        self.errors: dict[str, BaseException] = {}
        self._sources = [self._as_source(member) for member in cohort.members]

    def sources_of(self, target: Member) -> list[Trials]:
        """List a target's sources. Online, a person's later sessions are none of them."""
        sources, has_any, is_earlier = [], False, True
        for member, trials in zip(self.cohort.members, self._sources, strict=True):
            if member is target:
                is_earlier = False
            elif self._is_source(member, target):
                has_any = True
                is_past = is_earlier and member.dataset == target.dataset
                if member.person != target.person or is_past or self.protocol.draw != "online":
                    sources.append(trials)
        require(
            has_any or "pretrained" in self.protocol.sources or self.protocol.draw == "folds",
            f"Subject {target.subject} of {self.dataset} has no source to transfer from. Add "
            + ("a second session." if "other_sessions" in self.protocol.sources else "subjects."),
        )
        return sources

    def cells_of(self, target: Member) -> list[Cell]:
        """Draw a target's cells, which are the same for every method and number of sources."""
        return draw_cells(target, self.protocol, self.seed, len(self.cohort.classes))

    def check(self, methods: Mapping[str, Method]) -> int:
        """Refuse what would fail later, and count the cells of one method.

        `methods` holds each method under the name that a refusal gives it.
        """
        shapes, n_cells = {}, 0
        for target in self.targets:
            for _, sources, cells in self._fits(target, self.cells_of(target)):
                shapes[DataShape.of(sources, target.trials)] = bool(sources)
                n_cells += len(cells)
        for shape, has_sources in shapes.items():
            for name, method in methods.items():
                if has_sources or not method.needs_sources:
                    with located(f"{name} on {self.dataset}"):
                        method.check(shape)
        return n_cells

    def run(
        self, target: Member, variants: Mapping[str, Method], *, with_control: bool = False
    ) -> Iterator[dict[str, Any]]:
        """Evaluate a method's variants on one target. A fault is recorded, and never raised.

        Parameters
        ----------
        target : Member
            One of `targets`.
        variants : mapping of str to Method
            Each variant's label, with its method.
        with_control : bool
            Whether to add the cells of the null control, which share the fit on the sources.

        Yields
        ------
        dict
            The record of each variant and cell. Those of the control have the key ``is_control``.
        """
        cells = self.cells_of(target)
        if with_control:
            cells += draw_control_cells(target, self.targets, self.protocol, self.seed)
        unlabelled = target.trials.without_labels()
        for n_sources, sources, its_cells in self._fits(target, cells):
            place = {
                "target": target.subject,
                "session": target.session,
                "mode": "online" if self.protocol.draw == "online" else "offline",
                "n_sources": n_sources,
                "sources": [source.name for source in sources] if n_sources else None,
            }
            for variant, method in variants.items():
                outcomes = self._evaluate(method, sources, unlabelled, its_cells)
                for record in records_of(its_cells, outcomes, unlabelled.n_classes):
                    yield {"variant": variant} | place | record

    def _fits(
        self, target: Member, cells: list[Cell]
    ) -> Iterator[tuple[int | None, list[Trials], list[Cell]]]:
        """Give each set of sources that a method is fitted on, with its size and its cells."""
        sources, counts, repeats = (
            self.sources_of(target),
            self.protocol.n_sources,
            self.protocol.repeats,
        )
        if not counts:
            yield None, sources, cells
            return
        require(
            counts[-1] <= len(sources),
            f"Subject {target.name} of {self.dataset} has {len(sources)} sources, so n_sources "
            f"{counts[-1]} is too many. Lower n_sources.",
        )
        for repeat in range(repeats):
            order = draw_sources(target, len(sources), self.seed, repeat)
            with_control = [cell for cell in cells if cell.repeat % repeats == repeat]
            without_control = [cell for cell in with_control if not cell.is_control]
            for count in counts:
                drawn = [sources[index] for index in sorted(order[:count])]
                yield count, drawn, with_control if count == counts[-1] else without_control

    def _evaluate(
        self, method: Method, sources: list[Trials], target: Trials, cells: list[Cell]
    ) -> Sequence[Outcome]:
        is_online = self.protocol.draw == "online"
        if method.needs_sources and not sources:
            missing = "earlier session" if is_online else "source"
            return [Undefined(f"no {missing} to transfer from")] * len(cells)
        clean = is_online and self.cohort.preprocessor.preprocess.get("clean") == "online"
        outcomes = evaluate(method, sources, target, cells, online=is_online, clean=clean)
        for outcome in outcomes:
            if isinstance(outcome, Failed):
                self.errors[outcome.cause] = outcome.error
        return outcomes

    def _is_source(self, member: Member, target: Member) -> bool:
        """Tell whether `sources` names a member. A person is never their own stranger."""
        if member.person == target.person:
            return "other_sessions" in self.protocol.sources
        if member.dataset == target.dataset:
            return "other_subjects" in self.protocol.sources
        return member.dataset in self.protocol.sources

    def _as_source(self, member: Member) -> Trials:
        if self.protocol.draw != "split":
            return member.as_source()
        # This also drops the stored alignment, which has seen the test part.
        trials = member.trials.take(training_part(member))
        require(
            trials.class_counts.all(),
            f"The training part of subject {member.name} lacks a class. If the trials are sorted "
            "by class, use draw: random or draw: folds.",
        )
        return trials
