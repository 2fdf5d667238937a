"""`tune: true`: choose a method's parameters by leaving out sources."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from eegtransfer.errors import Undefined, require
from eegtransfer.methods.base import BatchedMethod, DataShape, Method, Model, predicted_classes
from eegtransfer.methods.numerics.geometry import Array, traces
from eegtransfer.methods.trials import Labelled, Trials

_MOST_LEFT_OUT = 10  # sources, so that the cost grows with their number and not with its square
_DRAWS = 3  # of labelled trials, from each source that is left out
_MOST_LABELLED = 0.75  # of such a source's trials, so that some remain to test on


class Tuned(BatchedMethod):
    """A method that runs the candidate that is most accurate on the sources.

    Each source in turn plays the target, with as many labels as the target has. Nothing else of
    the target is looked at. The measure is balanced accuracy, and of equal candidates the first
    wins.

    Parameters
    ----------
    candidates : sequence of Method
        The same method under each set of parameters.
    choices : sequence of mapping
        The values that tell each candidate from the others, for the cell's record.
    """

    def __init__(
        self, candidates: Sequence[Method], choices: Sequence[Mapping[str, float | str]]
    ) -> None:
        self.candidates, self.choices = candidates, choices
        self.online = all(candidate.online for candidate in candidates)
        self.needs_epochs = any(candidate.needs_epochs for candidate in candidates)

    def check(self, size: DataShape) -> None:
        """Refuse a single source, and what any candidate refuses."""
        require(
            size.n_sources > 1, "tune leaves out one source at a time, so it needs two or more."
        )
        for candidate in self.candidates:
            candidate.check(size)
            candidate.check(replace(size, n_sources=size.n_sources - 1))

    def fit(self, sources: Sequence[Trials]) -> None:
        """Keep the sources. The choice waits for the cells, as it depends on their sizes."""
        # Which are left out follows from the signals, and not from the sources' names or order.
        super().fit(sorted(sources, key=_content_key))
        self._best: dict[int, int] = {}  # the candidate for each number of labels
        self._fitted: dict[int, Method] = {}

    def calibrate_each(
        self, target: Trials, cells: Sequence[Labelled]
    ) -> Iterator[Model | Undefined]:
        """Choose a candidate for each number of labels, and calibrate it on those cells."""
        if counts := sorted({len(cell) for cell in cells} - self._best.keys()):
            accuracies = [self._accuracies(candidate, counts) for candidate in self.candidates]
            best = np.argmax(np.round(accuracies, 9), axis=0)
            self._best |= zip(counts, best.tolist(), strict=True)
        winners = [self._best[len(cell)] for cell in cells]
        models = {}
        for winner in sorted(set(winners)):
            its_cells = [cell for cell in cells if self._best[len(cell)] == winner]
            models[winner] = self._fitted_on_all(winner).calibrate_each(target, its_cells)
        for winner in winners:
            model = next(models[winner])
            if isinstance(model, Model):
                model = replace(model, choices={**model.choices, **self.choices[winner]})
            yield model

    def _fitted_on_all(self, index: int) -> Method:
        if index not in self._fitted:
            method = copy.deepcopy(self.candidates[index])
            method.fit(self.sources)
            self._fitted[index] = method
        return self._fitted[index]

    def _accuracies(self, candidate: Method, counts: Sequence[int]) -> list[float]:
        """Sum the candidate's accuracies at each number of labels. An undefined cell adds 0."""
        totals = dict.fromkeys(counts, 0.0)
        n_sources = len(self.sources)
        for index in np.linspace(0, n_sources - 1, min(n_sources, _MOST_LEFT_OUT)).astype(int):
            source = self.sources[index]
            as_target = source.cached("as target", source.without_labels)
            method = copy.deepcopy(candidate)
            method.fit([other for other in self.sources if other is not source])
            draws, count_of_draw = [], []
            for count in counts:
                for draw in _draws(source, count):
                    draws.append(draw)
                    count_of_draw.append(count)
            models = method.calibrate_each(as_target, draws)
            for count, draw, model in zip(count_of_draw, draws, models, strict=True):
                if isinstance(model, Model):
                    totals[count] += _balanced_accuracy(model.scores(as_target), source, draw)
        return list(totals.values())


def _content_key(source: Trials) -> tuple[int, float]:
    """Order sources by their length, and then by how much their trials' power varies."""
    return len(source), float(np.log(traces(source.covariances)).std())


def _balanced_accuracy(scores: Array, source: Trials, labelled: Labelled) -> float:
    """Give the mean recall of the classes, on the trials that were not labelled."""
    is_right = np.delete(predicted_classes(scores) == source.labels, labelled.indices)
    tested = np.delete(source.membership, labelled.indices, axis=1)
    hits, sizes = tested @ is_right, tested.sum(axis=1)
    return float(np.mean(hits[sizes > 0] / sizes[sizes > 0]))


def _draws(source: Trials, count: int) -> Iterator[Labelled]:
    """Yield sets of labelled trials from several places in the recording, class by class in turn."""
    n_trials = len(source)
    count = min(count, int(_MOST_LABELLED * n_trials))
    for draw in range(_DRAWS if count else 1):
        order = np.roll(np.arange(n_trials), -draw * n_trials // _DRAWS)
        seen_so_far = source.membership[:, order].cumsum(axis=1)
        place_in_class = seen_so_far[source.labels[order], np.arange(n_trials)]
        chosen = np.sort(order[np.argsort(place_in_class, kind="stable")[:count]])
        yield Labelled(chosen, source.labels[chosen], n_classes=source.n_classes)
