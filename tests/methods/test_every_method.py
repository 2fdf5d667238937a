"""What must hold for the whole family. The networks are tested in tests/deep."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import rhythms, synthetic

from eegtransfer import Decoder, TransferClassifier, learning_curve
from eegtransfer.evaluation import cell_loop
from eegtransfer.evaluation.draws import Cell
from eegtransfer.evaluation.protocol import EvaluationProtocol
from eegtransfer.methods.dai2018 import mtcsp
from eegtransfer.methods.registry import ALIASES, PARTS
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.trials import Labelled, Montage, Trials
from eegtransfer.preprocessing.cohort import Cohort, Member

METHODS = [
    *(name for name, entry in PARTS["method"].items() if not entry.needs_torch),
    *ALIASES,
    *("CSP-SVM", "EA-RCSP-wAR", "RA-CCSP-OwAR", "RCSP6-ReliefF4-CLDA", "EA-RCSP6-CReliefF4-wAR"),
    *("CS1-RA-TS-MDRM", "CS1-EA-MA", "EA-TS-CCSP-CLDA"),
    *("FB-EA-RCSP-wAR", "FB-CS1-RA-MDRM", "EA-FBCSP"),
]
OFFLINE_ONLY = {"IA", "TKCSP", "MEKT"} | {m for m in METHODS if "-wAR" in m or "TS-" in m}
DATA = [synthetic.epochs(seed, n_trials=32, n_samples=300, gain=0.5) for seed in range(3)]
(X, y), SOURCES = DATA[0], DATA[1:]
FEW_LABELS = [label if index < 12 else None for index, label in enumerate(y)]
PREPROCESSOR = SimpleNamespace(preprocess={})
pytestmark = pytest.mark.parametrize("name", METHODS)


@pytest.fixture(autouse=True)
def short_grid_for_mtcsp(monkeypatch):
    monkeypatch.setattr(mtcsp, "PENALTIES", mtcsp.PENALTIES[:1])


def fitted(name, sources=SOURCES, target=X, labels=FEW_LABELS, channels=synthetic.CHANNELS):
    return TransferClassifier(name, sources, channels=channels, rate=100).fit(target, labels)


def member(name, epochs, labels, may_read_epochs):
    def load_epochs():
        assert may_read_epochs, "A method on covariances read epochs."
        return np.array(epochs)

    covariances = np.array([np.cov(trial) for trial in epochs])
    montage = Montage(tuple(synthetic.CHANNELS), np.eye(8))
    trials = Trials(
        covariances, labels, name, np.zeros(32, int), montage, load_epochs=load_epochs, rate=100.0
    )
    return Member("lab", name, "", np.zeros(32, bool), trials, name)


def swept(name, draw, epochs, labels, monkeypatch):
    """The record for a target whose first 12 trials are labelled, from the real loop."""
    spec, people = MethodSpec(name), [(epochs, labels), *SOURCES]
    members = [member(str(i), *person, spec.needs_epochs) for i, person in enumerate(people)]
    cohort = Cohort(members, ["a", "b"], preprocessor=PREPROCESSOR)
    cell = Cell(0, Labelled(np.arange(12), labels[:12]), np.arange(12, 32), labels[12:])
    monkeypatch.setattr(cell_loop, "draw_cells", lambda *_: [cell])
    loop = cell_loop.CellLoop(cohort, "lab", EvaluationProtocol(draw), 0)
    [record] = loop.run(members[0], {"": spec.build()})
    assert not record["failed"]
    return record


def test_it_learns_and_a_saved_decoder_gives_the_same_scores(name, tmp_path):
    classifier = fitted(name)
    assert classifier.score(X[12:], y[12:]) >= 0.75
    scores = classifier.decision_function(X)
    assert_allclose(pickle.loads(pickle.dumps(classifier)).decision_function(X), scores)
    classifier.decoder_.save(tmp_path / "decoder.h5")
    loaded = Decoder.load(tmp_path / "decoder.h5")
    assert_allclose(loaded.scores(X), scores, rtol=1e-9, atol=1e-12)
    assert [loaded.step(t)[0] for t in X[:3]] == [classifier.decoder_.step(t)[0] for t in X[:3]]


def test_it_learns_three_classes_and_can_be_saved(name, tmp_path):
    (target, labels), *sources = (
        rhythms.epochs(seed, 36, n_channels=8, n_classes=3, rate=100, seconds=1)
        for seed in range(3)
    )
    classifier = fitted(name, sources, target, [*labels[:9], *[None] * 27])
    scores = classifier.decision_function(target)
    assert scores.shape == (36, 3) and np.mean(scores.argmax(axis=1)[9:] == labels[9:]) > 0.6
    classifier.decoder_.save(tmp_path / "decoder.h5")
    loaded = Decoder.load(tmp_path / "decoder.h5")
    assert_allclose(loaded.scores(target), scores, rtol=1e-9, atol=1e-12)
    assert loaded.step(target[0])[0] == labels[0]


def test_changing_the_test_labels_changes_no_prediction(name, monkeypatch):
    flipped = np.concatenate([y[:12], 1 - y[12:]])
    honest, misled = (swept(name, "block", X, labels, monkeypatch) for labels in (y, flipped))
    assert_array_equal(honest["predictions"], misled["predictions"])
    assert honest["accuracy"] == pytest.approx(100 - misled["accuracy"])


def test_online_scores_do_not_change_when_later_trials_do(name, monkeypatch):
    altered = X.copy()
    altered[22:] *= np.arange(1.0, 9)[:, None] ** 2
    before, after = (swept(name, "online", trials, y, monkeypatch) for trials in (X, altered))
    if name in OFFLINE_ONLY:
        assert before["accuracy"] is None and before["undefined"].startswith("offline only")
    else:
        assert_allclose(before["scores"][:10], after["scores"][:10])
        assert not np.allclose(before["scores"][10:], after["scores"][10:])


def test_a_target_does_not_depend_on_the_targets_before_it(name):
    spec = MethodSpec(name)

    def last_scores(n_targets):
        members = [member(str(i), *person, spec.needs_epochs) for i, person in enumerate(DATA)]
        cohort = Cohort(members, ["a", "b"], preprocessor=PREPROCESSOR)
        loop = cell_loop.CellLoop(cohort, "lab", EvaluationProtocol("block", [12], 1), 0)
        for target in members[-n_targets:]:
            [record] = loop.run(target, {"": spec.build()})
        return record["scores"]

    assert_allclose(last_scores(2), last_scores(1), rtol=1e-7, atol=1e-9)


def test_neither_the_unit_nor_the_order_of_channels_matters(name):
    order = np.array([3, 0, 7, 1, 5, 2, 6, 4])
    sources = [(1e-6 * trials[:, order], labels) for trials, labels in SOURCES]
    other = fitted(name, sources, 1e-6 * X[:, order], channels=np.array(synthetic.CHANNELS)[order])
    assert_array_equal(other.predict(1e-6 * X[:, order]), fitted(name).predict(X))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_one_label_per_class_and_a_flat_channel_give_a_prediction(name):
    flat = X * (np.arange(8) != 4)[:, None]
    two = [y[i] if i in (y.argmin(), y.argmax()) else None for i in range(32)]
    assert np.isfinite(fitted(name, SOURCES[:1], flat, two).decision_function(flat)).all()


def test_with_shuffled_labels_it_falls_to_chance(name):
    random = np.random.default_rng(0)
    data = [synthetic.epochs(seed, n_trials=100) for seed in range(3)]
    trials = np.concatenate([epochs for epochs, _ in data])
    labels = np.concatenate([random.permutation(labels) for _, labels in data])
    options = {"n_labeled": 12, "repeats": 1, "channels": synthetic.CHANNELS, "rate": 100}
    curve = learning_curve(trials, labels, np.repeat([0, 1, 2], 100), name, **options)
    assert 40 < curve["accuracy"].mean() < 60  # over three standard errors
