import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import check_estimator
from support import rhythms, synthetic

from eegtransfer import WAR, InputError
from eegtransfer.methods.spec import MethodSpec

SOURCES, TARGET = synthetic.sources(), synthetic.subject(0)


def scores(name, custom=None, n_labeled=6):
    method = MethodSpec.of(name, custom=custom or ()).build(custom)
    method.fit(SOURCES)
    return rhythms.calibrated(method, TARGET, range(n_labeled)).scores(TARGET)


class PassesOn(WAR):
    def fit(self, X, y, **keywords):
        return super().fit(X, y, **keywords)


@pytest.mark.parametrize("n_labeled", [0, 6, 40])
@pytest.mark.parametrize(
    "mine", [WAR, PassesOn, make_pipeline(FunctionTransformer(np.copy), WAR())]
)
def test_as_a_users_classifier_it_gives_the_built_in_scores(mine, n_labeled):
    expected = scores("EA-RCSP-wAR", n_labeled=n_labeled)
    assert_allclose(scores("EA-RCSP-Mine", {"Mine": mine}, n_labeled), expected, atol=1e-9)


def test_without_the_gaps_it_is_a_weighted_ridge():
    X, y = np.random.default_rng(0).normal(size=(40, 3)), np.arange(40) % 2
    is_target = np.arange(40) < 8
    ridge = Ridge(0.1, fit_intercept=False).fit(X, 2 * y - 1, np.where(is_target, 10, 1))
    assert_allclose(WAR(mmd_weight=0).fit(X, y, is_target, X[:5]).coef_, ridge.coef_)
    with pytest.raises(InputError, match="is_target"):
        WAR().fit(X, y, is_target=[0, 1, 2])


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_it_passes_scikit_learns_checks():
    assert check_estimator(WAR())


def test_the_manuals_example_of_each_role_learns():
    page = (Path(__file__).parents[2] / "docs/own-method.md").read_text()
    parts = {}
    exec(re.search(r'title="my_parts.py"\n(.*?)```', page, re.DOTALL)[1], parts)
    names = ["equal_weights", "source_csp", "largest_gaps", "ClassGapsOnly"]
    found = scores("-".join(names), {name: parts[name] for name in names}, n_labeled=0)
    assert np.mean((found > 0) == TARGET.labels) > 0.9
