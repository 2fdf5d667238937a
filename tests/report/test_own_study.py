"""The tables and sentences of a user's study, on numbers that can be checked by hand."""

import numpy as np
import pytest
from scipy import stats
from support.results import Tabulated, dataset

from eegtransfer.report.names import display_name

NAN = np.nan
ABILITY = np.array([55, 57, 58, 60, 62, 80, 85, 88, 90])
NOISE = np.array([1, -1, 2, 0, -2, 1, 0, -1, 3])


@pytest.fixture
def study(tmp_path):
    def make(accuracies, study_keys=(), **options):
        return Tabulated(tmp_path / "study", dataset(accuracies, **options), **dict(study_keys))

    return make


def test_a_method_that_gives_up_on_hard_subjects_is_not_ranked(study):
    picky = np.where(ABILITY > 70, ABILITY - 8 + NOISE, NAN)
    made = study({"Picky": picky, "MA": ABILITY, "CSP-LDA": ABILITY - 10 - NOISE})
    ranking = made.table("ranking")
    assert list(ranking) == ["MA", "CSP-LDA", "Picky"]
    assert (ranking["Picky"]["Coverage (%)"], ranking["Picky"]["Note"]) == (44.4, "not ranked")
    assert ranking["MA"]["Accuracy"] == pytest.approx(ABILITY.mean(), abs=1e-3)
    pair = next(row for row in made.rows("pairs_lab") if row["Against"] == "Picky")
    assert (pair["Method"], pair["Difference"], pair["Subjects"]) == ("MA", 7.25, 4)
    assert made.says().startswith("MA ranks first") and "Picky (44% of them)" in made.says()


def test_methods_are_paired_on_the_label_counts_that_both_have(study):
    late = np.column_stack([np.full(9, NAN), ABILITY + 5])
    made = study({"MA": np.column_stack([ABILITY - 20, ABILITY + 6]), "Late": late}, counts=(4, 20))
    assert made.rows("pairs_lab")[0]["Difference"] == 1


def test_one_lost_cell_leaves_a_method_ranked_on_the_shared_cells(study):
    full = np.tile(ABILITY[:, None, None], (1, 1, 3)).astype(float)
    gappy = full + 1
    full[0, 0, 0], gappy[0, 0, 0] = 0, NAN
    ranking = study({"MA": full, "IA": gappy}, counts=(8,)).table("ranking")
    assert [row["Accuracy"] for row in ranking.values()] == pytest.approx(
        [ABILITY.mean() + 1, ABILITY.mean()], abs=1e-3
    )


def test_nothing_is_ranked_where_nothing_beats_chance(study):
    made = study({"CSP-LDA": 49 + NOISE, "MA": 51.5 + NOISE + ABILITY / 1000})
    assert made.says().startswith("No method beats chance, which is 50%")
    for name in ("ranking", "harm", "savings", "pairs"):
        assert "No method beats chance" in made.rows(f"{name}_lab")[0]["Note"]
        assert f"{name}_lab" not in [table["file"] for table in made.index["tables"]]


def test_each_subject_is_set_against_its_bound_at_four_classes(study):
    rows = study({"MA": [32, 33, 60]}, classes=list("abcd")).table("chance").values()
    assert {(row["Chance"], row["Bound"]) for row in rows} == {
        (25, stats.binom.ppf(0.95, 100, 0.25))
    }
    assert [row["Above chance"] for row in rows] == ["no", "yes", "yes"]


def test_folds_together_test_all_of_a_subjects_trials(study):
    made = study(
        {"MA": np.full((2, 1, 5), 70)}, counts=(80,), n_test=20, protocol={"draw": "folds"}
    )
    assert made.table("chance")["s0"]["Test trials"] == 100
    assert "5 folds" in made.says("paragraph")


