"""A user's object in each role, checked against the built-in that it imitates."""

import pickle
from functools import partial

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal
from pyriemann.classification import MDM
from pyriemann.tangentspace import TangentSpace
from pyriemann.transfer import TLCenter, TLClassifier
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import FixedThresholdClassifier
from sklearn.pipeline import make_pipeline
from support import studies, synthetic

from eegtransfer import Decoder, InputError, TransferClassifier, learning_curve
from eegtransfer.custom_code import load_objects
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.steps.relieff import relieff_weights

DATA = [synthetic.covariances(seed, gain=0.8) for seed in range(3)]
(X, y), SOURCES = DATA[0], DATA[1:]
ALL = (*(np.concatenate(arrays) for arrays in zip(*DATA, strict=True)), np.repeat([0, 1, 2], 40))


def csp(sources, labelled, half=3):
    means = [labelled.covariances[labelled.labels == label].mean(axis=0) for label in (0, 1)]
    vectors = scipy.linalg.eigh(*means)[1]
    return (vectors / np.linalg.norm(vectors, axis=0))[:, np.r_[:half, -half:0]]


def crelieff(features, labels, is_target):
    return np.argsort(-relieff_weights(features, labels, 10))[:2]


@pytest.mark.parametrize(
    ("name", "own", "built_in"),
    [
        ("Mine-CCSP-wAR", partial(np.mean, axis=0), "EA-CCSP-wAR"),
        ("EA-Mine-wAR", csp, "EA-CSP-wAR"),
        ("RCSP-Mine-CLDA", crelieff, "RCSP-CReliefF2-CLDA"),
        ("EA-RCSP-Mine", LinearDiscriminantAnalysis(), "EA-RCSP-CLDA"),
        ("RA-Mine", MDM, "RA-MDRM"),
        ("Mine", make_pipeline(MDM()), "MDRM"),
        ("Mine", make_pipeline(TLCenter("any"), TLClassifier("any", MDM())), "RA-MDRM"),
    ],
    ids=["alignment", "filter", "selector", "classifier", "class", "pipeline", "transfer pipeline"],
)
def test_it_composes_and_can_be_saved(name, own, built_in, tmp_path):
    ours = TransferClassifier(built_in, SOURCES).fit(X, y)
    theirs = TransferClassifier(name, SOURCES, own={"Mine": own}).fit(X, y)
    assert_array_equal(theirs.predict(X), ours.predict(X))
    assert_array_equal(pickle.loads(pickle.dumps(theirs)).predict(X), ours.predict(X))
    theirs.decoder_.step(X[0])
    theirs.decoder_.save(tmp_path / "decoder.h5")
    assert_allclose(
        Decoder.load(tmp_path / "decoder.h5", {"Mine": own}).scores(X), theirs.decision_function(X)
    )


def test_a_decoder_of_own_code_asks_for_it(tmp_path):
    TransferClassifier("Mine", SOURCES, own={"Mine": MDM()}).fit(X, y).decoder_.save(
        tmp_path / "d.h5"
    )
    with pytest.raises(InputError, match="your own Mine, and its file holds no code"):
        Decoder.load(tmp_path / "d.h5")


def test_parameters_reach_own_code_and_randomness_is_seeded():
    own = {"Mine": csp, "Forest": RandomForestClassifier(3)}
    methods = [
        {"method": "Mine-LDA", "half": 1},
        "CSP2-LDA",
        {"method": "CCSP-Forest", "max_depth": 2},
    ]
    first, second = (
        learning_curve(*ALL, methods, n_labeled=8, repeats=2, own=own) for _ in range(2)
    )
    assert first.equals(second)
    assert_allclose(first["accuracy"][:6], first["accuracy"][6:12])


def test_two_alignments_of_one_name_stay_apart_and_share_a_parameter_with_ours():
    def powered(covariances, gamma=0.0):
        return np.diag(np.arange(1.0, 9) ** (10 * gamma)) if gamma else covariances.mean(axis=0)

    own = {"A": powered, "B": partial(powered, gamma=0.2)}
    methods = [
        "A-BL2",
        "B-BL2",
        "EA-BL2",
        {"method": "A-RCSP-CLDA", "gamma": 0.2},
        {"method": "B-RCSP-CLDA", "gamma": 0.2},
    ]
    together = (
        learning_curve(*ALL, methods, n_labeled=0, repeats=1, own=own)["accuracy"]
        .to_numpy()
        .reshape(5, 3)
    )
    alone = learning_curve(*ALL, "B-BL2", n_labeled=0, repeats=1, own=own)["accuracy"]
    assert_allclose(together[[0, 1, 3]], [together[2], alone, together[4]])


