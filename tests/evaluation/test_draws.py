from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegtransfer import InputError
from eegtransfer.evaluation.draws import draw_cells
from eegtransfer.evaluation.protocol import EvaluationProtocol, resolve_protocol
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.cohort import Member

DRAWS = st.sampled_from(["block", "random", "balanced", "split"])
LABELS = np.random.default_rng(0).permutation(np.repeat([0, 1], [36, 24]))
FOUR_CLASSES = np.random.default_rng(1).permutation(np.repeat([0, 1, 2, 3], [25, 14, 12, 10]))


def cells(draw, n_labeled=(0, 2, 6, 12), repeats=3, seed=0, labels=LABELS, name="A", is_test=None):
    is_test = np.zeros(len(labels), bool) if is_test is None else is_test
    member = Member("lab", name, "", is_test, Trials(np.ones((len(labels), 1, 1)), labels), name)
    return draw_cells(member, EvaluationProtocol(draw, n_labeled, repeats), seed, labels.max() + 1)


def chosen(drawn):
    return [cell.labelled.indices.tolist() for cell in drawn]


@given(DRAWS, st.integers(0, 10**6))
def test_labelled_trials_are_nested_hold_both_classes_and_are_never_tested(draw, seed):
    drawn = cells(draw, repeats=1, seed=seed)
    for smaller, larger in pairwise(drawn):
        assert set(smaller.labelled.indices) < set(larger.labelled.indices)
        assert set(larger.labelled.labels) == {0, 1}
        assert not set(larger.labelled.indices) & set(larger.test)


@given(DRAWS)
def test_a_draw_depends_on_seed_target_and_repeat_alone(draw):
    assert chosen(cells(draw, repeats=5))[:12] == chosen(cells(draw))
    assert chosen(cells(draw, (0, 2, 6, 12, 16), 1))[:4] == chosen(cells(draw, repeats=1))
    assert chosen(cells(draw, seed=1)) != chosen(cells(draw)) != chosen(cells(draw, name="B"))


def test_a_block_is_consecutive_and_wraps_round():
    blocks = chosen(cells("block", [12], repeats=60))
    assert all(sum((index + 1) % 60 not in block for index in block) == 1 for block in blocks)
    assert any({0, 59} <= set(block) for block in blocks)


def test_a_balanced_draw_adds_pairs_and_tests_outside_the_whole_pool():
    drawn = cells("balanced", repeats=1)
    assert [np.bincount(cell.labelled.labels, minlength=2).tolist() for cell in drawn] == [
        [n, n] for n in (0, 1, 3, 6)
    ]
    assert {len(cell.test) for cell in drawn} == {48}


def test_a_split_follows_the_data_set_or_else_halves():
    [own] = cells("split", ["all"], 1, is_test=np.arange(60) >= 45)
    [halved] = cells("split", ["all"], 1)
    assert (own.test.tolist(), len(own.labelled)) == (list(range(45, 60)), 45)
    assert halved.test.tolist() == list(range(30, 60))


def test_online_tests_only_what_follows_the_labelled_trials():
    drawn = cells("online", [4], repeats=10)
    assert drawn[0].labelled.indices.tolist() == [0, 1, 2, 3]
    assert all(c.test.tolist() == list(range(c.labelled.indices[-1] + 1, 60)) for c in drawn)
    assert len({cell.test[0] for cell in drawn}) > 3


@pytest.mark.parametrize(
    ("draw", "count", "message"),
    [
        ("block", 60, "leaves none to test"),
        ("balanced", 48, "class of 24"),
        ("split", 31, "30 training"),
    ],
)
def test_an_impossible_draw_is_explained(draw, count, message):
    with pytest.raises(InputError, match=f"Subject A of lab: .*{message}"):
        cells(draw, [count])


