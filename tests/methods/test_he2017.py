import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog
from scipy.spatial.distance import pdist
from sklearn.metrics.pairwise import rbf_kernel
from support import synthetic

from eegtransfer import InputError
from eegtransfer.methods.base import DataShape
from eegtransfer.methods.he2017 import cm2, ia
from eegtransfer.methods.he2017.cm1 import composite_means
from eegtransfer.methods.he2017.ma import simplex_weights
from eegtransfer.methods.steps.csp import csp_filters
from eegtransfer.methods.steps.lda import csp_lda
from eegtransfer.methods.trials import Trials

SOURCES, TARGET = synthetic.sources(), synthetic.subject(0)
MISLEADING = [synthetic.swapped(synthetic.subject(seed)) for seed in (4, 5, 6)]


@pytest.mark.parametrize("name", ["BL3", "CM1", "CM2"])
def test_with_no_labels_it_is_bl2(name):
    expected = synthetic.calibrated("BL2", SOURCES, TARGET, 20).scores(TARGET)
    assert_allclose(synthetic.calibrated(name, SOURCES, TARGET).scores(TARGET), expected)


def test_cm1_follows_equations_5_to_7():
    own = TARGET.take(np.arange(10)).class_means
    expected = []
    for label, mean in enumerate(own):
        others = [source.class_means[label] for source in SOURCES]
        divergences = np.array(
            [
                np.log(np.linalg.det(mean) / np.linalg.det(s))
                + np.trace(np.linalg.solve(mean, s))
                - 8
                for s in others
            ]
        )
        expected.append(0.5 * mean + 0.5 * np.average(others, axis=0, weights=2 / divergences))
    assert_allclose(composite_means(own, SOURCES, 0.5), expected)
    filters = synthetic.calibrated("CM1", SOURCES, TARGET, 10).filters
    assert_allclose(np.abs(filters), np.abs(csp_filters(np.array(expected), 6)), atol=1e-8)


def test_cm2_selects_the_one_source_that_fits():
    model = synthetic.calibrated("CM2", [*MISLEADING, SOURCES[0]], TARGET, 4, max_sources=1)
    assert model.choices == {"sources": "s1", "source_share": 1.0}
    assert_allclose(model.scores(TARGET), csp_lda(SOURCES[0], 6).scores(TARGET))


def test_cm2_searches_among_the_sources_that_do_best_alone():
    sources = [*MISLEADING, *SOURCES[:2]]
    model = synthetic.calibrated("CM2", sources, TARGET, 12, max_sources=2, n_candidates=2)
    assert set(model.choices["sources"].split(" + ")) <= {"s1", "s2"}


@pytest.mark.parametrize("n_labeled", [2, 8])
def test_cm2_does_not_depend_on_the_order_of_the_sources(n_labeled):
    sources, target = synthetic.sources(10, gain=0.9), synthetic.subject(0, gain=0.9)
    forward, backward = (
        synthetic.calibrated("CM2", given, target, n_labeled, max_sources=4).scores(target)
        for given in (sources, sources[::-1])
    )
    assert_allclose(forward, backward)


def test_the_floating_search_drops_a_first_choice_that_forward_search_would_keep():
    merits = {(0,): 5, (0, 1): 6, (0, 1, 2): 7, (1, 2): 8, (1, 2, 3): 9}
    found = cm2.floating_search(
        lambda subsets: [merits.get(tuple(sorted(s)), 0) / 10 for s in subsets], range(5), 4
    )
    assert found == {1, 2, 3}


@pytest.mark.parametrize(
    ("target", "selected", "share"), [(0.5, 0.4, 1), (0.8, 0.7, 0), (0.6, 0.9, 0.6)]
)
def test_cm2_weighs_the_sources_by_equation_9(target, selected, share):
    assert cm2.source_share(target, selected) == pytest.approx(share)


def test_leave_one_out_equals_a_plain_loop():
    trials = synthetic.subject(7, n_trials=16, gain=0.85)
    hits = [
        (csp_lda(trials.take(np.arange(16) != i), 4).scores(trials)[i] > 0) == trials.labels[i]
        for i in range(16)
    ]
    assert 0 < sum(hits) < 16
    assert cm2.leave_one_out_accuracy(trials, 4) == np.mean(hits)


def test_ma_weights_meet_the_optimality_conditions():
    random = np.random.default_rng(0)
    signs = random.choice([-1.0, 1.0], 30)
    votes = np.tanh(random.normal(size=(8, 30)) + np.linspace(-1, 1, 8)[:, None] * signs)
    weights = simplex_weights(votes, signs)
    gradient = votes @ (weights @ votes - signs)
    assert weights.min() >= 0 and weights.sum() == pytest.approx(1) and (weights < 1e-5).any()
    assert_allclose(gradient[weights > 1e-4], gradient.min(), atol=1e-3)


def test_ma_trusts_the_one_source_that_fits():
    assert synthetic.calibrated("MA", [*MISLEADING, SOURCES[0]], TARGET, 12).weights[-1] > 0.8


@pytest.mark.parametrize("n", [60, 500], ids=["at once", "in blocks"])
def test_ia_weights_meet_the_optimality_conditions(n):
    random = np.random.default_rng(0)
    points = np.vstack([random.normal(0, 1, (n, 3)), random.normal(1, 0.5, (20, 3))])
    weights = ia.matching_weights(points, n, 2, 0.1)
    kernel = rbf_kernel(points, gamma=1 / np.median(pdist(points, "sqeuclidean")))
    gradient = kernel[:n, :n] @ weights - n * kernel[:n, n:].mean(axis=1)
    # At the optimum of a convex problem, no feasible point lies further down the gradient.
    totals = {"A_ub": [np.ones(n), -np.ones(n)], "b_ub": [1.1 * n, -0.9 * n]}
    best = linprog(gradient, **totals, bounds=(0, 2))
    assert 0.9 * n - 1e-6 <= weights.sum() <= 1.1 * n and weights.min() >= 0 and weights.max() <= 2
    assert gradient @ weights == pytest.approx(best.fun, abs=1e-3)


def test_ia_turns_from_sources_that_lie_far_from_the_target():
    gains = np.diag([*np.ones(7), 4.0])
    far = [Trials(gains @ s.covariances @ gains, s.labels) for s in MISLEADING]
    assert synthetic.accuracy(synthetic.calibrated("BL2", SOURCES + far, TARGET), TARGET) < 0.75
    assert synthetic.accuracy(synthetic.calibrated("IA", SOURCES + far, TARGET), TARGET) > 0.85


def test_ia_takes_all_of_physionet_and_refuses_more_trials_than_its_limit():
    ia.KernelMatching().check(DataShape((), 64, 108, 108 * 46))
    with pytest.raises(InputError, match=r"6,000 at most.*9,900"):
        ia.KernelMatching().check(DataShape((), 64, 99, 9900))
