"""Convex quadratic programs, through Clarabel."""

from functools import lru_cache
from typing import Any

import numpy as np

from eegtransfer.methods.numerics.geometry import Array

# Variables that are freed in each direction in the first round, and how many each round adds.
_FIRST_BLOCK, _BLOCK_GROWTH = 60, 2


def minimise_quadratic(
    quadratic: Array,
    linear: Array,
    *,
    total: tuple[float, float] | None = None,
    most: float | None = None,
) -> Array:
    """Find the x, with no negative entry, that minimises `x' Q x / 2 - linear' x`.

    Parameters
    ----------
    quadratic : ndarray, shape (n, n)
        Q, which is positive semi-definite.
    linear : ndarray, shape (n,)
    total : (float, float), optional
        The least and the greatest sum of x.
    most : float, optional
        The greatest value of an entry.

    Returns
    -------
    ndarray, shape (n,)
    """
    import clarabel
    from scipy import sparse

    constraints, bounds, n_equalities = _constraints(len(linear), total, most)
    cones = [
        clarabel.ZeroConeT(n_equalities),
        clarabel.NonnegativeConeT(len(bounds) - n_equalities),
    ]
    # The upper triangle, column by column. SciPy's conversion takes longer than a small problem.
    columns, rows = np.nonzero(np.tril(quadratic.T))
    starts = np.searchsorted(columns, np.arange(len(linear) + 1))
    upper = sparse.csc_array((quadratic[rows, columns], rows, starts), quadratic.shape)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    solution = clarabel.DefaultSolver(upper, -linear, constraints, bounds, cones, settings).solve()
    if "Solved" not in str(solution.status):
        raise ArithmeticError(f"The quadratic program was not solved: {solution.status}.")
    return np.clip(solution.x, 0, most)


def minimise_in_blocks(
    quadratic: Array, linear: Array, *, total: tuple[float, float], most: float
) -> Array:
    """Solve the problem of `minimise_quadratic` for thousands of variables.

    Most variables end at a bound. So each round frees only those whose gradient asks most for a
    change, as in Joachims (1999), and the rounds end when that gains nothing. The block grows, so
    that it comes to hold all variables that end between their bounds.
    """
    x = np.full(len(linear), min(np.mean(total) / len(linear), most))
    gradient = quadratic @ x - linear
    negligible = 1e-11 * abs(linear @ x)
    for size in range(_FIRST_BLOCK, len(linear) // 2, _BLOCK_GROWTH):
        order = np.argsort(gradient)
        can_rise, can_fall = x[order] < (1 - 1e-5) * most, x[order] > 1e-5 * most
        block = np.union1d(order[can_rise][:size], order[can_fall][-size:])
        rows, old = quadratic[block], x[block]
        held = x.sum() - old.sum()
        x[block] = minimise_quadratic(
            rows[:, block],
            rows[:, block] @ old - gradient[block],
            total=(total[0] - held, total[1] - held),
            most=most,
        )
        change = x[block] - old
        by_gradient = change @ rows
        if -change @ (gradient[block] + by_gradient[block] / 2) <= negligible:
            return x
        gradient += by_gradient
    return minimise_quadratic(quadratic, linear, total=total, most=most)


@lru_cache(maxsize=8)
def _constraints(
    n: int, total: tuple[float, float] | None, most: float | None
) -> tuple[Any, Array, int]:
    """Give A and b of `A x <= b`, and how many of the first rows are equalities."""
    from scipy import sparse

    identity, ones = sparse.identity(n, format="csr"), sparse.csr_matrix(np.ones((1, n)))
    rows, limits, n_equalities = [-identity], [np.zeros(n)], 0
    if most is not None:
        rows, limits = [*rows, identity], [*limits, np.full(n, most)]
    if total and total[0] == total[1]:
        rows, limits, n_equalities = [ones, *rows], [np.array(total[:1]), *limits], 1
    elif total:
        rows, limits = [*rows, -ones, ones], [*limits, np.array([-total[0], total[1]])]
    return sparse.vstack(rows, format="csc"), np.concatenate(limits), n_equalities
