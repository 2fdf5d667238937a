"""A user's PyTorch, Braindecode or skorch model. Run with `make test-deep`."""

import pickle

import numpy as np
import pytest
import torch
from braindecode import EEGClassifier
from braindecode.models import EEGNet, ShallowFBCSPNet
from numpy.testing import assert_allclose, assert_array_equal
from skorch import NeuralNetClassifier
from support import rhythms
from support.rhythms import accuracy, calibrated, subject
from torch import nn

from eegtransfer import Decoder, InputError, TransferClassifier

pytestmark = pytest.mark.deep
TARGET = subject(0)


class LogPower(nn.Module):
    def __init__(self, n_chans, n_outputs, softmax=False):
        super().__init__()
        self.linear, self.softmax = nn.Linear(n_chans, n_outputs), softmax

    def forward(self, epochs):
        logits = self.linear(epochs.var(dim=2).log())
        return logits.softmax(dim=1) if self.softmax else logits


def shallow(n_chans, n_outputs, n_times):
    return ShallowFBCSPNet(n_chans, n_outputs, n_times, filter_time_length=7, pool_time_length=20)


def skorch_net(**settings):
    return NeuralNetClassifier(LogPower, module__softmax=True, verbose=0, **settings)


torch.manual_seed(0)  # for the weights of the modules below, which training starts from
SIZES = {"module__filter_time_length": 7, "module__pool_time_length": 20, "verbose": 0}
FAST = {"learning_rate": 0.1, "max_epochs": 15}
NETWORKS = {
    "a module's class": (LogPower, FAST),
    "a module": (LogPower(3, 2), FAST),
    "one that gives probabilities": (LogPower, FAST | {"softmax": True}),
    "a Braindecode class": (EEGNet, {"F1": 4, "max_epochs": 25, "learning_rate": 0.01}),
    "a function": (shallow, {"max_epochs": 10}),
    "a skorch net": (skorch_net(batch_size=16), {"lr": 0.5}),
    "a function that gives a skorch net": (lambda n_chans: skorch_net(), FAST | {"batch_size": 8}),
    "an EEGClassifier": (EEGClassifier(ShallowFBCSPNet, batch_size=16, **SIZES), {}),
    "one by name": (EEGClassifier("ShallowFBCSPNet", batch_size=16, **SIZES), {}),
}


def model_of(custom, parameters=None, n_labeled=8, **options):
    method = rhythms.fitted("EA-Mine", {"Mine": custom}, parameters, **options)
    return calibrated(method, subject(0, **options), range(n_labeled))


@pytest.mark.parametrize("case", NETWORKS)
def test_it_learns_and_does_so_again_alike(case):
    first, second = (model_of(*NETWORKS[case]) for _ in range(2))
    assert accuracy(first, TARGET) > 0.85
    assert_array_equal(first.scores(TARGET), second.scores(TARGET))


def test_it_is_told_the_number_of_classes():
    assert accuracy(model_of(LogPower, FAST, n_classes=3), subject(0, n_classes=3)) > 0.85


def test_a_skorch_net_gives_what_it_gives_by_hand():
    net = skorch_net(lr=0.3, max_epochs=3, module__n_chans=3, module__n_outputs=2)
    model = calibrated(rhythms.fitted("Mine", {"Mine": net}), TARGET)
    assert not net.initialized_

    X, y = map(np.concatenate, zip(*map(rhythms.epochs, (1, 2, 3)), strict=True))
    unit = np.sqrt(np.median(X.var(axis=2).mean(axis=1)))
    torch.manual_seed(0)
    net.fit((X / unit).astype(np.float32), y)
    theirs = net.predict_proba((TARGET.epochs / unit).astype(np.float32))
    assert_allclose(model.scores(TARGET), np.log(theirs[:, 1] / theirs[:, 0]), atol=1e-4)


@pytest.mark.parametrize(
    ("custom", "parameters", "message"),
    [
        (LogPower(22, 2), {}, "3 independent channels and 64 samples"),
        (ShallowFBCSPNet, {}, "3 independent channels and 64 samples"),
        (LogPower(3, 4), {}, r"must give \(trials, 2 classes\)"),
        (LogPower, {"max_epoch": 3}, "Did you mean 'max_epochs'"),
        (LogPower, {"max_epochs": 0}, "max_epochs must be a whole number from 1"),
        (nn.Linear, {}, "in_features"),
        (skorch_net(), {"patience": 3}, "EarlyStopping"),
        (skorch_net(), {"speed": 3}, "speed"),
    ],
)
def test_what_cannot_work_is_explained(custom, parameters, message):
    with pytest.raises(InputError, match=message):
        model_of(custom, parameters)


def test_its_decoder_is_refitted_from_the_users_object_and_the_estimator_pickles(tmp_path):
    (X, y), *sources = (rhythms.epochs(seed) for seed in range(3))
    own = {"Mine": EEGNet}
    classifier = TransferClassifier("EA-Mine", sources, own=own, rate=64, max_epochs=2).fit(X, y)
    scores = classifier.decision_function(X)
    classifier.decoder_.save(tmp_path / "decoder.h5")
    assert_array_equal(Decoder.load(tmp_path / "decoder.h5", own).scores(X), scores)
    assert_array_equal(pickle.loads(pickle.dumps(classifier)).decision_function(X), scores)
