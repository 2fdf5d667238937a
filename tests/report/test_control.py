"""Findings against the control, people as the unit, and sentences from the record of what ran."""

import numpy as np
import pytest
from support.results import Tabulated, dataset

from eegtransfer.errors import InputError
from eegtransfer.report.outputs import write_exhibits

ABILITY = np.array([70, 72, 75, 78, 80, 85])
NOISE = np.array([1, -1, 2, 0, -2, 0])
GUESSES = 50 + NOISE


@pytest.fixture
def study(tmp_path):
    def make(accuracies, study_keys=(), **options):
        return Tabulated(tmp_path / "study", dataset(accuracies, **options), **dict(study_keys))

    return make


def test_an_accuracy_that_the_control_also_gives_is_no_finding(study):
    made = study({"MA": ABILITY}, control={"MA": ABILITY - 4})
    assert made.says().startswith("No method beats chance") and "confounded" in made.says()
    assert "72.7% (the control)" in made.says()
    assert {row["Above chance"] for row in made.rows("chance_lab")} == {"no"}


def test_a_control_that_scatters_widely_raises_the_bound(study):
    assert not study({"MA": 60 + NOISE}, control={"MA": GUESSES}).says("is_at_chance")
    assert study({"MA": 60 + NOISE}, control={"MA": 50 + 15 * NOISE}).says("is_at_chance")


@pytest.mark.parametrize(("in_control", "words"), [(1, "ranks first"), (4, "could arise with no")])
def test_a_lead_must_exceed_the_controls(study, in_control, words):
    accuracies = {"MA": ABILITY + 3 + NOISE / 4, "CSP-LDA": ABILITY}
    made = study(accuracies, control={"MA": GUESSES + in_control, "CSP-LDA": GUESSES})
    assert words in made.says() and f"control +{in_control}.0" in made.says()
    assert ("It leads" in made.says()) == (in_control == 1)
    assert made.table("ranking")["MA"]["Gain in the control"] == in_control
    assert made.table("savings")["MA"]["Gain in the control (points)"] == in_control


@pytest.mark.parametrize(("in_control", "verdict"), [(1, "holds"), (4, "unclear")])
def test_a_papers_claim_must_exceed_the_controls(study, in_control, verdict):
    accuracies = {"STF": ABILITY + 3 + NOISE / 4, "NSTM": ABILITY}
    control = {"STF": GUESSES + in_control, "NSTM": GUESSES}
    claim = study(accuracies, {"paper": "tu2012"}, control=control).rows("claims_lab")[0]
    assert (claim["verdict"], claim["control"]) == (verdict, in_control)


@pytest.mark.parametrize(("in_control", "n_harmed"), [(40, 1), (10, 0)])
def test_harm_must_lie_outside_the_controls_range(study, in_control, n_harmed):
    control = {"CSP-LDA": [50, 50, 50], "MA": [in_control, 50, 50]}
    made = study({"CSP-LDA": [80, 80, 60], "MA": [75, 45, 90]}, control=control)
    assert made.table("harm")["MA"]["Subjects harmed"] == n_harmed


def test_a_control_that_is_cut_short_is_refused(study):
    made = study({"MA": ABILITY, "IA": ABILITY}, control={"MA": GUESSES, "IA": GUESSES})
    path = made.folder / "control.csv"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:5]))
    with pytest.raises(InputError, match=r"control\.csv is cut short"):
        write_exhibits(made.folder)


def test_a_class_that_is_never_tested_gives_no_finding(tmp_path):
    confusion = []
    for subject in range(6):
        place = {"dataset": "lab", "method": "MA", "target": f"s{subject}", "n_labeled": 18}
        for (true, predicted), count in np.ndenumerate([[25, 25, 0], [25, 25, 0], [0, 0, 0]]):
            confusion.append(place | {"true": true, "predicted": predicted, "count": count})
    data = dataset({"MA": GUESSES}, counts=(18,), classes=["left", "right", "rest"])
    made = Tabulated(tmp_path, data, confusion=confusion)
    assert made.says("is_at_chance") and "no trial of rest" in made.says()


def test_a_person_counts_once_within_a_data_set_and_across_two(tmp_path):
    accuracies = {"MA": ABILITY + 3 + NOISE, "CSP-LDA": ABILITY}
    first = dataset(accuracies, name="a", people=list("ppqrst"))
    second = dataset(accuracies, name="b", people=list("pqrstu"))
    made = Tabulated(tmp_path, first, second)
    assert made.table("subjects", "a")["CSP-LDA"]["s0 + s1"] == 71
    assert [row["Subjects"] for row in made.rows("combined")] == [5, 6, 6]
    assert "over 6 subjects" in made.index["findings"] and "6 of 6" in made.index["findings"]


