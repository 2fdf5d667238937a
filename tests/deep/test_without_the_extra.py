"""What needs no PyTorch, and so runs with the other tests."""

import importlib.util

import numpy as np
import pytest
from scipy.linalg import eigh
from support import rhythms

from eegtransfer import InputError
from eegtransfer.methods.base import DataShape
from eegtransfer.methods.deep.architectures import EEGNet, working_rate
from eegtransfer.methods.deep.network import held_out
from eegtransfer.methods.deep.spatial_filters import class_filters


def test_a_networks_name_says_what_to_install(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"pip install .*\[deep\]"):
        EEGNet().check(DataShape(("C3", "C4"), 2, 3, 100, has_epochs=True))
    with pytest.raises(InputError, match=r"pip install .*\[deep\]"):
        rhythms.fitted("EA-ShallowConvNet")


@pytest.mark.parametrize(
    ("rate", "band", "expected"),
    [
        (250, (8, 30), 64),
        (250, (4, 40), 96),
        (1000, None, 128),
        (50, None, 64),
        (500, (8, 90), 192),
    ],
)
def test_the_working_rate_holds_the_band(rate, band, expected):
    assert working_rate(rate, band) == expected


def test_the_spatial_filters_of_two_classes_are_those_of_csp():
    X, y = rhythms.epochs(0, n_channels=12)
    X /= np.linalg.norm(X, axis=(1, 2), keepdims=True)
    first, second = (np.mean([trial @ trial.T for trial in X[y == k]], axis=0) for k in (0, 1))
    expected = eigh(first, first + second)[1].T[[0, 1, -1, -2]]
    ratios = class_filters(X, y, 2) / expected  # a filter's scale and sign are free
    np.testing.assert_allclose(ratios / ratios[:, :1], 1, rtol=0.01)


def test_whole_sources_are_held_out_if_there_are_enough():
    labels = np.repeat([0, 1], [10, 5])
    many, few = (held_out([labels] * count).reshape(count, -1) for count in (10, 9))
    assert many.sum(axis=1).tolist() == [0, 0, 0, 0, 15] * 2
    assert all(np.flatnonzero(marks).tolist() == [8, 9, 14] for marks in few)
