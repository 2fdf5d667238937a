"""Exact nearest neighbours under the Riemannian distance, with few distances measured."""

from collections.abc import Iterator

import numpy as np

from eegtransfer.methods.numerics.distance_bounds import (
    Spectra,
    log_euclidean_bounds,
    power_sums,
    quadrature_bounds,
)
from eegtransfer.methods.numerics.geometry import Array, distance_to_identity

_ROUGH, _NARROW, _EXACT = range(3)  # how well a pair's distance is known
_ENTRIES_PER_BATCH = 2**16  # few enough to stay in the processor's cache
_WIDE = 1.1  # the ratio of upper to lower bound
Pairs = tuple[Array, Array]  # queries, and a candidate for each


class NeighbourSearch:
    """A search for the candidates that are among the k nearest to any of the queries.

    Each pair has an interval that holds its squared distance, which is narrowed only while it
    could change the answer. Each step costs far more than the one before:

    1. Rough: the log-Euclidean lower bound, from one matrix product for all pairs.
    2. Narrow: quadrature bounds, from four small products for a pair.
    3. Exact: the distance, from an eigendecomposition.

    The intervals are kept, so another k only adds to the work done.

    Parameters
    ----------
    queries, candidates : Spectra
        Both about the same centre. The search is quickest if that lies near them.
    """

    def __init__(self, queries: Spectra, candidates: Spectra) -> None:
        self._queries, self._candidates = queries, candidates
        self._whiteners = np.linalg.inv(np.linalg.cholesky(queries.matrices))
        self._lower = log_euclidean_bounds(queries, candidates)
        self._upper = np.full_like(self._lower, np.inf)
        self._known = np.full(self._lower.shape, _ROUGH, dtype=np.int8)

    def union(self, k: int) -> Array:
        """Mark each candidate that is one of some query's k nearest, in shape (n_candidates,)."""
        n_queries, n_candidates = self._lower.shape
        if k >= n_candidates:
            return np.ones(n_candidates, dtype=bool)
        queries, chosen = np.arange(n_queries), np.zeros(n_candidates, dtype=bool)
        # Until k pairs have an upper bound, no candidate is out of reach.
        likeliest = self._lower <= _kth_least(self._lower, k)
        self._narrow(_pairs(queries, likeliest & (self._known == _ROUGH)))
        # Between unlike subjects some bounds stay wide, and would leave most pairs in reach.
        is_wide = self._upper > _WIDE * self._lower
        self._measure(_pairs(queries, likeliest & is_wide & (self._known == _NARROW)))
        while len(queries):
            queries = self._step(queries, k, chosen)
        return chosen

    def _step(self, queries: Array, k: int, chosen: Array) -> Array:
        """Mark sure neighbours as `chosen`, narrow some intervals, and give the queries in doubt."""
        lower, upper, known = self._lower[queries], self._upper[queries], self._known[queries]
        kth_lower = _kth_least(lower, k)
        chosen |= (upper <= kth_lower).any(axis=0)
        in_reach = lower <= _kth_least(upper, k)
        in_doubt = in_reach & ~chosen
        # Rivals overlap the pairs in doubt, and so may rank before or after them.
        least = lower.min(axis=1, where=in_doubt, initial=np.inf, keepdims=True)
        most = upper.max(axis=1, where=in_doubt, initial=-np.inf, keepdims=True)
        rivals = in_reach & (lower <= most) & (upper >= least)
        rough = in_doubt & (known == _ROUGH)
        if not rough.any():
            rough = rivals & (known == _ROUGH)
        narrow = rivals & (known == _NARROW) & (lower <= kth_lower)
        if rough.any():
            self._narrow(_pairs(queries, rough))
        elif narrow.any():
            self._measure(_pairs(queries, narrow))
        else:
            return queries[:0]
        return queries[in_doubt.any(axis=1)]

    def _narrow(self, pairs: Pairs) -> None:
        near, far = self._queries, self._candidates
        sums = [power_sums(near, ones, far, others) for ones, others in self._batches(pairs)]
        if not sums:
            return
        lower, upper = quadrature_bounds(np.hstack(sums), near.size)
        by_scale = near.size * (near.log_scales[pairs[0]] - far.log_scales[pairs[1]]) ** 2
        self._lower[pairs] = np.maximum(self._lower[pairs], by_scale + lower)
        self._upper[pairs], self._known[pairs] = by_scale + upper, _NARROW

    def _measure(self, pairs: Pairs) -> None:
        for queries, others in self._batches(pairs):
            whiteners = self._whiteners[queries]
            matrices = np.array([self._candidates.matrices[other] for other in others])
            squared = distance_to_identity(whiteners @ matrices @ whiteners.mT) ** 2
            self._lower[queries, others] = self._upper[queries, others] = squared
        self._known[pairs] = _EXACT

    def _batches(self, pairs: Pairs) -> Iterator[Pairs]:
        size = max(_ENTRIES_PER_BATCH // self._queries.size**2, 1)
        for start in range(0, len(pairs[0]), size):
            yield pairs[0][start : start + size], pairs[1][start : start + size]


def _pairs(queries: Array, is_pending: Array) -> Pairs:
    rows, candidates = np.divmod(np.flatnonzero(is_pending), is_pending.shape[1])
    return queries[rows], candidates


def _kth_least(values: Array, k: int) -> Array:
    return np.partition(values, k - 1, axis=1)[:, k - 1 : k]
