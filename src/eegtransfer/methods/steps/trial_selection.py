"""Trial selection: train on the source trials that lie nearest to the target's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from eegtransfer.errors import Undefined
from eegtransfer.methods.base import BatchedMethod, DataShape, Method, Model
from eegtransfer.methods.numerics.distance_bounds import Spectra
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.numerics.neighbours import NeighbourSearch
from eegtransfer.methods.riemannian.class_means import central_root
from eegtransfer.methods.riemannian.mdrm import MDRM
from eegtransfer.methods.trials import Labelled, Trials


@dataclass
class NearestTrials(BatchedMethod):
    """TS: trial selection (He and Wu 2019).

    The method after it trains on the union of each target trial's nearest source trials, under the
    Riemannian distance.

    Parameters
    ----------
    k : int
        The number of neighbours of each target trial.
    """

    inner: Method
    k: int = 20

    online = False

    def __post_init__(self) -> None:
        self.needs_epochs = self.inner.needs_epochs

    def check(self, size: DataShape) -> None:
        """Refuse what the method after it refuses."""
        self.inner.check(size)

    def calibrate_each(
        self, target: Trials, cells: Sequence[Labelled]
    ) -> Iterator[Model | Undefined]:
        """Select the source trials, fit the method on them, and calibrate it on each label set."""
        search = target.cached("neighbours", partial(self._search, target), given=self.sources)
        ends = np.cumsum([len(source) for source in self.sources])
        selected = np.split(search.union(self.k), ends[:-1])
        usable = self._usable(selected)
        labels = {label for source, rows in usable for label in source.labels[rows]}
        if len(labels) < self.sources[0].n_classes:
            yield from (Undefined("the nearest source trials lack a class") for _ in cells)
            return
        if isinstance(self.inner, MDRM):  # given whole sources, it reuses its work on them
            self.inner.fit_selected(self.sources, selected)
        else:
            self.inner.fit([source.take(rows) for source, rows in usable])
        yield from self.inner.calibrate_each(target, cells)

    def _search(self, target: Trials) -> NeighbourSearch:
        # The centre is the same for every target, so each source is decomposed once.
        root = central_root([*self.sources, target])
        whitener, point = np.linalg.inv(root), root.tobytes()
        candidates = [
            source.cached("spectra", partial(Spectra.of, source.covariances, whitener), point)
            for source in self.sources
        ]
        return NeighbourSearch(Spectra.of(target.covariances, whitener), Spectra.joined(candidates))

    def _usable(self, selected: Sequence[Array]) -> list[tuple[Trials, Array]]:
        """Pair each source with its selected trials, unless those are too few for the method."""
        usable = []
        for source, rows in zip(self.sources, selected, strict=True):
            n_needed = source.n_classes if self.inner.per_source else 1
            if len(set(source.labels[rows])) >= n_needed:
                usable.append((source, rows))
        return usable
