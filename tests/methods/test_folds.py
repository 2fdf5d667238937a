import numpy as np
from numpy.testing import assert_array_equal
from sklearn.model_selection import KFold

from eegtransfer.methods import folds

LABELS = np.random.default_rng(0).permutation(np.repeat([0, 1], [18, 12]))


def test_consecutive_folds_are_those_of_scikit_learn():
    assigned = folds.consecutive_folds(30, 5)
    for fold, (_, held_out) in enumerate(KFold(5).split(LABELS)):
        assert_array_equal(np.flatnonzero(assigned == fold), held_out)


def test_folds_by_class_are_stretches_of_time_that_keep_the_proportions():
    assigned = folds.consecutive_folds_by_class(LABELS, 3)
    assert_array_equal(assigned[LABELS == 0], np.repeat([0, 1, 2], 6))
    assert_array_equal(assigned[LABELS == 1], np.repeat([0, 1, 2], 4))


def test_stratified_folds_hold_out_each_trial_once_and_every_class_in_each():
    held_out = folds.stratified_folds(LABELS, 20)
    assert_array_equal(held_out.sum(axis=0), np.ones(30))
    assert [set(LABELS[mask]) for mask in held_out] == [{0, 1}] * 12
    assert len(folds.stratified_folds(np.array([0, 0, 1]), 5)) == 0