def test_a_variant_that_ties_with_another_does_not_rank_first(study):
    said = study({"MA k=1": ABILITY, "MA": ABILITY, "CSP-LDA": ABILITY - 9 + NOISE}).says()
    assert "ranks first" not in said and "+0.0 points, is not established" in said


def test_the_method_under_test_is_the_plain_one_beside_its_ablation(study):
    accuracies = {"MA k=0": ABILITY + 5 + NOISE, "MA": ABILITY, "CSP-LDA": ABILITY - 9 + NOISE}
    said = study(accuracies, {"under_test": "MA"}).says()
    assert said.startswith("The method under test, MA, scores 76.7%")
    assert "trails MA (k = 0) by 5.0" in said


def test_harm_and_savings_are_against_the_baseline_that_the_study_names(study):
    accuracies = {"MA": ABILITY + 5 + NOISE, "IA": ABILITY, "CSP-LDA": ABILITY - 9}
    made = study(accuracies, {"baseline": "IA"})
    assert made.table("ranking")["MA"]["Gain over IA"] == 5
    assert list(made.table("harm")) == list(made.table("savings")) == ["MA", "CSP-LDA"]


def test_a_method_that_is_added_to_a_paper_is_compared_with_its_methods(study):
    accuracies = {"NSTM": ABILITY - 4 - NOISE, "STF": ABILITY, "Mine": ABILITY + 5 + NOISE}
    made = study(accuracies, {"paper": "tu2012"})
    assert "Mine, scores" in made.says() and "leads STF by 5.0" in made.says()
    assert [row["Against"] for row in made.rows("pairs_lab")] == ["STF", "NSTM"]
    assert made.table("claims")["STF beats NSTM"]["verdict"] == "holds"


@pytest.mark.parametrize(
    ("scale", "words"), [(0.2, "equivalent within 2 points"), (3, "6 subjects can show a")]
)
def test_an_unclear_difference_is_told_from_too_few_subjects(study, scale, words):
    made = study({"MA": ABILITY + scale * (0.5 + NOISE), "IA": ABILITY})
    assert words in made.says()
    row = made.table("power")["MA"]
    assert row["Low"] < 0 < row["Effect size"] < row["High"]


def test_one_person_gets_their_numbers_and_no_test_over_people(study):
    made = study({"MA": [85], "CSP-LDA": [75]}, protocol={"sources": ["pretrained"]})
    assert "It beats chance (50%)." in made.says() and "+10.0 points" in made.says()
    assert "t tests" not in made.says() + made.says("basis") + made.says("paragraph")
    assert "pretrained on PhysioNet" in made.says("sources")


def test_the_findings_are_of_the_largest_number_of_sources(tmp_path):
    protocol = {"n_sources": [1, 4], "sources": ["other_subjects", "other_sessions"]}
    description, few = dataset({"MA": ABILITY - 10}, protocol=protocol)
    _, many = dataset({"MA": ABILITY})
    rows = [row | {"n_sources": 1} for row in few] + [row | {"n_sources": 4} for row in many]
    made = Tabulated(tmp_path, (description, rows))
    assert "76.7%" in made.says() and "the findings are for 4" in made.says("sources")
    assert "other people of lab and the same person's other sessions" in made.says("sources")


def test_swapped_markers_are_seen_where_no_label_has_taught_the_swap(study):
    (warning,) = study({"MA": [[80, 85], [20, 70], [75, 80]]}).says("warnings")
    assert warning.startswith("Subject s1 of lab scores far under chance")


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ({"clean": True, "align_by": "session"}, ["trials rejected", "each session alone"]),
        ({"clean": False, "align_by": "subject"}, ["no trial rejected", "sessions as one"]),
    ],
)
def test_the_methods_paragraph_gives_what_was_used(tmp_path, steps, words):
    description, rows = dataset({"RCSP-CLDA beta=0.3": ABILITY}, resolved_preprocess=steps)
    description["methods"][0]["defaults"] = {"beta": 0.1, "gamma": 0.2}
    text = Tabulated(tmp_path, (description, rows)).says("paragraph")
    for phrase in ("RCSP-CLDA (beta = 0.3, gamma = 0.2)", *words):
        assert phrase in text
