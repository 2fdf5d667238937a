"""The null control: labels that keep a recording's design, and lose its class signal.

A design can produce accuracy by itself. If trials of one class were recorded together, a method
can tell them apart by slow drift or by a run's gain. Shuffled labels would hide that, since they
break up the blocks. The labels made here change only between whole blocks.
"""

import numpy as np
from numpy.random import Generator

from eegtransfer.methods.numerics.geometry import Array

_N_CANDIDATES = 64
# Losing part of the design flatters a result, while keeping some class signal only understates it.
_WEIGHT_OF_DESIGN = 4


def null_labels(labels: Array, generator: Generator) -> Array:
    """Deal the blocks of a recording to the classes anew.

    A block is a stretch of trials of one class. Of several random deals, the one is taken that is
    least related to the true labels, while it keeps the classes' shares and their trend over time.
    Where a design leaves no such deal, as when all left trials precede all right ones, that is the
    true labelling itself: such a design cannot tell the classes from drift.

    Parameters
    ----------
    labels : ndarray of int, shape (n_trials,)
        One person's classes, in recording order.
    generator : numpy.random.Generator
        The source of the deals.

    Returns
    -------
    ndarray of int, shape (n_trials,)
        It holds every class that `labels` holds.
    """
    classes, indices, counts = np.unique(labels, return_inverse=True, return_counts=True)
    starts = np.flatnonzero(np.diff(indices, prepend=-1))
    lengths = np.diff(starts, append=len(labels))
    deals = np.vstack([indices[starts], _random_deals(lengths, counts, generator)])

    # Shape (deals, blocks, classes): whether a deal gives a block to a class.
    is_dealt = deals[..., None] == np.arange(len(classes))
    is_true, weights = is_dealt[0], lengths / len(labels)
    shares = weights @ is_dealt
    joint = is_dealt.mT @ (weights[:, None] * is_true)
    by_chance = shares[:, :, None] * shares[0]
    dependence = np.sum((joint - by_chance) ** 2, axis=(1, 2))

    # A class's trend is the covariance of its indicator with the time, scaled to unit variance.
    times = ((starts + lengths / 2) / len(labels) - 0.5) * np.sqrt(12)
    trends = (weights * times) @ is_dealt
    lost_trend = np.maximum(np.abs(trends[0]) - np.sign(trends[0]) * trends, 0)
    lost_design = np.sum(lost_trend**2 + (shares - shares[0]) ** 2, axis=1)

    costs = np.where(shares.all(axis=1), dependence + _WEIGHT_OF_DESIGN * lost_design, np.inf)
    return classes[np.repeat(deals[np.argmin(costs)], lengths)]


def _random_deals(lengths: Array, counts: Array, generator: Generator) -> Array:
    """Line the blocks up in random orders, and cut each line into classes of about these counts."""
    orders = generator.permuted(np.tile(np.arange(len(lengths)), (_N_CANDIDATES, 1)), axis=1)
    middles = np.cumsum(lengths[orders], axis=1) - lengths[orders] / 2
    deals = np.empty_like(orders)
    np.put_along_axis(deals, orders, np.searchsorted(np.cumsum(counts), middles), axis=1)
    return deals
