"""A user's pipeline runs as it is written, or is refused until it says what it takes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import clone
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from support import rhythms, synthetic

from eegtransfer import InputError, TransferClassifier

(X, y), *SOURCES = (rhythms.epochs(seed, 16) for seed in range(3))


def fitted(pipeline, sources=SOURCES, target=(X, y)):
    return TransferClassifier("Mine", sources, own={"Mine": pipeline}).fit(*target)


def assert_scores_are_those_by_hand(pipeline):
    trials, labels = map(np.concatenate, zip(*SOURCES, (X, y), strict=True))
    expected = clone(pipeline).fit(trials, labels).decision_function(X)
    assert_allclose(fitted(pipeline).decision_function(X), expected, atol=1e-8)


def with_covariances(estimator):
    return make_pipeline(Covariances(estimator), TangentSpace(), RidgeClassifier())


def test_the_covariances_step_runs_with_its_own_estimator():
    assert_scores_are_those_by_hand(with_covariances("corr"))


def test_the_covariances_step_is_never_given_covariances():
    target, *sources = map(synthetic.covariances, range(3))
    pipeline = with_covariances("scm")
    with pytest.raises(InputError, match=r"needs time series.*remove any step that computes"):
        fitted(pipeline, sources, target)
    pipeline.needs_epochs = False
    with pytest.raises(InputError, match=r"Covariances, takes time series. Remove that step"):
        fitted(pipeline, sources, target)


def test_an_unknown_first_step_is_refused_until_the_pipeline_says_what_it_takes():
    def log_variance(epochs):
        return np.log(epochs.var(axis=2))

    pipeline = make_pipeline(FunctionTransformer(log_variance), RidgeClassifier())
    with pytest.raises(InputError, match=r"starts with log_variance.*`needs_epochs = True`"):
        fitted(pipeline)
    pipeline.needs_epochs = True
    assert_scores_are_those_by_hand(pipeline)
