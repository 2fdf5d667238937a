import json
from dataclasses import asdict

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import rhythms, synthetic

from eegtransfer import InputError, TransferClassifier, learning_curve
from eegtransfer.methods.spec import MethodSpec, expand_entries

SOURCES, TARGET = synthetic.sources(), synthetic.subject(0)


def test_the_winner_is_fitted_on_all_sources_and_recorded():
    channels = [["Cz", "Pz"], ["C3", "C4"], ["FC3", "FC4"]]
    tuned = synthetic.calibrated("CS1-RA-MDRM", SOURCES, TARGET, 4, channels=channels, tune=True)
    plain = synthetic.calibrated("CS1-RA-MDRM", SOURCES, TARGET, 4, channels=channels[1])
    assert tuned.choices == {"channels": "C3+C4"}
    assert_allclose(tuned.scores(TARGET), plain.scores(TARGET))


def test_the_choice_follows_the_number_of_labels():
    at_odds = [*SOURCES[:2], *map(synthetic.swapped, synthetic.sources(4)[2:])]
    grid = {"target_weight": [0.01, 1000], "tune": True}
    chosen = [
        synthetic.calibrated("RCSP-OwAR", at_odds, TARGET, n, **grid).choices for n in (0, 20)
    ]
    assert chosen == [{"target_weight": 0.01}, {"target_weight": 1000}]


def test_a_source_that_is_left_out_is_neither_trained_on_nor_labelled():
    class Memory:
        """Perfect on the trials that it has seen, and else at chance."""

        def __init__(self, memorises):
            self.memorises = memorises

        def fit(self, sources):
            self.seen = list(sources)

        def calibrate(self, target, labelled):
            assert not hasattr(target, "labels")
            self.seen.append(labelled)

        def predict(self, covariances):
            if not self.memorises:
                return np.zeros(len(covariances))
            known = {
                c[0, 0]: k for s in self.seen for c, k in zip(s.covariances, s.labels, strict=True)
            }
            return np.array([known.get(c[0, 0], 0) - 0.5 for c in covariances])

    method = rhythms.fitted("M", {"M": Memory}, {"memorises": [False, True], "tune": True})
    assert rhythms.calibrated(method, rhythms.subject(0), range(8)).choices == {
        "memorises": "false"
    }


def test_on_shuffled_labels_it_stays_at_chance_where_the_best_variant_does_not():
    random = np.random.default_rng(0)
    data = [synthetic.covariances(seed, n_trials=40) for seed in range(8)]
    trials = np.concatenate([covariances for covariances, _ in data])
    labels = np.concatenate([random.permutation(labels) for _, labels in data])
    grid = {"method": "RCSP-CLDA", "n_filters": [2, 4, 6], "beta": [0.01, 0.9]}
    tuned, untuned = (
        learning_curve(trials, labels, np.repeat(range(8), 40), [entry], n_labeled=8, repeats=3)
        for entry in (grid | {"tune": True}, grid)
    )
    assert 45 < tuned["accuracy"].mean() < 55
    with_hindsight = untuned.groupby(["target", "repeat"])["accuracy"].max().mean()
    assert with_hindsight > tuned["accuracy"].mean() + 3


def test_it_is_one_variant_of_plain_data():
    entry = {"method": "EA-RCSP-wAR", "beta": [0.1, 0.5], "gamma": 0.2}
    specs = expand_entries([entry | {"tune": True}, entry | {"tune": False}])
    labels = ["beta=0.1+0.5 gamma=0.2 tune=true", "beta=0.1 gamma=0.2", "beta=0.5 gamma=0.2"]
    assert [spec.variant for spec in specs] == labels
    assert MethodSpec(**json.loads(json.dumps(asdict(specs[0])))) == specs[0]
    assert specs[0].stored_alignment == "EA"


def test_it_needs_two_sources():
    (X, y), source = map(synthetic.covariances, range(2))
    with pytest.raises(InputError, match="two or more"):
        TransferClassifier("RCSP-wAR", [source], tune=True, beta=[0.1, 0.5]).fit(X, y)


def test_the_choice_does_not_depend_on_the_order_of_many_sources():
    """Six sources' classes differ at C3 and C4, and six others' at Cz and FC3."""
    sources = synthetic.sources(12, n_trials=12)
    moved = np.eye(8)[[2, 3, 0, 1, 4, 5, 6, 7]]
    sources[6:] = [source.projected(moved) for source in sources[6:]]
    grid = {"channels": [["C3", "C4"], ["Cz", "FC3"]], "n_filters": 2, "tune": True}
    chosen = set()
    for shift in (0, 3, 6, 9):
        rotated = sources[shift:] + sources[:shift]
        chosen.add(
            synthetic.calibrated("CS1-EA-CCSP-CLDA", rotated, TARGET, **grid).choices["channels"]
        )
    assert len(chosen) == 1
