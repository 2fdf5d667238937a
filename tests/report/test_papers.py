"""The papers' claims, and the verdicts on their own numbers."""

import numpy as np
import pytest
from scipy import stats
from support.results import Tabulated, dataset

from eegtransfer.papers.published import PAPERS, load_paper
from eegtransfer.report.analysis.claims import Claim, Condition

ABILITY = np.array([60, 65, 70, 75, 80])
NOISE = np.array([1, -1, 2, 0, -2]) / 4
IVA = {"catalogue": "bciiii_iva", "subjects": ["aa", "al", "av", "aw", "ay"], "counts": (28,)}


def with_gains(gains):
    return {
        label: ABILITY + gain + np.roll(NOISE, index) * (1 + index / 9)
        for index, (label, gain) in enumerate(gains.items())
    }


@pytest.mark.parametrize(
    ("values", "options", "verdict", "direction"),
    [
        ([2, 3, 4], {}, "holds", "for"),
        ([2, 3, 4], {"below": True}, "does not hold", "against"),
        ([-1, 3, 4], {}, "unclear", "for"),
        ([2, 3, 4], {"threshold": 4}, "unclear", "against"),
        ([5], {}, "unclear", "for"),
    ],
)
def test_a_verdict_follows_the_interval(values, options, verdict, direction):
    judged = Claim("", [Condition(np.array(values, dtype=float), **options)]).judged()
    assert (judged["verdict"], judged["direction"]) == (verdict, direction)


def test_best_must_beat_each_rival_and_not_only_the_nearest():
    near, erratic = Condition(1 + NOISE, name="near"), Condition(5 + 30 * NOISE, name="erratic")
    judged = Claim("", [near, erratic]).judged()
    assert (judged["verdict"], judged["mean"], judged["subjects_for"]) == ("unclear", 5, 3)
    assert judged["detail"] == "1 of 2 comparisons holds, and the weakest is erratic"


def test_he2017s_main_claim_needs_all_three_baselines(tmp_path):
    gains = {"BL1": 0, "BL2": 0, "BL3": 8, "CM1": 4, "CM2": 12, "MA": 12, "IA": 16}
    data = dataset(with_gains(gains), counts=(0, 2, 40))
    claims = Tabulated(tmp_path, data, paper="he2017").table("claims")
    assert claims["The transfer methods beat all three baselines"]["verdict"] == "does not hold"
    assert claims["MA beats all three baselines"]["verdict"] == "holds"
    assert claims["With 2 to 10 labels, BL2 beats BL3"]["verdict"] == "does not hold"
    assert claims["With 2 to 10 labels, IA is best"]["subjects_for"] == 5


def test_wu2020s_observations_on_figure_7(tmp_path):
    names = ["RCSP6", "RCSP20", "RCSP20-ReliefF6", "RCSP20-CReliefF6"]
    gains = {f"EA-{name}-wAR": gain for name, gain in zip(names, [5, 9, 0, 5.2], strict=True)}
    claims = Tabulated(tmp_path, dataset(with_gains(gains)), paper="wu2020").table("claims")
    assert [row["verdict"] for row in claims.values()] == [
        "does not hold",
        "holds",
        "holds",
        "holds",
    ]


def test_tu2012s_alphas_are_held_to_70_percent_under_each_rule_for_ties(tmp_path):
    accuracies = {k: np.tile(v[:, None, None], 10) for k, v in with_gains({"STF": 9}).items()}
    description, rows = dataset(accuracies | {"NSTM": ABILITY}, counts=(20,), is_stand_in=True)
    for row in rows:
        alpha = 0.5 if row["repeat"] < (6 if row["target"] != "s0" else 5) else 0.9
        row["choices"] = f'{{"alpha": {alpha}, "least_alpha": 0.1, "greatest_alpha": 1.0}}'
    made = Tabulated(tmp_path, (description, rows), paper="tu2012")
    claims = made.table("claims")
    claim = claims["More than 70% of the chosen alphas are at most 0.5"]
    assert (claim["mean"], claim["verdict"]) == (58, "does not hold")  # it would pass 50%
    assert [row["Alphas at most 0.5 (%)"] for row in made.rows("alphas_lab")] == [58, 100, 0]
    assert claims["STF beats NSTM"]["paper_verdict"] == "holds"
    assert "paper_mean" not in claims["STF beats NSTM"]  # a stand-in is never compared


def test_he2019s_own_numbers_leave_its_claim_unclear(tmp_path):
    accuracies = with_gains({"RA-MDRM": 0, "CS1-RA-MDRM": 5})
    data = dataset(accuracies, counts=(0,), catalogue="bciiv1", subjects=list("abcde"))
    claim = Tabulated(tmp_path, data, paper="he2019").table("claims")["CS1-RA beats RA"]
    printed = load_paper("he2019").on("bciiv1")["subjects"]
    theirs = stats.ttest_rel(printed["CS1-RA-MDRM"], printed["RA-MDRM"])
    assert (claim["verdict"], claim["paper_verdict"]) == ("holds", "unclear")
    assert (claim["paper_mean"], claim["paper_p"]) == pytest.approx((2.5, theirs.pvalue), rel=1e-4)


