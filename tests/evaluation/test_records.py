"""What a cell records: its metrics against scikit-learn's, and a method's faults."""

import logging
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn import metrics
from support import synthetic

from eegtransfer.evaluation.cell_loop import CellLoop
from eegtransfer.evaluation.draws import Cell
from eegtransfer.evaluation.outcomes import Scored
from eegtransfer.evaluation.protocol import EvaluationProtocol
from eegtransfer.evaluation.records import records_of
from eegtransfer.methods.base import BatchedMethod
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.trials import Labelled, Trials
from eegtransfer.preprocessing.cohort import Cohort, Member

NO_LABELS = Labelled(np.arange(0), np.arange(0))


@pytest.mark.parametrize("n_classes", [2, 4])
@pytest.mark.parametrize("decimals", [0, 9], ids=["tied scores", "distinct scores"])
def test_metrics_equal_those_of_scikit_learn(n_classes, decimals):
    random = np.random.default_rng(0)
    labels = random.integers(n_classes, size=80)
    tests = [random.permutation(80)[: 40 + repeat % 2] for repeat in range(6)]
    cells = [Cell(0, NO_LABELS, test, labels[test]) for test in tests]
    outcomes = []
    for cell in cells:
        scores = np.eye(n_classes)[labels[cell.test]] + random.normal(size=(len(cell.test), 1))
        scores = (scores + random.normal(size=scores.shape)).round(decimals)
        outcomes.append(Scored(scores[:, 1] - scores[:, 0] if n_classes == 2 else scores, {}))
    for record, outcome in zip(records_of(cells, outcomes, n_classes), outcomes, strict=True):
        truth, scores = record["true_labels"], record["scores"]
        predicted = (scores > 0).astype(int) if n_classes == 2 else scores.argmax(axis=1)
        indicators = truth if n_classes == 2 else np.eye(n_classes)[truth]
        expected = {
            "accuracy": 100 * metrics.accuracy_score(truth, predicted),
            "balanced_accuracy": 100 * metrics.balanced_accuracy_score(truth, predicted),
            "kappa": metrics.cohen_kappa_score(truth, predicted),
            "auc": metrics.roc_auc_score(indicators, scores, average="macro"),
        }
        assert {name: record[name] for name in expected} == pytest.approx(expected)
        assert_array_equal(record["confusion"], metrics.confusion_matrix(truth, predicted))
        assert_array_equal(record["predictions"], predicted)
        assert_array_equal(scores, outcome.scores)


def test_with_one_class_tested_auc_is_missing_and_kappa_may_be():
    cells = [Cell(0, NO_LABELS, np.arange(2), np.array([1, 1]))] * 2
    outcomes = [Scored(np.array([1.0, 2.0]), {}), Scored(np.array([1.0, -2.0]), {})]
    records = records_of(cells, outcomes, 2)
    assert [(r["accuracy"], r["kappa"], r["auc"]) for r in records] == [
        (100, None, None),
        (50, 0, None),
    ]


def loop_of(draw):
    members = []
    for seed in range(3):
        trials = Trials(*synthetic.covariances(seed), f"s{seed}")
        members.append(Member("lab", f"s{seed}", "", np.zeros(40, bool), trials, f"s{seed}"))
    cohort = Cohort(members, ["a", "b"], SimpleNamespace(preprocess={}))
    return CellLoop(cohort, "lab", EvaluationProtocol(draw, (0, 4, 8), 2), 0)


class Faulty:
    """A user's method that goes wrong with four labels, or in `fit` without the source s1."""

    def __init__(self, fault):
        self.fault = fault

    def fit(self, sources):
        if self.fault == "fit" and "s1" not in [source.name for source in sources]:
            raise KeyError("s1")

    def calibrate(self, target, labelled):
        self.now = self.fault if len(labelled) == 4 else None
        if self.now == "exit":
            sys.exit(3)
        if self.now == "library":
            np.linalg.inv(np.zeros((2, 2)))

    def predict(self, covariances):
        scores = np.log(covariances[:, 0, 0] / covariances[:, 1, 1])
        if self.now == "predict":
            raise ValueError("two\nlines")
        return {"nan": scores * np.nan, "shape": np.tile(scores, (3, 1))}.get(self.now, scores)


def line_of(statement):
    with open(__file__, encoding="utf-8") as file:
        return next(n for n, line in enumerate(file, 1) if line.strip().startswith(statement))


def records_with(fault, loop, target=0):
    custom = {"Mine": Faulty(fault)}
    return list(
        loop.run(loop.targets[target], {"": MethodSpec.of("EA-Mine", custom=custom).build(custom)})
    )


@pytest.mark.parametrize("draw", ["block", "online"])
@pytest.mark.parametrize(
    ("fault", "cause", "statement"),
    [
        ("exit", "SystemExit: 3", "sys.exit"),
        ("library", "LinAlgError: Singular matrix", "np.linalg.inv"),
        ("predict", "ValueError: two lines", "raise ValueError"),
        ("nan", "not finite", None),
        ("shape", "(3, ", None),
    ],
)
def test_a_fault_costs_only_its_cells(fault, cause, statement, draw):
    loop = loop_of(draw)
    if statement:
        cause += f" (test_records.py, line {line_of(statement)})"
    for record, intact in zip(records_with(fault, loop), records_with(None, loop), strict=True):
        if record["n_labeled"] == 4:
            assert cause in record["failed"] and not record["undefined"]
            assert record["accuracy"] is record["scores"] is record["confusion"] is None
        else:
            assert not record["failed"] and record["accuracy"] == intact["accuracy"] > 50


def test_a_fault_in_fit_costs_one_target_and_keeps_its_exception(caplog):
    caplog.set_level(logging.DEBUG, "eegtransfer.evaluation.outcomes")
    loop = loop_of("block")
    causes = [{record["failed"] for record in records_with("fit", loop, i)} for i in range(3)]
    cause = f"KeyError: 's1' (test_records.py, line {line_of('raise KeyError')})"
    assert causes == [{""}, {cause}, {""}]
    assert isinstance(loop.errors[cause], KeyError)
    assert "Traceback" in caplog.text


def test_one_bad_calibration_does_not_take_its_batch_with_it():
    class WholeBatch(BatchedMethod):
        def calibrate_each(self, target, cells):
            if any(len(labelled) == 4 for labelled in cells):
                raise ArithmeticError
            inner = MethodSpec.of("RCSP-CLDA").build()
            inner.fit(self.sources)
            return inner.calibrate_each(target, cells)

    loop = loop_of("block")
    records = list(loop.run(loop.targets[0], {"": WholeBatch()}))
    assert [record["accuracy"] is None for record in records] == [False, True, False] * 2
    assert [record["failed"][:17] for record in records[:2]] == ["", "ArithmeticError ("]


def test_an_interrupt_is_no_failure():
    class Interrupted(BatchedMethod):
        def fit(self, sources):
            raise KeyboardInterrupt

    loop = loop_of("block")
    with pytest.raises(KeyboardInterrupt):
        list(loop.run(loop.targets[0], {"": Interrupted()}))
