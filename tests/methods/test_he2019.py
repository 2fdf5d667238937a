import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyriemann.classification import MDM
from pyriemann.geometry.distance import pairwise_distance
from support import synthetic

from eegtransfer.methods.numerics.distance_bounds import Spectra
from eegtransfer.methods.numerics.neighbours import NeighbourSearch
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.riemannian.mdrm import MDRM
from eegtransfer.methods.steps.trial_selection import NearestTrials
from eegtransfer.methods.trials import Labelled, Trials

SOURCES, TARGET = synthetic.sources(4, spread=0.25), synthetic.subject(0, spread=0.25)
POOL = Pool(SOURCES)
NEAREST = np.argsort(pairwise_distance(TARGET.covariances, POOL.covariances), axis=1)


def assert_is_mdm(model, covariances, labels):
    distances = MDM().fit(covariances, labels).transform(TARGET.covariances) ** 2
    assert_allclose(model.scores(TARGET), distances[:, 0] - distances[:, 1], atol=1e-4)


@pytest.mark.parametrize("n_labeled", [0, 9])
def test_mdrm_agrees_with_pyriemann(n_labeled):
    assert_is_mdm(
        synthetic.calibrated("MDRM", SOURCES, TARGET, n_labeled),
        np.concatenate([POOL.covariances, TARGET.covariances[:n_labeled]]),
        np.concatenate([POOL.labels, TARGET.labels[:n_labeled]]),
    )


@pytest.mark.parametrize("name", ["MDRM", "TS-MDRM"])
def test_a_target_gets_the_same_means_whichever_targets_came_before(name):
    def scores(people, index):
        others = people[:index] + people[index + 1 :]
        return synthetic.calibrated(name, others, people[index]).scores(people[index])

    people = synthetic.sources(10, spread=0.25)
    after_others = [scores(people, index) for index in (0, 4, 7)][-1]
    assert_array_equal(after_others, scores(synthetic.sources(10, spread=0.25), 7))


def test_means_that_share_their_work_between_targets_agree_with_pyriemann():
    sources = synthetic.sources(9, spread=0.25)
    pool = Pool(sources)
    assert_is_mdm(synthetic.calibrated("MDRM", sources, TARGET), pool.covariances, pool.labels)


def search_of(queries, candidates):
    whitener = np.linalg.inv(np.linalg.cholesky(candidates.mean(axis=0)))
    return NeighbourSearch(Spectra.of(queries, whitener), Spectra.of(candidates, whitener))


def test_the_search_is_exact_for_every_k_in_any_order():
    search = search_of(TARGET.covariances, POOL.covariances)
    for k in (5, 1, 60, 20, 160, 500):
        assert_array_equal(np.flatnonzero(search.union(k)), np.unique(NEAREST[:, :k]))


@pytest.mark.parametrize(("n_channels", "spread"), [(2, 0.1), (3, 0.3), (16, 0.02), (16, 1.0)])
def test_the_search_is_exact_for_near_and_far_subjects(n_channels, spread):
    queries = synthetic.subject(0, n_channels=n_channels, spread=spread).covariances[:10]
    candidates = Pool(synthetic.sources(4, n_channels=n_channels, spread=spread)).covariances
    nearest = np.argsort(pairwise_distance(queries, candidates), axis=1)
    search = search_of(queries, candidates)
    for k in range(1, 60, 2):
        assert_array_equal(np.flatnonzero(search.union(k)), np.unique(nearest[:, :k]))


def test_each_k_gives_its_own_means_after_any_other():
    target = TARGET.relabelled(None, 2)
    for k in (2, 3, 9, 10, 4):
        method = NearestTrials(MDRM(), k)
        method.fit(SOURCES)
        union = np.unique(NEAREST[:, :k])
        model = method.calibrate(target, Labelled(np.arange(0), np.arange(0)))
        assert_is_mdm(model, POOL.covariances[union], POOL.labels[union])


def test_ts_trains_on_the_union_of_the_neighbours():
    union = np.unique(NEAREST[:, :3])
    assert len(union) < len(POOL) / 2
    model = synthetic.calibrated("TS-MDRM", SOURCES, TARGET, k=3)
    assert_is_mdm(model, POOL.covariances[union], POOL.labels[union])


def test_cs1_keeps_the_named_channels():
    def kept(trials):
        return trials.replace(trials.covariances[:, [0, 1, 7]][:, :, [0, 1, 7]])

    model = synthetic.calibrated("CS1-RA-MDRM", SOURCES, TARGET, channels=["pz", "C3", "C4"])
    plain = synthetic.calibrated("RA-MDRM", [*map(kept, SOURCES)], kept(TARGET))
    assert_allclose(model.scores(TARGET), plain.scores(kept(TARGET)))


def test_cs2_finds_the_channels_that_carry_the_classes():
    """Six planted sources, one for each of its six filters, among twelve channels."""
    planted, sources = [1, 4, 5, 8, 9, 11], []
    for source in synthetic.sources(4, n_channels=12, gain=1.0, spread=0.02):
        gains = np.ones((len(source), 12))
        gains[:, planted] = np.where(
            source.labels[:, None] == [0, 1] * 3, [0.3, 0.3, 0.45, 0.45, 0.6, 0.6], 1
        )
        covariances = gains[:, :, None] * source.covariances * gains[:, None]
        sources.append(Trials(covariances, source.labels))
    model = synthetic.calibrated("CS2-MDRM", sources[1:], sources[0], n_channels=6)
    assert model.rows.argmax(axis=1).tolist() == planted
