"""Run a method for two classes on any number of them."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np

from eegtransfer.errors import Undefined
from eegtransfer.methods.base import (
    NEEDS_BOTH_CLASSES,
    NEEDS_EVERY_CLASS,
    BatchedMethod,
    DataShape,
    Method,
    Model,
    join_calibrations,
    stream_members,
)
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Labelled, Trials


def pairs_of(n_classes: int) -> list[tuple[int, int]]:
    """List every pair of classes, in the order of a `PairwiseModel`'s members."""
    return list(combinations(range(n_classes), 2))


def _as_target(trials: Trials, pair: tuple[int, int]) -> Trials:
    """Give a pair its own copy of the target, in which to keep what it derives."""
    return trials.cached(f"target of pair {pair}", partial(trials.relabelled, None, 2))


def _as_source(trials: Trials, pair: tuple[int, int]) -> Trials:
    def compute() -> Trials:
        chosen = trials.take(np.isin(trials.labels, pair))
        return chosen.relabelled((chosen.labels == pair[1]).astype(int), 2)

    return trials.cached(f"source of pair {pair}", compute)


def _labels_in(labelled: Labelled, pair: tuple[int, int]) -> Labelled:
    chosen = labelled.take(np.isin(labelled.labels, pair))
    return Labelled(chosen.indices, (chosen.labels == pair[1]).astype(int))


@dataclass(eq=False)
class PairwiseModel(Model):
    """An ensemble with a member for each pair of classes."""

    n_classes: int
    members: tuple[Model, ...]

    def scores(self, trials: Trials) -> Array:
        """Give each class the mean of its pairs' soft votes."""
        pairs = zip(self.members, self._inputs(trials), strict=True)
        return self._vote([member.scores(inputs) for member, inputs in pairs])

    def stream(self, trials: Trials) -> tuple[Array, Model]:
        """Stream each member, and let them vote."""
        scores, members = stream_members(self.members, self._inputs(trials))
        return self._vote(scores), replace(self, members=members)

    def _inputs(self, trials: Trials) -> list[Trials]:
        return [_as_target(trials, pair) for pair in pairs_of(self.n_classes)]

    def _vote(self, scores: Sequence[Array]) -> Array:
        first, second = np.eye(self.n_classes)[np.transpose(pairs_of(self.n_classes))]
        # Bounded, so that one overconfident pair cannot outvote the rest.
        return np.tanh(scores).T @ (second - first) / (self.n_classes - 1)


class OneVersusOne(BatchedMethod):
    """A method that runs a copy of a two-class method for each pair of classes.

    A pair sees the labelled trials of its classes, and all of the target's trials unlabelled.
    One-versus-rest would give methods that expect balanced classes a mixed and larger one.
    """

    multiclass = True

    def __init__(self, inner: Method) -> None:
        self.inner = inner
        self.online, self.per_source = inner.online, inner.per_source
        self.needs_epochs, self.needs_sources = inner.needs_epochs, inner.needs_sources

    def check(self, size: DataShape) -> None:
        """Refuse what the inner method would refuse for one pair of classes."""
        per_pair = 2 * size.n_source_trials // size.n_classes
        self.inner.check(replace(size, n_classes=2, n_source_trials=per_pair))

    def fit(self, sources: Sequence[Trials]) -> None:
        """Fit each pair's method on the sources' trials of its two classes."""
        self.members: dict[tuple[int, int], Method] = {}
        if not sources or sources[0].n_classes == 2:
            self.inner.fit(sources)
            return
        self.members = {pair: copy.deepcopy(self.inner) for pair in pairs_of(sources[0].n_classes)}
        for pair, member in self.members.items():
            chosen = [_as_source(source, pair) for source in sources]
            member.fit([source for source in chosen if len(source)])

    def calibrate_each(
        self, target: Trials, cells: Sequence[Labelled]
    ) -> Iterator[Model | Undefined]:
        """Calibrate each pair's method. With two classes, the models are the inner method's."""
        if target.n_classes == 2:
            yield from self.inner.calibrate_each(target, cells)
            return
        calibrations = {}
        for pair in pairs_of(target.n_classes):
            member = self.members.get(pair, self.inner)  # Without sources, all pairs start alike.
            pair_cells = [_labels_in(cell, pair) for cell in cells]
            name = f"classes {pair[0]} and {pair[1]}"
            calibrations[name] = member.calibrate_each(_as_target(target, pair), pair_cells)
        for model in join_calibrations(calibrations, partial(PairwiseModel, target.n_classes)):
            lacks_class = isinstance(model, Undefined) and str(model) == NEEDS_BOTH_CLASSES
            yield Undefined(NEEDS_EVERY_CLASS) if lacks_class else model
