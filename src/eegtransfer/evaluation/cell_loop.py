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
from eegtransfer.methods.trials import Montage, Trials
from eegtransfer.preprocessing.store import Cohort, SubjectData


def trials_of(member: SubjectData, cohort: Cohort, *, labels: bool) -> Trials:
    """A member of a cohort as methods take it. No epoch is read until one asks."""
    trials = Trials(
        member.covariances,
        member.labels if labels else None,
        member.name,
        member.session_numbers,
        Montage(tuple(cohort.channels), cohort.basis),
        n_classes=len(cohort.classes),
        load_epochs=member.load_epochs,
        rate=member.rate if member.rate > 0 else None,
        band=_band_of(cohort),
    )
    for kind, (reference, aligned) in member.alignments.items():
        trials.adopt_alignment(kind, reference, aligned)
    return trials


def _band_of(cohort: Cohort) -> tuple[float, float] | None:
    return (cohort.band[0], cohort.band[1]) if cohort.band else None


class CellLoop:
    """One data set of a cohort under one protocol."""

    def __init__(
        self, cohort: Cohort, dataset: str, protocol: EvaluationProtocol, seed: int
    ) -> None:
        self.cohort, self.dataset, self.protocol, self.seed = cohort, dataset, protocol, seed
        self.targets = [member for member in cohort.members if member.dataset == dataset]
        #: The exception behind each cause that a record has given as `failed`.
        self.errors: dict[str, BaseException] = {}
        # Made once, so that what a method derives from a source serves all targets.
        self._sources = [self._as_source(member) for member in cohort.members]

    def sources_of(self, target: SubjectData) -> list[Trials]:
        """Empty only for the first session of an online study across sessions."""
        pairs = [
            (member, trials)
            for member, trials in zip(self.cohort.members, self._sources, strict=True)
            if self._is_source(member, target)
        ]
        by_session = self.protocol.sources == "other_sessions"
        require(
            pairs,
            f"Subject {target.subject} of {self.dataset} has no source to transfer from. Add "
            + ("a second session." if by_session else "subjects."),
        )
        if by_session and self.protocol.draw == "online":
            sessions = self._sessions_of(target)
            earlier = sessions[: sessions.index(target.session)]
            return [trials for member, trials in pairs if member.session in earlier]
        return [trials for _, trials in pairs]

    def cells_of(self, target: SubjectData) -> list[Cell]:
        return draw_cells(target, self.protocol, self.seed, len(self.cohort.classes))

    def check(self, methods: Mapping[str, Method]) -> int:
        """Refuse now what would fail later. Gives the number of cells for one method."""
        source_sets = filter(None, map(self.sources_of, self.targets))
        for shape in dict.fromkeys(map(DataShape.of, source_sets)):
            for name, method in methods.items():
                with located(f"{name} on {self.dataset}"):
                    method.check(shape)
        return sum(len(self.cells_of(target)) for target in self.targets)

    def run(self, target: SubjectData, variants: Mapping[str, Method]) -> Iterator[dict[str, Any]]:
        """One record per variant and cell. A method's fault is recorded, and never raised."""
        sources, cells = self.sources_of(target), self.cells_of(target)
        unlabelled = trials_of(target, self.cohort, labels=False)
        is_online = self.protocol.draw == "online"
        for variant, method in variants.items():
            outcomes: Sequence[Outcome] = (
                evaluate(method, sources, unlabelled, cells, online=is_online)
                if sources
                else [self._no_earlier_session(target)] * len(cells)
            )
            self.errors |= {o.cause: o.error for o in outcomes if isinstance(o, Failed)}
            place = {
                "variant": variant,
                "target": target.subject,
                "session": target.session,
                "mode": "online" if is_online else "offline",
            }
            for record in records_of(cells, outcomes, target.labels, unlabelled.n_classes):
                yield place | record

    def _is_source(self, member: SubjectData, target: SubjectData) -> bool:
        if self.protocol.sources == "other_subjects":
            return member is not target
        if self.protocol.sources == "other_sessions":
            return member is not target and member.subject == target.subject
        return member.dataset != target.dataset

    def _as_source(self, member: SubjectData) -> Trials:
        trials = trials_of(member, self.cohort, labels=True)
        if self.protocol.draw != "split":
            return trials
        trials = trials.take(training_part(member))  # without the alignment, which saw the rest
        require(
            trials.class_counts.all(),
            f"The training part of subject {member.name} lacks a class. If the trials are sorted "
            "by class, use draw: random or draw: folds.",
        )
        return trials

    def _sessions_of(self, target: SubjectData) -> list[str]:
        return in_recording_order([m.session for m in self.targets if m.subject == target.subject])

    def _no_earlier_session(self, target: SubjectData) -> Undefined:
        order = listing(self._sessions_of(target))
        return Undefined(f"no earlier session to transfer from (the order is {order})")