def test_tkcsps_verdict_says_what_its_transfer_step_changed(tmp_path):
    accuracies = with_gains({"targetCSP": 0, "TKCSP": 5, "TKCSP transfer=false": 5})
    accuracies |= {"TKCSP subset=1": [90, 50, 50, 50, 50], "TKCSP subset=2": [50, 80, 80, 80, 80]}
    choices = {f"TKCSP subset={n}": {"sources": name} for n, name in ((1, "aa"), (2, "al"))}
    choices["TKCSP transfer=false"] = {"changed_predictions": 0}
    made = Tabulated(tmp_path, dataset(accuracies, choices=choices, **IVA), paper="dai2018")
    [honest] = made.rows("claims_lab")  # the oracle gets no verdict
    assert "changed 0 of 500 predictions" in honest["detail"]
    means = {(row["Method"], row["Origin"]): row["Mean"] for row in made.rows("table3_lab")}
    assert means["TKCSP, oracle sources", "ours"] == 82
    assert means["TKCSP, oracle sources", "published"] == pytest.approx(81.14, abs=0.01)
    assert means["TKCSP, all sources", "published"] == pytest.approx(68.95, abs=0.01)


def test_a_main_claim_is_its_weakest_comparison_with_scipys_interval(tmp_path):
    accuracies = with_gains({"baseline": 0, "NSTM": 6, "STF": 9})
    claim = Tabulated(tmp_path, dataset(accuracies), paper="tu2012").says("main_claim")
    theirs = stats.ttest_rel(accuracies["STF"], accuracies["NSTM"]).confidence_interval()
    assert claim["verdict"] == "holds" and claim["detail"].endswith("STF against NSTM")
    assert [claim["mean"], claim["low"], claim["high"]] == pytest.approx([3, *theirs])


def test_a_main_claim_is_not_judged_on_some_of_its_methods(tmp_path):
    made = Tabulated(tmp_path, dataset(with_gains({"NSTM": 0, "STF": 9})), paper="tu2012")
    assert made.says("claims") and made.says("main_claim") is None


def test_the_weakest_comparison_is_found_among_p_values_too_small_to_differ():
    noise = np.random.default_rng(0).normal(0, 1, 100)
    conditions = [Condition(gain + noise, name=str(gain)) for gain in (20, 5, 30)]
    assert Claim("", conditions).judged()["detail"].endswith("the weakest is 5")


@pytest.mark.parametrize(
    ("catalogue", "verdict", "has_2as_claims"),
    [("bciiv1", "holds", False), ("physionet", "does not hold", True)],
)
def test_other_data_test_the_claims_of_both_of_he2019s_data_sets(
    catalogue, verdict, has_2as_claims, tmp_path
):
    gains = {"RA-MDRM": 5, "RA-TS-MDRM k=20": 0, "CS1-RA-MDRM": 9, "CS2-RA-MDRM n_channels=15": 9}
    data = dataset(with_gains(gains), counts=(0,), catalogue=catalogue)
    made = Tabulated(tmp_path, data, paper="he2019")
    assert made.says("main_claim")["verdict"] == verdict
    assert "CS2-RA beats RA" in made.table("claims")
    assert ("RA-TS beats RA" in made.table("claims")) == has_2as_claims


def test_a_claim_says_when_it_is_tested_on_fewer_numbers_of_labels(tmp_path):
    gains = dict.fromkeys(["BL1", "BL2", "BL3", "CM1", "CM2", "MA", "IA"], 0)
    made = Tabulated(tmp_path, dataset(with_gains(gains), counts=(2, 10, 30)), paper="he2017")
    claims = made.table("claims")
    assert claims["With 30 to 40 labels, every method beats BL2"]["detail"].endswith(
        "tested with 30 labelled trials"
    )
    assert "tested with" not in claims["With 2 to 10 labels, IA is best"]["detail"]


def test_no_claim_is_judged_on_guesses(tmp_path):
    data = dataset({"MDRM": 49 + NOISE, "TS-MDRM": 52 + NOISE / 2}, counts=(0,))
    made = Tabulated(tmp_path, data, paper="he2019")
    assert not made.says("claims") and made.says().startswith("No method beats chance")


@pytest.mark.parametrize("paper", PAPERS)
def test_a_papers_study_with_none_of_its_methods_is_still_tabulated(paper, tmp_path):
    made = Tabulated(tmp_path, dataset({"MEKT": ABILITY}), paper=paper)
    assert not made.says("claims") and made.table("metrics")["MEKT"]["Accuracy"] == 70
    assert all(isinstance(reading, str) for reading in load_paper(paper).readings)
