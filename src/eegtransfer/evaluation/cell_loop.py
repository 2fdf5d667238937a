"""The evaluation loop, for every study, protocol and method, with or without Snakemake."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from eegtransfer.errors import Undefined, listing, located, require
from eegtransfer.evaluation.draws import Cell, draw_cells, training_part
from eegtransfer.evaluation.outcomes import Failed, Outcome, evaluate
from eegtransfer.evaluation.protocol import EvaluationProtocol
from eegtransfer.evaluation.records import records_of
from eegtransfer.evaluation.sessions import in_recording_order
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
        The targets and their sources.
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
        """List a target's sources. Only the first session of an online study has none."""
        sources = []
        for member, trials in zip(self.cohort.members, self._sources, strict=True):
            if self._is_source(member, target):
                sources.append((member.session, trials))
        by_session = self.protocol.sources == "other_sessions"
        require(
            sources,
            f"Subject {target.subject} of {self.dataset} has no source to transfer from. Add "
            + ("a second session." if by_session else "subjects."),
        )
        if by_session and self.protocol.draw == "online":
            sessions = self._sessions_of(target)
            earlier = sessions[: sessions.index(target.session)]
            return [trials for session, trials in sources if session in earlier]
        return [trials for _, trials in sources]

    def cells_of(self, target: Member) -> list[Cell]:
        """Draw a target's cells, which are the same for every method."""
        return draw_cells(target, self.protocol, self.seed, len(self.cohort.classes))

    def check(self, methods: Mapping[str, Method]) -> int:
        """Refuse what would fail later, and count the cells of one method.

        `methods` holds each method under the name that a refusal gives it.
        """
        shapes = []
        for target in self.targets:
            if sources := self.sources_of(target):
                shapes.append(DataShape.of(sources))
        for shape in dict.fromkeys(shapes):
            for name, method in methods.items():
                with located(f"{name} on {self.dataset}"):
                    method.check(shape)
        return sum(len(self.cells_of(target)) for target in self.targets)

    def run(self, target: Member, variants: Mapping[str, Method]) -> Iterator[dict[str, Any]]:
        """Evaluate a method's variants on one target. A fault is recorded, and never raised.

        Parameters
        ----------
        target : Member
            One of `targets`.
        variants : mapping of str to Method
            Each variant's label, with its method.

        Yields
        ------
        dict
            The record of each variant and cell.
        """
        sources, cells = self.sources_of(target), self.cells_of(target)
        unlabelled = target.trials.without_labels()
        is_online = self.protocol.draw == "online"
        for variant, method in variants.items():
            outcomes: Sequence[Outcome]
            if sources:
                outcomes = evaluate(method, sources, unlabelled, cells, online=is_online)
            else:
                outcomes = [self._no_earlier_session(target)] * len(cells)
            for outcome in outcomes:
                if isinstance(outcome, Failed):
                    self.errors[outcome.cause] = outcome.error
            place = {
                "variant": variant,
                "target": target.subject,
                "session": target.session,
                "mode": "online" if is_online else "offline",
            }
            for record in records_of(cells, outcomes, target.trials.labels, unlabelled.n_classes):
                yield place | record

    def _is_source(self, member: Member, target: Member) -> bool:
        if self.protocol.sources == "other_subjects":
            return member is not target
        if self.protocol.sources == "other_sessions":
            return member is not target and member.subject == target.subject
        return member.dataset != target.dataset

    def _as_source(self, member: Member) -> Trials:
        if self.protocol.draw != "split":
            return member.trials
        # This also drops the stored alignment, which has seen the test part.
        trials = member.trials.take(training_part(member))
        require(
            trials.class_counts.all(),
            f"The training part of subject {member.name} lacks a class. If the trials are sorted "
            "by class, use draw: random or draw: folds.",
        )
        return trials

    def _sessions_of(self, target: Member) -> list[str]:
        return in_recording_order([m.session for m in self.targets if m.subject == target.subject])

    def _no_earlier_session(self, target: Member) -> Undefined:
        order = listing(self._sessions_of(target))
        return Undefined(f"no earlier session to transfer from (the order is {order})")
