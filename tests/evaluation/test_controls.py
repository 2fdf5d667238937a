"""The null control keeps what a design gives by itself, and loses the class signal."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegtransfer.evaluation.cell_loop import CellLoop
from eegtransfer.evaluation.controls import null_labels
from eegtransfer.evaluation.protocol import resolve_protocol
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.cohort import Cohort, Member


@given(st.lists(st.integers(0, 3), min_size=2, max_size=80), st.integers(0, 99))
def test_null_labels_keep_every_class_and_split_no_block(labels, seed):
    labels = np.array(labels)
    null = null_labels(labels, np.random.default_rng(seed))
    assert set(null) == set(labels)
    assert not np.diff(null)[np.diff(labels) == 0].any()


@pytest.mark.parametrize("share", [0.5, 0.35])
def test_mixed_trials_get_unrelated_labels_in_the_same_shares(share):
    random = np.random.default_rng(0)
    labels = random.permutation(np.arange(100) < 100 * share).astype(int)
    deals = [null_labels(labels, random) for _ in range(20)]
    assert max(abs(np.corrcoef(labels, null)[0, 1]) for null in deals) < 0.1
    assert max(abs(null.mean() - share) for null in deals) < 0.03
    assert len({null.tobytes() for null in deals}) == 20


@pytest.mark.parametrize("counts", [[20, 20], [32, 8], [10, 10, 10]])
def test_classes_that_were_recorded_in_turn_keep_their_labels(counts):
    labels = np.repeat(np.arange(len(counts)), counts)
    assert null_labels(labels, np.random.default_rng(0)).tolist() == labels.tolist()


def evaluated(power_of, labels_of, method, n_people=8, **protocol):
    """The real cells and the control's. `power_of` gives each trial's log power on four channels."""
    random, members = np.random.default_rng(0), []
    for person in map(str, range(n_people)):
        labels = labels_of(random)
        signals = (
            random.normal(size=(len(labels), 4, 60)) * np.exp(power_of(random, labels))[..., None]
        )
        trials = Trials(signals @ signals.mT, labels, person)
        members.append(Member("lab", person, "", np.zeros(len(labels), bool), trials, person))
    loop = CellLoop(
        Cohort(members, ["left", "right"], None), "lab", resolve_protocol(**protocol), 0
    )
    variants = {"": MethodSpec.of(method, {"n_filters": 2}).build()}
    cells = pd.DataFrame(c for m in members for c in loop.run(m, variants, with_control=True))
    plain = [cell["accuracy"] for member in members for cell in loop.run(member, variants)]
    is_control = cells["is_control"].notna()
    assert list(cells.loc[~is_control, "accuracy"]) == plain
    return cells[~is_control], cells[is_control]


def mixed(random):
    return random.permutation(np.arange(48) % 2)


def six_runs(random):
    return np.arange(48) // 8 % 2


def class_signal(random, labels):
    return 0.5 * np.eye(4)[labels]


def test_a_planted_effect_is_absent_from_the_control_which_takes_under_a_fifth_of_the_cells():
    cells, control = evaluated(class_signal, mixed, "EA-CCSP-CLDA", n_labeled=[4, 8, 12])
    assert cells["accuracy"].mean() > 95
    assert control["accuracy"].mean() == pytest.approx(50, abs=4)
    assert len(control) < len(cells) / 5 and set(control["n_labeled"]) == {4, 8, 12}


def test_a_gain_for_each_run_scores_as_high_in_the_control():
    def gains(random, labels):
        return random.normal(0, 0.5, (6, 4)).repeat(8, axis=0)

    cells, control = evaluated(gains, six_runs, "CSP-LDA", n_people=16, draw="folds")
    assert cells["accuracy"].mean() > 70
    assert control["accuracy"].mean() == pytest.approx(cells["accuracy"].mean(), abs=8)


def test_a_drift_that_all_people_share_scores_as_high_in_the_control():
    def drift(random, labels):
        return np.linspace(-1, 1, 48)[:, None] * [1, -1, 0, 0]

    cells, control = evaluated(drift, six_runs, "BL2", n_labeled=[0])
    assert cells["accuracy"].mean() > 60
    assert control["accuracy"].mean() > cells["accuracy"].mean() - 3