@given(DRAWS, st.integers(0, 10**6))
def test_every_set_of_labels_holds_all_of_four_classes(draw, seed):
    drawn = cells(draw, (0, 4, 8, 20), repeats=1, seed=seed, labels=FOUR_CLASSES)
    for smaller, larger in pairwise(drawn):
        assert set(smaller.labelled.indices) < set(larger.labelled.indices)
        assert set(larger.labelled.labels) == {0, 1, 2, 3} and larger.labelled.n_classes == 4
        assert not set(larger.labelled.indices) & set(larger.test)
        assert draw != "balanced" or len(set(np.bincount(larger.labelled.labels))) == 1


@pytest.mark.parametrize("labels", [LABELS, FOUR_CLASSES, np.sort(FOUR_CLASSES)])
def test_folds_test_each_trial_once_and_keep_the_classes_in_proportion(labels):
    drawn = cells("folds", [8, "all"], repeats=5, labels=labels)
    few, whole = drawn[::2], drawn[1::2]
    assert [cell.repeat for cell in whole] == [0, 1, 2, 3, 4]
    assert sorted(np.concatenate([cell.test for cell in whole])) == list(range(len(labels)))
    assert {len(cell.labelled) for cell in whole} == {48}  # also of 61 trials, in folds of 13 or 12
    for smaller, cell in zip(few, whole, strict=True):
        assert np.abs(np.bincount(labels[cell.test]) - np.bincount(labels) / 5).max() < 1
        assert not set(cell.labelled.indices) & set(cell.test)
        assert set(smaller.labelled.indices) < set(cell.labelled.indices)
        assert list(smaller.test) == list(cell.test)


@pytest.mark.parametrize(
    ("draw", "counts", "repeats", "message"),
    [
        ("random", [0, 3], 1, "3 labelled trials cannot hold all 4 classes. Start n_labeled at 4"),
        ("balanced", [4, 10], 1, "must be multiples of 4"),
        ("block", ["all"], 1, "all needs draw: split or draw: folds"),
        ("folds", ["all"], 1, "repeats is the number of folds"),
        ("folds", ["all"], 11, "a class of 10 trials cannot be dealt to 11 folds"),
        ("folds", [49], 5, "48 training trials"),
    ],
)
def test_what_four_sorted_classes_cannot_give_is_refused(draw, counts, repeats, message):
    with pytest.raises(InputError, match=message):
        cells(draw, counts, repeats, labels=np.sort(FOUR_CLASSES))


def test_defaults_follow_the_draw_and_the_classes():
    assert resolve_protocol() == EvaluationProtocol("block", [0, 4, 8, 12, 16, 20], 10)
    assert resolve_protocol("balanced", n_classes=3).n_labeled == [0, 6, 12, 18, 24, 30]
    assert resolve_protocol("folds") == EvaluationProtocol("folds", ["all"], 5)
    assert resolve_protocol("split", ["all", 0, 0]) == EvaluationProtocol("split", [0, "all"], 1)


@pytest.mark.parametrize(
    ("draw", "released"),
    [
        ("block", [22, 23, 24, 25]),
        ("random", [4, 20, 22, 31]),
        ("balanced", [10, 12, 52, 57]),
        ("split", [8, 13, 18, 20]),
        ("online", [21, 22, 23, 24]),
    ],
)
def test_two_class_draws_are_those_of_release_1_0(draw, released):
    assert chosen(cells(draw, [2, 4], repeats=2))[-1] == released


@pytest.mark.parametrize("draw", ["block", "split", "online"])
def test_draws_that_follow_the_recording_refuse_trials_sorted_by_class(draw):
    with pytest.raises(InputError, match=f"sorted by class, and draw: {draw} needs them in"):
        cells(draw, labels=np.sort(LABELS))


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        ("block", "no block of 8 trials holds all 4 classes"),
        ("split", "no 8 of its training trials"),
    ],
)
def test_long_blocks_that_cannot_give_every_class_are_refused(draw, message):
    with pytest.raises(InputError, match=message):
        cells(draw, [8], labels=np.repeat([0, 1, 0, 1, 2, 3], 10))