def test_a_file_may_import_from_its_package_and_from_beside_it(tmp_path):
    files = {
        "lab/__init__.py": "",
        "lab/common.py": "a = 1",
        "lab/methods/__init__.py": "",
        "lab/methods/near.py": "b = 2",
        "lab/methods/helpers.py": "c = 3",
        "lab/methods/mine.py": "from ..common import a\nfrom . import near\nimport helpers\n"
        "import lab.common\nx = (a, near.b, helpers.c, lab.common.a)",
        "other/helpers.py": "c = 4",
        "other/mine.py": "import helpers\nfrom .helpers import c\nx = (helpers.c, c)",
    }
    for name, code in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(code)
    paths = {"A": f"{tmp_path}/lab/methods/mine.py:x", "B": f"{tmp_path}/other/mine.py:x"}
    assert load_objects(paths) == {"A": (1, 2, 3, 1), "B": (4, 4)}


class Probe:
    def fit(self, sources):
        self.seen = []
        with pytest.raises(ValueError, match="read-only"):
            sources[0].labels[0] = 1

    def calibrate(self, target, labelled):
        self.seen.append(len(labelled))
        assert self.seen == [len(labelled)] and not hasattr(target, "labels")
        with pytest.raises(ValueError, match="read-only"):
            target.covariances[0] = 0

    def predict(self, covariances):
        return np.full(len(covariances), len(covariances) - 1.5)


def test_own_code_sees_no_test_label_no_other_cell_and_online_no_batch():
    for draw, predicted in (("block", 1), ("online", 0)):
        labels = np.where(np.arange(120) % 40 < 2, np.arange(120) % 2, predicted)
        curve = learning_curve(
            ALL[0], labels, ALL[2], "P", n_labeled=[2, 4], repeats=1, draw=draw, own={"P": Probe}
        )
        assert curve["accuracy"].min() > 90


@pytest.mark.parametrize(
    ("code", "method", "message"),
    [
        ("def mine(:", "Mine", "mine.py: SyntaxError"),
        ("\nimport not_installed", "Mine", "mine.py, line 2: ModuleNotFoundError"),
        ("class Mien: ...", "Mine", "defines no 'mine'"),
        ("mine = 3", "Mine", "needs fit, calibrate and predict"),
        (
            "def mine(sources, labelled): ...",
            {"method": "Mine-LDA", "size": 2},
            "unexpected keyword argument 'size'",
        ),
    ],
)
def test_a_fault_in_the_file_is_explained(code, method, message, tmp_path, capsys):
    synthetic.write_arrays(tmp_path)
    (tmp_path / "mine.py").write_text(code)
    config = studies.write_config(
        tmp_path, top={"methods": {"Mine": "mine.py:mine"}}, methods=[method]
    )
    assert message in studies.refusal(capsys, "check", config)


def test_each_of_two_own_parts_gets_its_own_parameters():
    own = {"Mine": csp, "Linear": LinearDiscriminantAnalysis()}
    method = MethodSpec.of("EA-Mine-Linear", {"half": 1, "solver": "lsqr"}, own).build(own)
    pipeline = method.inner.inner
    assert pipeline.filter.function.keywords == {"half": 1}
    assert pipeline.classifier.estimator.solver == "lsqr"


def test_a_function_in_the_place_of_another_role_is_told_its_role():
    own = {"Mean": lambda covariances: covariances.mean(axis=0), "Mine": MDM()}
    with pytest.raises(InputError, match=r"is a filter, and is given \(sources, labelled\)"):
        TransferClassifier("Mean-Mine", SOURCES, own=own).fit(X, y)


@pytest.mark.parametrize("name", ["Mine", "EA-RCSP-Mine"])
def test_a_step_that_is_offline_only_makes_its_pipeline_so(name):
    last = MDM() if name == "Mine" else LinearDiscriminantAnalysis()
    own = {"Mine": make_pipeline(last)}
    assert MethodSpec.of(name, {}, own).build(own).online
    last.online = False
    assert not MethodSpec.of(name, {}, own).build(own).online


def test_an_estimators_own_threshold_decides_and_keeps_the_order_of_its_scores():
    linear = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.9)
    strict = FixedThresholdClassifier(linear, threshold=0.7, response_method="predict_proba")
    pipeline = make_pipeline(TangentSpace(), strict)
    scores = TransferClassifier("Mine", SOURCES, own={"Mine": pipeline}).fit(X).decision_function(X)
    fitted = pipeline.fit(*(np.concatenate(arrays) for arrays in zip(*SOURCES, strict=True)))
    assert np.any(fitted.predict(X) != (fitted.decision_function(X) > 0))
    assert_array_equal(scores > 0, fitted.predict(X))
    assert_array_equal(np.argsort(scores), np.argsort(fitted.decision_function(X)))
