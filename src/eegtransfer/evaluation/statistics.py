"""Statistics over subjects.

Repeats on one subject are not independent, so callers average them first, and pass one value for
each subject.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from eegtransfer.methods.numerics.geometry import Array

ALPHA = 0.05
#: The most subjects whose signs the permutation test flips in every way. Past that it samples.
MOST_FOR_EXACT = 32
N_FLIPS = 50_000
N_RESAMPLES = 2_000
#: Accuracies closer than this differ by rounding alone.
ROUNDING = 1e-9
#: The probability with which a study must find a difference, for that to count as detectable.
POWER = 0.8
#: The points within which two accuracies count as equivalent.
MARGIN = 2.0
MOST_SUBJECTS_NEEDED = 1000


@dataclass(frozen=True)
class Estimate:
    """A mean over subjects, with its uncertainty. What cannot be computed is NaN.

    Parameters
    ----------
    n : int
        The number of subjects.
    mean, low, high : float
        The mean, and the ends of its 95% interval.
    effect_size : float
        Cohen's d: the mean over the standard deviation.
    p : float
        The two-sided p value against a mean of zero.
    """

    n: int
    mean: float
    low: float = np.nan
    high: float = np.nan
    effect_size: float = np.nan
    p: float = np.nan


@dataclass(frozen=True)
class Precision:
    """What a sample of paired differences can show. What cannot be computed is NaN.

    Parameters
    ----------
    effect_size_low, effect_size_high : float
        The ends of the 95% interval of Cohen's d, from the noncentral t distribution.
    detectable : float
        The smallest true difference that a t test on so many subjects finds with `POWER`.
    subjects_needed : float
        The subjects that it takes to find the observed difference with `POWER`. It is infinite
        past `MOST_SUBJECTS_NEEDED`.
    p_equivalence : float
        The p value of two one-sided t tests that the difference lies within `MARGIN`.
    """

    effect_size_low: float = np.nan
    effect_size_high: float = np.nan
    detectable: float = np.nan
    subjects_needed: float = np.nan
    p_equivalence: float = np.nan


def estimate(values: ArrayLike, test: str = "t") -> Estimate:
    """Estimate the mean of one value, or one paired difference, for each subject.

    Parameters
    ----------
    values : array of shape (n_subjects,)
        Subjects whose value is NaN are left out.
    test : {"t", "permutation"}
        The test that gives p. The interval is a t interval with either.

    Returns
    -------
    Estimate
        In the unit of the values.
    """
    sample = np.asarray(values, dtype=float)
    sample = sample[~np.isnan(sample)]
    n = len(sample)
    if n < 2:
        return Estimate(n, float(sample[0]) if n else np.nan)
    mean, spread = float(sample.mean()), float(sample.std(ddof=1))
    if spread < ROUNDING:
        # Accuracies are coarse, so a few subjects can tie by luck. Only their signs tell anything.
        p = 1.0 if abs(mean) < ROUNDING else 2.0 ** (1 - n)
        edge = np.nan if ALPHA <= p < 1 else mean
        return Estimate(n, mean, edge, edge, np.nan, p)
    error = spread / math.sqrt(n)
    margin = _t_critical(n - 1) * error
    p = 2 * stats.t.sf(abs(mean) / error, n - 1) if test == "t" else _permutation_p(sample)
    return Estimate(n, mean, mean - margin, mean + margin, mean / spread, float(p))


def precision(differences: Array, alpha: float = ALPHA) -> Precision:
    """Tell whether an unclear difference is absent, or the subjects too few.

    Parameters
    ----------
    differences : array of shape (n_subjects,)
        Paired differences, in points. Those that are NaN are left out.
    alpha : float
        The level that the two-sided test of a difference must reach.
    """
    from statsmodels.stats.power import TTestPower
    from statsmodels.stats.weightstats import DescrStatsW

    sample = differences[~np.isnan(differences)]
    n, effect_size = len(sample), estimate(sample).effect_size
    if np.isnan(effect_size):
        return Precision()
    root = math.sqrt(n)
    low, high = special.nctdtrinc(n - 1, [1 - ALPHA / 2, ALPHA / 2], effect_size * root) / root
    detectable = special.nctdtrinc(n - 1, 1 - POWER, stats.t.isf(alpha / 2, n - 1)) / root
    sizes = np.arange(2, MOST_SUBJECTS_NEEDED + 1)
    powers = TTestPower().power(abs(effect_size), sizes, alpha / 2, alternative="larger")
    return Precision(
        float(low),
        float(high),
        float(detectable * sample.std(ddof=1)),
        min(sizes[powers >= POWER].tolist(), default=math.inf),
        float(DescrStatsW(sample).ttost_mean(-MARGIN, MARGIN)[0]),
    )


def holm(p_values: ArrayLike, n_tests: int = 0) -> Array:
    """Correct p values for their number, by Holm's method.

    Parameters
    ----------
    p_values : array of shape (n,)
        Those that are NaN stay so, and do not count.
    n_tests : int
        The size of the whole family, if these are only some of it. The others are taken as 1,
        which can only raise the result.

    Returns
    -------
    array of shape (n,)
        The corrected p values.
    """
    from statsmodels.stats.multitest import multipletests

    corrected = np.array(p_values, dtype=float)
    is_known = ~np.isnan(corrected)
    if n_known := is_known.sum():
        family = np.r_[corrected[is_known], np.ones(max(n_tests - n_known, 0))]
        corrected[is_known] = multipletests(family, method="holm")[1][:n_known]
    return corrected


@cache
def chance_bound(n_trials: int, chance: float, alpha: float = ALPHA) -> float:
    """Give the accuracy that guessing exceeds with a probability of at most `alpha`.

    Parameters
    ----------
    n_trials : int
        The number of independent test trials.
    chance : float
        The expected accuracy of a guess, in percent.
    alpha : float
        The level of the one-sided binomial test.

    Returns
    -------
    float
        The bound, in percent.
    """
    return float(100 * stats.binom.isf(alpha, n_trials, chance / 100) / n_trials)


def two_accuracies_p(first: Array, second: Array, n_trials: Array) -> Array:
    """Test whether two accuracies differ, by a two-sided z test of two proportions.

    Parameters
    ----------
    first, second : array of shape (n_subjects,)
        Accuracies in percent.
    n_trials : array of shape (n_subjects,)
        The number of test trials behind each accuracy.

    Returns
    -------
    array of shape (n_subjects,)
        The p values.
    """
    pooled = (first + second) / 2
    error = np.sqrt(2 * np.maximum(pooled * (100 - pooled), ROUNDING) / n_trials)
    return 2 * stats.norm.sf(np.abs(first - second) / error)


def labels_to_reach(n_labeled: Array, curves: Array, goals: ArrayLike) -> Array:
    """Find where learning curves first reach their goals, by linear interpolation.

    Parameters
    ----------
    n_labeled : array of shape (n_counts,)
        The numbers of labelled trials, in rising order.
    curves : array of shape (..., n_counts)
        Accuracies. A number of labels at which any curve is NaN is passed over.
    goals : array of shape (...)
        The accuracy that each curve must reach.

    Returns
    -------
    array of shape (...)
        The labelled trials needed, which is infinite for a curve that never reaches its goal.
    """
    is_known = ~np.isnan(curves).reshape(-1, len(n_labeled)).any(axis=0)
    counts, curves = n_labeled[is_known], curves[..., is_known]
    goal = np.asarray(goals)[..., None]
    reached = curves >= goal - ROUNDING
    after = reached.argmax(axis=-1)[..., None]
    before = np.maximum(after - 1, 0)
    start = np.take_along_axis(curves, before, axis=-1)
    end = np.take_along_axis(curves, after, axis=-1)
    share = np.clip((goal - start) / np.maximum(end - start, 1e-12), 0, 1)
    needed = counts[before] + share * (counts[after] - counts[before])
    return np.where(reached.any(axis=-1), needed[..., 0], np.inf)


def trials_saved(n_labeled: Array, curves: Array, baseline: Array) -> tuple[float, Estimate]:
    """Count how many fewer labels a method needs to reach the best of a baseline.

    Both are read off the mean curves. The interval is a bootstrap over subjects, with Hesterberg's
    expanded percentiles, which allow for a small sample. SciPy's bootstrap interpolates between
    resamples, and so gives no interval where some of them never reach the goal.

    Parameters
    ----------
    n_labeled : array of shape (n_counts,)
        The numbers of labelled trials, in rising order.
    curves, baseline : array of shape (n_subjects, n_counts)
        The accuracies of the method and of the baseline.

    Returns
    -------
    needed : float
        The labelled trials that the method needs.
    saved : Estimate
        The trials saved, which is minus infinity where the method does not reach the goal.
    """
    n = len(curves)
    resampled = np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), N_RESAMPLES)
    weights = np.vstack([np.ones(n), resampled]) / n  # the first row is the sample itself
    ours, theirs = weights @ curves, weights @ baseline
    goals = np.nanmax(theirs, axis=1)
    needed = labels_to_reach(n_labeled, ours, goals)
    saved = labels_to_reach(n_labeled, theirs, goals) - needed
    if n < 2:
        return float(needed[0]), Estimate(n, float(saved[0]))
    tail = stats.norm.sf(_t_critical(n - 1) * math.sqrt(n / (n - 1)))
    rank = int(tail * N_RESAMPLES)
    low, high = np.sort(saved[1:])[[rank, -1 - rank]]
    return float(needed[0]), Estimate(n, float(saved[0]), float(low), float(high))


@cache
def _t_critical(degrees: int) -> float:
    """Give the half-width of a 95% interval, in standard errors."""
    return float(stats.t.isf(ALPHA / 2, degrees))


def _permutation_p(differences: Array) -> float:
    """Give the share of sign flips whose sum is at least as far from zero as the observed one.

    SciPy's test lists every flip, so it cannot be exact for 32 subjects.
    """
    n, observed = len(differences), abs(differences.sum()) - ROUNDING
    if observed <= 0:
        return 1.0
    if n > MOST_FOR_EXACT:
        n_as_far = np.sum(np.abs(_random_signs(n) @ differences) >= observed)
        return float(1 + n_as_far) / (1 + N_FLIPS)
    # Each flip joins a flip of the first half with one of the second, and those lists are short.
    first, second = _signed_sums(differences[: n // 2]), _signed_sums(differences[n // 2 :])
    n_smaller = np.searchsorted(second, observed - first).sum()
    return float(2 * (2**n - n_smaller) / 2**n)


def _signed_sums(values: Array) -> Array:
    """List the sum of the values under every choice of signs, in rising order."""
    sums = np.zeros(1)
    for value in values:
        sums = np.concatenate([sums - value, sums + value])
    return np.sort(sums)


@lru_cache(maxsize=1)
def _random_signs(n_subjects: int) -> Array:
    return np.random.default_rng(0).choice([-1.0, 1.0], (N_FLIPS, n_subjects))
