"""ReliefF feature selection (Kononenko 1994)."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.base import DataShape
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.steps.pipeline import Features

MAX_SOURCE_TRIALS = 20_000
_BLOCK = 320  # trials, so that the distances between two blocks stay in the processor's cache


def relieff_weights(features: Array, labels: Array, n_neighbors: int) -> Array:
    """Weigh each feature by its gaps to the nearest misses, less those to the nearest hits.

    A trial's hits are its neighbours of the same class, and its misses those of the other.

    Parameters
    ----------
    features : ndarray, shape (n_trials, n_features)
        Each feature is scaled to its range.
    labels : ndarray, shape (n_trials,)
    n_neighbors : int
        The number of hits, and of misses, for each trial.

    Returns
    -------
    ndarray, shape (n_features,)
    """
    spans = np.ptp(features, axis=0)
    scaled = features / np.where(spans > 0, spans, 1.0)
    classes = [scaled[labels == label] for label in np.unique(labels)]
    weights = np.zeros(features.shape[1])
    for (probes, others), nearest in _neighbours(classes, n_neighbors).items():
        if nearest.size:
            gaps = classes[others][nearest.T]
            gaps -= classes[probes]
            total = np.abs(gaps, out=gaps).mean(axis=0).sum(axis=0)
            weights += -total if probes == others else total
    return weights / len(features)


def _neighbours(classes: list[Array], k: int) -> dict[tuple[int, int], Array]:
    """For classes (a, b), find the k rows of b nearest to each row of a, by Manhattan distance.

    Each distance is measured once for both directions. Its last bits are replaced by the row that
    it leads to, since NumPy partitions values several times as fast as it finds their indices.
    """
    from scipy.spatial.distance import cdist

    row_bits = 2 ** max(map(len, classes)).bit_length() - 1
    blocks = []
    for label, points in enumerate(classes):
        for start in range(0, len(points), _BLOCK):
            blocks.append((label, start, points[start : start + _BLOCK]))
    found: dict[tuple[int, int], dict[int, list[Array]]] = {}

    def keep_nearest(distances: Array, label: int, start: int, other: int, first: int) -> None:
        keys = np.bitwise_or(distances, np.arange(first, first + distances.shape[1]), order="C")
        keys.partition(min(k, keys.shape[1]) - 1, axis=1)
        found.setdefault((label, other), {}).setdefault(start, []).append(keys[:, :k].copy())

    for (a, start_a, rows), (b, start_b, columns) in combinations_with_replacement(blocks, 2):
        distances = cdist(rows, columns, "cityblock")
        if rows is columns:
            np.fill_diagonal(distances, np.inf)
        bits = distances.view(np.int64)  # positive floats sort as their bits do
        bits &= ~row_bits
        keep_nearest(bits, a, start_a, b, start_b)
        if rows is not columns:
            keep_nearest(bits.T, b, start_b, a, start_a)
    neighbours = {}
    for (a, b), by_block in found.items():
        keys = np.vstack([np.hstack(by_block[start]) for start in sorted(by_block)])
        neighbours[a, b] = np.sort(keys)[:, : min(k, len(classes[b]) - (a == b))] & row_bits
    return neighbours


@dataclass
class ReliefF:
    """ReliefF: feature selection by nearest neighbours (Kononenko 1994), as in Wu et al. (2020).

    It keeps the features in which trials lie near their own class and far from the other. It
    learns from the labelled target trials, and CReliefF (combined) adds the sources' trials.

    Parameters
    ----------
    n_features : int
        How many features are kept.
    n_neighbors : int
        The neighbours of each trial in each class, or fewer where a class is smaller.
    """

    n_features: int = 6
    n_neighbors: int = 10
    uses_sources: bool = False

    def check(self, size: DataShape) -> None:
        """Refuse more source trials than CReliefF can compare in a reasonable time."""
        require(
            not self.uses_sources or size.n_source_trials <= MAX_SOURCE_TRIALS,
            f"CReliefF compares all pairs of source trials, and takes {MAX_SOURCE_TRIALS:,} at "
            f"most. These data have {size.n_source_trials:,}. Use ReliefF, or fewer subjects.",
        )

    def __call__(self, features: Features) -> Array:
        """Give the indices of the kept features, in shape (n_label_sets, n_kept)."""
        kept = []
        for cell in range(len(features.target)):
            values, labels, is_target = features.labelled_rows(cell)
            rows = is_target | self.uses_sources
            weights = relieff_weights(values[rows], labels[rows], self.n_neighbors)
            kept.append(np.argsort(-weights, kind="stable")[: self.n_features])
        return np.array(kept)
