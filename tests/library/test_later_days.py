"""A decoder after its calibration: artefacts, changed gains, forgetting and new labels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyriemann.classification import MDM
from scipy.linalg import sqrtm
from support import synthetic

from eegtransfer import Decoder, InputError, TransferClassifier

(X, y), *SOURCES = [synthetic.epochs(seed, n_trials=60) for seed in range(3)]
GAINS = np.linspace(0.6, 1.4, 8)[:, None]


def calibrated(method, trials=X[:20], labels=y[:20], **options):
    return TransferClassifier(method, SOURCES, rate=100, **options).fit(trials, labels).decoder_


def stepped(decoder, trials):
    return np.array([decoder.step(trial)[1] for trial in trials])


@pytest.mark.parametrize("method", ["EA-RCSP-CLDA", "recommended", "FB-recommended"])
@pytest.mark.parametrize("gains", [100, 0.01, [100, 1, 1, 1, 1, 1, 1, 1]], ids=str)
def test_an_artefact_leaves_no_trace(method, gains):
    artefact = X[20:21] * np.reshape(gains, (-1, 1))
    spoiled = stepped(calibrated(method), np.concatenate([artefact, X[21:25]]))
    assert_allclose(spoiled[1:], stepped(calibrated(method), X[21:25]))


def test_an_artefact_is_left_out_of_the_calibration():
    with pytest.warns(UserWarning, match=r"leaves out trial\(s\) 21,"):
        spoiled = calibrated("EA-RCSP-CLDA", [*X[:20], 100 * X[20]], y[:21])
    assert_allclose(spoiled.scores(X), calibrated("EA-RCSP-CLDA").scores(X))


def test_a_lasting_change_of_level_restarts_the_alignment_and_so_does_its_end():
    decoder, restarted = calibrated("EA-RCSP-CLDA"), calibrated("EA-RCSP-CLDA")
    before, loud = decoder.scores(X[:2]), 50 * GAINS * X
    stepped(decoder, loud[20:24])
    assert_allclose(decoder.scores(X[:2]), before)
    restarted.restart()
    assert_allclose(stepped(decoder, loud[24:28]), stepped(restarted, X[24:28]))
    restarted.restart()
    assert_allclose(stepped(decoder, X[28:34])[1:], stepped(restarted, X[29:34]))


def test_frequent_artefacts_never_become_the_usual_level():
    mixed = np.stack([100 * X[40:], X[20:40]], axis=1).reshape(-1, *X.shape[1:])
    scores = [stepped(calibrated("EA-RCSP-CLDA"), trials) for trials in (mixed, X[20:40])]
    assert_allclose(scores[0][1::2], scores[1])


# A sub-band is shrunk before it is aligned, which leaves a trace of the gains.
@pytest.mark.parametrize(
    ("method", "tolerance"), [("EA-RCSP-CLDA", 1e-8), ("recommended", 1e-8), ("FB-RA-MDRM", 0.03)]
)
def test_a_restart_forgets_the_session_and_undoes_gains(method, tolerance, tmp_path):
    fresh, used = calibrated(method), calibrated(method)
    stepped(used, 2 * X[50:])
    fresh.restart()
    used.restart()
    first = stepped(used, GAINS * X[20:24])
    used.save(tmp_path / "midway.h5")
    second = stepped(Decoder.load(tmp_path / "midway.h5"), GAINS * X[24:28])
    assert_allclose([*first, *second], stepped(fresh, X[20:28]), atol=tolerance)


def test_an_artefact_right_after_a_restart_is_still_one():
    clean, spoiled = calibrated("EA-RCSP-CLDA"), calibrated("EA-RCSP-CLDA")
    clean.restart()
    spoiled.restart()
    assert_allclose(stepped(spoiled, [100 * X[20], *X[21:30]])[1:], stepped(clean, X[21:30]))


def test_with_a_memory_the_reference_is_an_exponential_mean():
    decoder = calibrated("EA-RCSP-CLDA")
    decoder.memory = 5
    reference = np.mean([np.cov(trial) for trial in X[:20]], axis=0)
    for trial in GAINS * X[20:30]:
        decoder.step(trial)
        reference = 0.8 * reference + 0.2 * np.cov(trial)
    # Trials that are moved from the new reference to the old one score the same without it.
    calibration = np.mean([np.cov(trial) for trial in X[:20]], axis=0)
    moved = sqrtm(calibration) @ np.linalg.inv(sqrtm(reference)) @ X[30:]
    assert_allclose(decoder.scores(X[30:]), calibrated("EA-RCSP-CLDA").scores(moved))
    with pytest.raises(InputError, match="number of trials"):
        decoder.memory = 0.9
    with pytest.warns(UserWarning, match="no running alignment"):
        calibrated("CSP-LDA").restart()


@pytest.mark.parametrize("method", ["CSP-LDA", "FB-EA-CSP-LDA", "Mine"])
def test_a_later_day_adds_its_labels_also_after_loading(method, tmp_path):
    own = {"Mine": MDM()}
    decoder = calibrated(method, X[:4], y[:4], own=own)
    decoder.save(tmp_path / "monday.h5")
    loaded, tuesday = Decoder.load(tmp_path / "monday.h5", own), GAINS * X[4:]
    before = decoder.scores(tuesday[30:])
    for each in (decoder, loaded):
        each.update(tuesday[:30], y[4:34])
    after = loaded.scores(tuesday[30:])
    assert_allclose(after, decoder.scores(tuesday[30:]), rtol=1e-3, atol=1e-4)
    assert loaded.readiness().n_trials == 34
    assert np.mean((after > 0) == y[34:]) > max(0.8, np.mean((before > 0) == y[34:]))


def test_an_update_with_a_lone_trial_or_with_one_class_is_refused():
    decoder = calibrated("EA-RCSP-CLDA")
    with pytest.raises(InputError, match="5 or more at once"):
        decoder.update(X[20:21], y[20:21])
    with pytest.raises(InputError, match="too few of the class 1"):
        decoder.update(X[20:][y[20:] == 0], y[20:][y[20:] == 0])


def test_an_unbalanced_update_does_no_harm():
    trials, labels = synthetic.epochs(0, n_trials=300, gain=0.8)
    decoder = calibrated("EA-RCSP-CLDA", trials[:40], labels[:40])
    before = np.mean((decoder.scores(trials[140:]) > 0) == labels[140:])
    rows = np.sort([*np.flatnonzero(labels[40:] == 0)[:30], *np.flatnonzero(labels[40:])[:6]])
    decoder.update(trials[40 + rows], labels[40 + rows])
    assert np.mean((decoder.scores(trials[140:]) > 0) == labels[140:]) > before - 0.03
