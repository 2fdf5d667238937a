import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import studies, synthetic

from eegtransfer import InputError
from eegtransfer.evaluation.cell_loop import CellLoop
from eegtransfer.methods.base import Model
from eegtransfer.methods.numerics import geometry
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.steps import alignment


def loop_of(config):
    return CellLoop(studies.cohort_of(config), "lab", studies.first_part(config).protocol, 0)


def sources_by_target(config):
    loop = loop_of(config)
    return {t.name: [source.name for source in loop.sources_of(t)] for t in loop.targets}


def test_across_sessions_the_source_is_the_other_day(tmp_path):
    synthetic.write_arrays(tmp_path, count=4, names=["a_mon", "a_tue", "b_mon", "b_tue"])
    protocol = {"n_labeled": [0], "sources": "other_sessions"}
    config = studies.write_config(
        tmp_path, "{subject}_{session}.npz", protocol=protocol, methods=["EA-BL2"]
    )
    assert sources_by_target(config) == {
        "a/mon": ["a/tue"],
        "a/tue": ["a/mon"],
        "b/mon": ["b/tue"],
        "b/tue": ["b/mon"],
    }
    cells = studies.cells_of(config)
    assert list(cells["target"] + cells["session"]) == ["amon", "atue", "bmon", "btue"]
    pooled = studies.write_config(tmp_path, "{subject}_{session}.npz")
    assert [len(member.trials) for member in studies.cohort_of(pooled).members] == [80, 80]


def test_online_a_session_is_decoded_with_earlier_ones_only(tmp_path):
    synthetic.write_arrays(tmp_path, count=3, names=["a_day10", "a_day1", "a_day2"])
    protocol = {"draw": "online", "n_labeled": [4], "repeats": 1, "sources": "other_sessions"}
    config = studies.write_config(
        tmp_path, "{subject}_{session}.npz", protocol=protocol, methods=["EA-BL2"]
    )
    assert sources_by_target(config) == {
        "a/day1": [],
        "a/day2": ["a/day1"],
        "a/day10": ["a/day1", "a/day2"],
    }
    assert loop_of(config).check({"BL2": MethodSpec("BL2").build()}) == 3
    cells = studies.cells_of(config).set_index("session")
    assert cells["accuracy"].isna().to_dict() == {"day1": True, "day2": False, "day10": False}
    assert cells["undefined"]["day1"] == "no earlier session to transfer from"


def test_a_list_of_sources_joins_other_people_and_earlier_sessions(tmp_path):
    synthetic.write_arrays(tmp_path, count=4, names=["a_day1", "a_day2", "b_day1", "b_day2"])
    protocol = {"draw": "online", "n_labeled": [4], "sources": ["other_subjects", "other_sessions"]}
    config = studies.write_config(tmp_path, "{subject}_{session}.npz", protocol=protocol)
    sources = sources_by_target(config)
    assert sources["a/day1"] == ["b/day1", "b/day2"]
    assert sources["b/day2"] == ["a/day1", "a/day2", "b/day1"]


def test_a_person_in_two_data_sets_is_not_their_own_stranger(tmp_path):
    synthetic.write_arrays(tmp_path, count=4, names=["a_day1", "a_day2", "b_day1", "b_day2"])
    dataset = {"files": "{subject}_{session}.npz", "classes": ["left", "right"]}
    datasets = {"lab": dataset | {"sessions": ["day2"]}, "before": dataset | {"sessions": ["day1"]}}
    config = studies.write_config(
        tmp_path, top={"datasets": datasets}, protocol={"n_labeled": [0], "sources": "before"}
    )
    assert sources_by_target(config) == {"a": ["b"], "b": ["a"]}


def test_one_person_under_folds_runs_the_methods_that_need_no_source(tmp_path):
    synthetic.write_arrays(tmp_path, count=1)
    config = studies.write_config(tmp_path, protocol={"draw": "folds"}, methods=["CSP4-LDA", "BL2"])
    cells = studies.cells_of(config).set_index("method")
    assert cells.loc["CSP4-LDA", "accuracy"].mean() > 85
    assert set(cells.loc["BL2", "undefined"]) == {"no source to transfer from"}


