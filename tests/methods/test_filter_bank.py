"""Epochs in `Trials`, sub-bands, the FB- prefix and FBCSP."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import csd
from scipy.stats import entropy, gaussian_kde
from support import rhythms, synthetic

from eegtransfer import InputError
from eegtransfer.methods.base import DataShape
from eegtransfer.methods.numerics.geometry import traces
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.steps import fbcsp
from eegtransfer.methods.steps.filter_bank import split_band, sub_band_covariances, sub_bands
from eegtransfer.methods.trials import Labelled, Trials

EPOCHS, LABELS = synthetic.epochs(0, n_trials=12, n_samples=200)
BANDS = np.array([[8.0, 13.0], [13.0, 30.0]])


def covariances_of(epochs):
    return np.array([np.cov(trial) for trial in epochs])


def test_rows_and_matrices_reach_epochs_and_covariances_alike_from_one_reading():
    readings = []
    trials = Trials(
        covariances_of(EPOCHS), LABELS, load_epochs=lambda: readings.append(1) or EPOCHS, rate=100
    )
    kept = trials.take(np.arange(12) > 1).projected(np.random.default_rng(0).normal(size=(5, 8)))
    running = kept.projected(np.linalg.inv(np.linalg.cholesky(kept.covariances.cumsum(axis=0))))
    last = running.with_labels(Labelled(np.array([7, 2]), np.array([0, 1])))
    in_bands = [sub_bands(each, BANDS) for each in (trials, kept, last)][-1]
    assert len(readings) == 1
    assert_allclose(covariances_of(last.epochs), last.covariances, atol=1e-12)
    for band in in_bands:
        plain = covariances_of(band.epochs)
        whole = last.covariances * (traces(plain) / traces(last.covariances))[:, None, None]
        assert_allclose(band.covariances, 0.8 * plain + 0.2 * whole, atol=1e-12)


@pytest.mark.parametrize("n_samples", [199, 200])
def test_a_sub_band_covariance_sums_the_cross_spectrum(n_samples):
    trial = EPOCHS[0, :, :n_samples]
    hertz, spectrum = csd(trial[:, None], trial, 100, "boxcar", n_samples, scaling="spectrum")
    bands = [(0, 8), (8, 13), (13, 51)]
    [found] = sub_band_covariances(trial[None], 100, bands)
    for (low, high), covariance in zip(bands, found, strict=True):
        power = spectrum.real[..., (low <= hertz) & (hertz < high)].sum(axis=-1)
        assert_allclose(covariance, power * n_samples / (n_samples - 1), atol=1e-9)


@pytest.mark.parametrize(
    ("band", "rate", "edges"),
    [
        ((8, 30), 250, [8, 13, 20, 30]),
        ((7, 40), 250, [7, 13, 20, 30, 40]),
        (None, 50, [8, 13, 20, 25]),
    ],
)
def test_the_pass_band_is_cut_where_the_rhythms_meet(band, rate, edges):
    bands = split_band(DataShape((), 8, 2, 80, 2, rate, band), None, (4, 8, 13, 20, 30))
    assert [*bands[:, 0], bands[-1, 1]] == edges


def test_the_bank_averages_the_method_on_band_passed_signals():
    target = rhythms.subject(0)
    bank = rhythms.fitted("FB-EA-RCSP2-wAR", parameters={"edges": [8, 13, 30]})
    scores = []
    for index in range(2):
        sources = [sub_bands(rhythms.subject(seed), BANDS)[index] for seed in (1, 2, 3)]
        band = sub_bands(target, BANDS)[index]
        scores.append(synthetic.calibrated("EA-RCSP2-wAR", sources, band, 6).scores(band))
    assert_allclose(rhythms.calibrated(bank, target, range(6)).scores(target), np.mean(scores, 0))


@pytest.mark.parametrize(
    ("name", "parameters", "shape", "message"),
    [
        ("FB-MDRM", {}, {"has_epochs": False}, "needs time series"),
        ("EA-FBCSP", {}, {"has_epochs": False}, "needs time series"),
        ("FB-MDRM", {}, {"rate": None}, "needs the sampling rate"),
        ("FB-MDRM", {"edges": [4, 8, 12]}, {}, "within the data's 8 to 30 Hz"),
        ("FBCSP", {"edges": [8, 20, 12]}, {}, "must rise"),
        ("FB-CSP10-LDA", {}, {}, "10 filters"),
    ],
)
def test_what_a_bank_cannot_do_is_refused_first(name, parameters, shape, message):
    method = MethodSpec.of(name, parameters).build()
    shape = {"rate": 100, "band": (8, 30), "has_epochs": True} | shape
    with pytest.raises(InputError, match=message):
        method.check(DataShape((), 8, 2, 80, **shape))


def test_mutual_information_follows_scipys_densities():
    labels = np.repeat([0, 1], [12, 18])
    features = np.random.default_rng(0).normal(size=(3, 30)) + np.outer([0, 1, 3], labels)
    expected = []
    for values in features:
        classes = [values[labels == label] for label in (0, 1)]
        joint = [len(members) * gaussian_kde(members, "silverman")(values) for members in classes]
        expected.append(entropy([12, 18]) - entropy(joint).mean())
    assert_allclose(fbcsp.mutual_information(features, labels), expected)


def test_fbcsp_finds_the_band_that_differs_and_keeps_filters_in_pairs():
    target = rhythms.subject(0, n_channels=4)  # the classes differ from 9 to 14 Hz
    parameters = {"n_features": 1, "edges": [8, 15, 22, 30]}
    model = rhythms.calibrated(rhythms.fitted("FBCSP", None, parameters), target, range(24))
    assert model.choices == {"bands": "8-15"} and list(model.kept) == [0, 3]
    assert rhythms.accuracy(model, target.take(np.arange(24, 48))) > 0.9
