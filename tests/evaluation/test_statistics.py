import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from eegtransfer.evaluation.statistics import estimate, holm, labels_to_reach
from eegtransfer.report.claims import Claim


def test_the_estimate_agrees_with_scipy():
    values = np.random.default_rng(0).normal(1, 2, 9)
    found, theirs = estimate([*values, np.nan]), stats.ttest_1samp(values, 0)
    assert_allclose(
        [found.low, found.high, found.p], [*theirs.confidence_interval(), theirs.pvalue]
    )
    assert found.effect_size == pytest.approx(theirs.statistic / 3)


def test_holm_steps_down_and_skips_what_is_missing():
    assert_allclose(holm([0.04, np.nan, 0.01, 0.03, 0.5]), [0.09, np.nan, 0.04, 0.09, 0.5])


@pytest.mark.parametrize(("goal", "needed"), [(50, 4), (65, 6), (80, 12), (81, np.nan)])
def test_labels_needed_are_interpolated(goal, needed):
    assert_allclose(
        labels_to_reach(np.array([0, 4, 8, 12]), np.array([np.nan, 60, 70, 80]), goal), needed
    )


@pytest.mark.parametrize(
    ("values", "options", "verdict", "direction"),
    [
        ([2, 3, 4], {}, "holds", "for"),
        ([2, 3, 4], {"below": True}, "does not hold", "against"),
        ([-1, 3, 4], {}, "unclear", "for"),
        ([2, 3, 4], {"threshold": 4}, "unclear", "against"),
        ([5], {}, "unclear", "for"),
    ],
)
def test_a_verdict_follows_the_interval(values, options, verdict, direction):
    judged = Claim("", pd.Series(values), **options).judged()
    assert (judged["verdict"], judged["direction"]) == (verdict, direction)
