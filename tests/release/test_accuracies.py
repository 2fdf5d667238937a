"""Each method gives the accuracies that it gave in earlier releases."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from release import freeze

FIRST, SECOND = (Path(__file__).with_name(release) for release in ("1.0.0", "1.1.0"))
CORRECTED_IN_1_1 = ("Tangent-LR", "mtCSP", "ss+mtCSP")
RENAMED = {"recommended": "tangent-ridge"}
# In both releases, RPA's local search for rotations depended on the order of the channels.
UNCHANGED = [method for method in freeze.METHODS if method != "RPA"]


def test_both_releases_were_frozen_on_the_same_trials():
    for old, new in zip(freeze.subjects_in(FIRST), freeze.subjects_in(SECOND), strict=True):
        assert all(map(np.array_equal, old, new))


@pytest.mark.parametrize("method", UNCHANGED)
def test_a_method_gives_its_released_accuracies(method):
    accuracies = freeze.accuracies(SECOND, RENAMED.get(method, method))
    for release in [SECOND] if method in CORRECTED_IN_1_1 else [FIRST, SECOND]:
        assert_allclose(accuracies, np.load(release / "accuracies.npz")[method])


def test_rpa_differs_from_its_released_accuracies_by_one_test_trial_at_most():
    differences = freeze.accuracies(SECOND, "RPA") - np.load(SECOND / "accuracies.npz")["RPA"]
    assert np.nansum(np.abs(differences)) <= 100 / 24