def test_the_sentence_and_its_table_share_one_test(study):
    others = {name: ABILITY - 3 + np.roll(NOISE, n) for n, name in enumerate(["IA", "CM1", "CM2"])}
    made = study({"MA": ABILITY + NOISE * 0.9 - 1.5, "BL2": ABILITY - 2.4, **others})
    pair = made.rows("pairs_lab")[0]
    theirs = stats.ttest_rel(ABILITY + NOISE * 0.9 - 1.5, ABILITY - 2.4)
    assert [pair["Low"], pair["High"], pair["p (t test)"]] == pytest.approx(
        [*theirs.confidence_interval(), theirs.pvalue], rel=1e-4
    )
    assert pair["Low"] > 0 and pair["p (Holm)"] > 0.05  # which once read as a lead
    assert f"is not established (p = {pair['p (Holm)']:.3f})" in made.says()
    assert "paired t tests over subjects, with Holm's correction for 10" in made.says("basis")
    assert "ranks first" not in made.says() and "interval" not in made.says()


def test_only_the_method_under_test_is_corrected_for(study):
    accuracies = {"IA": ABILITY + 9 + 2 * NOISE, "MA": ABILITY + 4 + NOISE, "CSP-LDA": ABILITY}
    made = study(accuracies, {"under_test": "MA", "test": "permutation"})
    pairs = made.rows("pairs_lab")
    assert [(row["Method"], row["Against"]) for row in pairs] == [("MA", "IA"), ("MA", "CSP-LDA")]
    assert [row["p (Holm)"] for row in pairs] == pytest.approx([2 * 2 / 2**9] * 2)
    assert "trails IA by 5.3 points (95% interval 4.1 to 6.5" in made.says()
    assert "exact paired permutation tests" in made.says("basis")


def test_the_best_of_many_variants_is_marked_and_all_its_pairs_count(study):
    variants = {f"TS-MDRM k={k}": ABILITY + k / 10 + np.roll(NOISE, k) for k in range(30)}
    made = study(variants | {"CSP-LDA": ABILITY - 5})
    notes = [row["Note"] for row in made.table("ranking").values()]
    assert notes == ["best of 30, picked on test accuracy"] + [""] * 30
    assert "picked on test accuracy" in made.says() and "465 comparisons" in made.says("basis")
    assert len(made.rows("pairs_lab")) == 30 + 29


def test_trials_saved_are_read_off_the_mean_curves(study):
    curves = {"CSP-LDA": [[NAN, 60, 70]] * 2, "MA": [[70, 90, 90], [50, 60, 60]]}
    row = study(curves, counts=(0, 6, 12)).table("savings")["MA"]
    assert (row["Labelled trials needed"], row["Trials saved"]) == (4, 8)
    assert (row["Low"], row["High"]) == ("", 12)  # one subject never gets there


def test_a_saving_of_all_the_labels_gets_no_interval_of_no_width(study):
    baseline = np.column_stack([np.full(9, NAN), ABILITY - 9 + NOISE])
    said = study({"CSP-LDA": baseline, "MA": ABILITY}).says()
    assert "10 fewer labelled trials (the most that this study can show" in said


def test_harm_must_pass_a_test(study):
    row = study({"CSP-LDA": [80, 80, 60], "MA": [75, 45, 90]}).table("harm")["MA"]
    assert (row["Subjects helped"], row["Subjects harmed"]) == (1, 1)
    assert row["Who, and by how many points"] == "s1 (-35.0)"


def test_unbalanced_data_are_ranked_by_balanced_accuracy(tmp_path):
    description, rows = dataset({"Majority": [90, 90], "MA": [80, 82]}, trials=[65, 35])
    rows = [row | {"balanced_accuracy": 50} if row["accuracy"] == 90 else row for row in rows]
    made = Tabulated(tmp_path, (description, rows))
    assert list(made.table("ranking")) == ["MA", "Majority"]
    assert made.says("warnings")[0].startswith("Majority scores exactly 50%")


def test_swapped_classes_draw_a_warning(study):
    (warning,) = study({"MA": [80, 20, 45, 90]}).says("warnings")
    assert warning.startswith("Subject s1 of lab scores far under chance")


def test_a_subject_may_have_a_columns_name(study):
    row = study({"MA": [70, 80, 90]}, subjects=["Method", "p 1", "Caveat"]).table("subjects")["MA"]
    assert list(row.values()) == ["MA", 70, 80, 90]