def test_n_sources_draws_nested_sets_and_all_of_them_give_the_plain_result(tmp_path):
    synthetic.write_arrays(tmp_path, count=4)
    protocol = {"n_labeled": [4], "repeats": 3}
    plain = studies.cells_of(studies.write_config(tmp_path, protocol=protocol, methods=["BL2"]))
    config = studies.write_config(
        tmp_path, protocol=protocol | {"n_sources": [1, 2, 3]}, methods=["BL2"]
    )
    cells = studies.cells_of(config)
    assert loop_of(config).check({}) == len(cells) == 3 * len(plain)
    for (target, _), drawn in cells.groupby(["target", "repeat"])["sources"]:
        one, two, three = map(set, drawn)
        assert len(one) == 1 and one < two < three and target not in three
    assert len({names[0] for names in cells.query("n_sources == 1")["sources"]}) > 2
    assert list(cells.query("n_sources == 3")["accuracy"]) == list(plain["accuracy"])
    with pytest.raises(InputError, match="has 3 sources, so n_sources 4 is too many"):
        studies.cells_of(studies.write_config(tmp_path, protocol={"n_sources": [4]}))


def test_across_data_sets_channels_are_common_and_classes_go_by_name(tmp_path):
    def other_lab(arrays, _):
        kept = [6, 5, 4, 3, 2, 1, 0]
        labels = np.where(arrays["labels"] == "left", 2, 1)
        return {
            "epochs": arrays["epochs"][:, kept] * 1e-6,
            "labels": labels,
            "channels": arrays["channels"][kept],
        }

    synthetic.write_arrays(tmp_path / "ours", count=1)
    synthetic.write_arrays(tmp_path / "theirs", other_lab, count=3, names="xyz")
    datasets = {
        "lab": {"files": "ours/{subject}.npz", "classes": ["left", "right"]},
        "other": {
            "files": "theirs/{subject}.npz",
            "classes": {"right": 1, "left": 2},
            "subjects": ["y", "z"],
        },
    }
    protocol = {"n_labeled": [0], "sources": "other"}
    config = studies.write_config(
        tmp_path, top={"datasets": datasets}, protocol=protocol, methods=["BL2"]
    )
    assert sources_by_target(config) == {"s0": ["y", "z"]}
    assert studies.cohort_of(config).channels == synthetic.CHANNELS[:7]
    assert studies.cells_of(config)["accuracy"].item() > 85


def test_under_a_split_a_source_gives_its_training_part_alone(tmp_path):
    synthetic.write_arrays(tmp_path, lambda arrays, _: arrays | {"is_test": np.arange(40) >= 12})
    loop = loop_of(studies.write_config(tmp_path, protocol={"draw": "split", "n_labeled": "all"}))
    assert [len(source) for source in loop.sources_of(loop.targets[0])] == [12, 12]


@pytest.mark.parametrize("kind", ["EA", "RA"])
def test_online_alignment_follows_the_mean_of_the_trials_so_far(kind):
    class FirstVariance(Model):
        def scores(self, trials):
            return trials.covariances[:, 0, 0]

    trials, mean = synthetic.subject(0), alignment.MEANS[kind]
    model = alignment.AlignedModel(kind, mean(trials.covariances[:4]), 4, FirstVariance())
    scores, updated = model.stream(trials.take(np.arange(4, 40)))
    expected = [
        geometry.whiten(trials.covariances[i], mean(trials.covariances[: i + 1]))[0, 0]
        for i in range(4, 40)
    ]
    assert_allclose(scores, expected, rtol=1e-9 if kind == "EA" else 5e-3)
    assert updated.n_seen == 40


def test_a_subject_is_aligned_once_as_target_and_as_source(tmp_path, monkeypatch):
    synthetic.write_arrays(tmp_path, count=6)
    loop, calls = loop_of(studies.write_config(tmp_path)), []
    monkeypatch.setitem(alignment.MEANS, "EA", lambda c: calls.append(1) or c.mean(axis=0))
    for target in loop.targets:
        list(loop.run(target, {"": MethodSpec("EA-MA").build()}))
    assert len(calls) == 6


def test_an_undefined_cell_has_a_reason_and_no_number(tmp_path):
    synthetic.write_arrays(tmp_path)
    cells = studies.cells_of(studies.write_config(tmp_path, methods=["CSP-LDA"]))
    assert cells["accuracy"].isna().equals(cells["n_labeled"] == 0)
    assert cells["undefined"].str.contains("needs labelled").equals(cells["n_labeled"] == 0)
