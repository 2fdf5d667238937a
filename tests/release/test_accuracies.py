"""Each method gives the accuracies that it gave in earlier releases."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from release import freeze

FIRST, SECOND, THIRD = (Path(__file__).with_name(name) for name in ("1.0.0", "1.1.0", "1.2.0"))
CORRECTED_IN_1_1 = ("Tangent-LR", "mtCSP", "ss+mtCSP")
RENAMED = {"recommended": "tangent-ridge"}
# Before 1.2, RPA's local search for rotations depended on the order of the channels.
UNCHANGED = [method for method in freeze.METHODS if method != "RPA"]


@pytest.mark.parametrize("later", [SECOND, THIRD], ids=lambda folder: folder.name)
def test_the_releases_were_frozen_on_the_same_trials(later):
    for old, new in zip(freeze.subjects_in(FIRST), freeze.subjects_in(later), strict=True):
        assert all(map(np.array_equal, old, new))


@pytest.mark.parametrize("method", UNCHANGED)
def test_a_method_gives_its_released_accuracies(method):
    accuracies = freeze.accuracies(SECOND, RENAMED.get(method, method))
    for release in [SECOND] if method in CORRECTED_IN_1_1 else [FIRST, SECOND]:
        assert_allclose(accuracies, np.load(release / "accuracies.npz")[method])


@pytest.mark.parametrize("method", ["recommended", "RPA"])
def test_a_method_that_changed_in_1_2_gives_that_releases_accuracies(method):
    assert_allclose(freeze.accuracies(THIRD, method), np.load(THIRD / "accuracies.npz")[method])


def test_rpa_differs_from_its_released_accuracies_by_one_test_trial_at_most():
    differences = freeze.accuracies(SECOND, "RPA") - np.load(SECOND / "accuracies.npz")["RPA"]
    assert np.nansum(np.abs(differences)) <= 100 / 24