def test_kappa_and_confusions_are_of_the_compared_cells(tmp_path):
    place = {"dataset": "lab", "method": "MA", "target": "s0"}
    confusion = [
        place | {"n_labeled": n_labeled, "true": true, "predicted": predicted, "count": count}
        for n_labeled, matrix in ((0, [[9, 9], [9, 9]]), (10, [[30, 10], [4, 36]]))
        for (true, predicted), count in np.ndenumerate(matrix)
    ]
    made = Tabulated(tmp_path, dataset({"MA": [[50, 80], [50, 90]]}), confusion=confusion)
    assert made.table("metrics")["MA"]["Kappa"] == pytest.approx(0.7)
    assert [(row["left"], row["right"]) for row in made.rows("confusion_lab")] == [
        (75, 25),
        (10, 90),
    ]


def test_data_sets_are_combined_over_all_their_subjects_and_none_twice(tmp_path):
    gains = 3 + NOISE
    parts = [
        dataset({"MA": (ABILITY + gains)[rows], "CSP-LDA": ABILITY[rows]}, name=name, **keys)
        for name, rows, keys in [
            ("a", slice(5), {}),
            ("b", slice(5, 9), {}),
            ("again", slice(5), {"hashes": {"copy.edf": "a"}}),
        ]
    ]
    made = Tabulated(tmp_path, *parts)
    *each, combined = made.rows("combined")
    assert [(row["Data"], row["Difference"]) for row in each] == [("a", 3), ("b", 3.75)]
    assert combined["p (Holm)"] == pytest.approx(stats.ttest_1samp(gains, 0).pvalue, rel=1e-4)
    assert "9 subjects of a and b" in made.index["findings"] and "again" in made.index["findings"]


def test_the_methods_paragraph_gives_the_defaults_that_were_used(study):
    made = study({"EA-RCSP-wAR": ABILITY, "CSP-LDA": ABILITY - 5 + NOISE})
    text = (made.folder / "tables/methods_lab.txt").read_text()
    for fact in ("9 subjects", "8 to 30 Hz", "Butterworth", "0.5 to 2.5 s", "Euclidean alignment"):
        assert fact in text
    assert "paired t tests" in text


def test_the_methods_paragraph_gives_the_steps_in_the_order_in_which_they_ran(study):
    steps = {"reference": "average", "clean": True, "window": [0, 2], "band": [8, 30]}
    text = study({"MA": ABILITY}, resolved_preprocess=steps).says("paragraph")
    places = [text.index(word) for word in ("band-passed", "cut from", "cleaned", "referenced")]
    assert places == sorted(places)


def test_the_methods_paragraph_names_the_parameters_that_many_variants_set(study):
    variants = {f"TS-MDRM k={k}": ABILITY + k * NOISE for k in range(5)}
    assert "TS-MDRM (5 variants: k = 0, 1, 2, 3, 4)" in study(variants).says("paragraph")


def test_display_names():
    assert display_name("TS-MDRM", {"band": [8, 13], "k": 20}) == "TS-MDRM (8 to 13 Hz, k = 20)"
    assert display_name("My net", {"note": "a=b c=d"}) == "My net (note = a=b c=d)"


def test_data_sets_that_share_only_sources_and_a_sidecar_are_combined(tmp_path):
    parts = []
    for name, rows in (("a", slice(5)), ("b", slice(5, 9))):
        hashes = {
            f"{name}, subject s0, file 1": name,
            f"{name}, subject s0, file 2": "the same events table",
            "others, subject 1, file 1": "the same source",
        }
        accuracies = {"MA": (ABILITY + 3 + NOISE)[rows], "CSP-LDA": ABILITY[rows]}
        parts.append(
            dataset(accuracies, name=name, hashes=hashes, source_titles={"others": "Others"})
        )
    assert "9 subjects of a and b" in Tabulated(tmp_path, *parts).index["findings"]


def test_no_trial_is_saved_against_a_baseline_that_is_best_with_no_labels(study):
    curves = {"CSP-LDA": [[79, 70, 75]] * 2, "MA": [[NAN, 78, 80]] * 2}
    row = study(curves, counts=(0, 4, 8)).table("savings")["MA"]
    assert (row["Labelled trials needed"], row["Trials saved"]) == (6, -6)


def test_the_highest_mean_is_qualified_where_a_method_with_few_results_is_higher(study):
    few = np.where(np.arange(9) < 6, 95, NAN)
    said = study({"CSP-LDA": ABILITY, "BL2": ABILITY + NOISE, "MA": few}).says()
    assert "the highest mean among the methods with enough results" in said
