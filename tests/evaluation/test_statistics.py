import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.power import TTestPower

from eegtransfer.evaluation.statistics import (
    chance_bound,
    estimate,
    holm,
    labels_to_reach,
    precision,
    trials_saved,
    two_accuracies_p,
)


@pytest.mark.parametrize("n", [5, 45, 144, 100_000])
@pytest.mark.parametrize("chance", [50, 25, 100 / 3])
def test_the_chance_bound_is_the_best_score_that_the_binomial_test_does_not_pass(n, chance):
    def p(correct):
        return stats.binomtest(correct, n, chance / 100, alternative="greater").pvalue

    correct = round(chance_bound(n, chance) * n / 100)
    assert p(correct + 1) <= 0.05 < p(correct)


def test_the_estimate_agrees_with_scipy():
    values = np.random.default_rng(0).normal(1, 2, 9)
    found, theirs = estimate([*values, np.nan]), stats.ttest_1samp(values, 0)
    assert_allclose(
        [found.low, found.high, found.p], [*theirs.confidence_interval(), theirs.pvalue]
    )
    assert found.effect_size == pytest.approx(theirs.statistic / 3)


@pytest.mark.parametrize("n", [2, 5, 12])
def test_the_permutation_test_is_scipys_exact_one(n):
    values = np.random.default_rng(n).integers(-2, 6, n) / 1.44  # with ties and zeros
    theirs = stats.permutation_test(
        [values], np.mean, permutation_type="samples", n_resamples=np.inf
    )
    assert estimate(values, "permutation").p == pytest.approx(theirs.pvalue)


@pytest.mark.parametrize(("n", "tolerance"), [(32, 1e-12), (40, 0.005)])
def test_the_permutation_test_of_signs_is_the_sign_test(n, tolerance):
    signs = np.where(np.arange(n) < 12, -1, 1)
    expected = stats.binomtest(12, n).pvalue
    assert estimate(signs, "permutation").p == pytest.approx(expected, abs=tolerance)


def test_two_subjects_who_tie_by_luck_establish_nothing():
    assert estimate([2.5, 2.5]).p == 0.5 and np.isnan(estimate([2.5, 2.5]).low)
    assert estimate([2.5] * 9).p < 0.01


def test_two_accuracies_are_compared_as_by_chi_squared():
    theirs = stats.chi2_contingency([[60, 20], [44, 36]], correction=False).pvalue
    assert_allclose(two_accuracies_p(np.array([75.0]), np.array([55.0]), np.array([80])), theirs)


@pytest.mark.parametrize(("n", "alpha"), [(4, 0.05), (9, 0.005), (50, 0.05)])
def test_precision_agrees_with_power_curves_and_one_sided_tests(n, alpha):
    values = np.random.default_rng(0).normal(1, 2, n)
    found, spread, power = precision(values, alpha), values.std(ddof=1), TTestPower().power
    assert power(found.detectable / spread, n, alpha) == pytest.approx(0.8, abs=1e-3)
    sizes = np.array([found.subjects_needed - 1, found.subjects_needed])
    too_few, enough = power(values.mean() / spread, sizes, alpha)
    assert too_few < 0.8 <= enough
    ends = np.sqrt(n) * np.array([found.effect_size_low, found.effect_size_high])
    t = stats.ttest_1samp(values, 0).statistic
    assert_allclose(stats.nct.sf(t, n - 1, ends), [0.025, 0.975], atol=1e-6)
    above = stats.ttest_1samp(values, -2, alternative="greater").pvalue
    below = stats.ttest_1samp(values, 2, alternative="less").pvalue
    assert found.p_equivalence == pytest.approx(max(above, below))


def test_holm_steps_down_and_skips_what_is_missing():
    assert_allclose(holm([0.04, np.nan, 0.01, 0.03, 0.5]), [0.09, np.nan, 0.04, 0.09, 0.5])
    assert_allclose(holm([0.02, 0.01], n_tests=10), [0.18, 0.1])


@pytest.mark.parametrize(("goal", "needed"), [(50, 4), (65, 6), (80, 12), (81, np.inf)])
def test_labels_needed_are_interpolated(goal, needed):
    assert_allclose(
        labels_to_reach(np.array([0, 4, 8, 12]), np.array([np.nan, 60, 70, 80]), goal), needed
    )


def test_the_interval_for_trials_saved_covers_a_planted_saving():
    random, counts = np.random.default_rng(0), np.arange(0, 21, 4)
    covered = []
    for _ in range(200):
        ability = random.normal(55, 8, (9, 1))
        baseline = ability + counts + random.normal(0, 1, (9, 6))
        curves = ability + counts + random.normal(10, 4, (9, 1))  # a label is worth a point
        saved = trials_saved(counts, curves, baseline)[1]
        covered.append(saved.low <= 10 <= saved.high and saved.high - saved.low < 12)
    assert np.mean(covered) >= 0.92
