"""Simulated studies with a known truth, through the cell loop or the statistics alone."""

import gc
import runpy

import numpy as np
import pytest
from support.paths import ROOT

from eegtransfer.report.analysis.chance import against_chance
from eegtransfer.report.analysis.comparison import Comparison
from eegtransfer.report.scores import Scores
from eegtransfer.report.wording.findings import standing

N_STUDIES, N_TEST, N_CELLS = 400, 100, 3
LABELS = ["CSP-LDA", "MA", "IA", "TS-MDRM k=20", "TS-MDRM k=40"]
MOST = 0.05 + 2 * np.sqrt(0.05 * 0.95 / N_STUDIES)  # with its sampling error


@pytest.fixture(autouse=True)
def quick_collections():
    """Holm's method in statsmodels collects garbage at every call, which would take minutes here."""
    gc.freeze()
    yield
    gc.unfreeze()


def simulated(random, n_subjects, ability, gains=0.0, interaction=0.0):
    """Subjects differ, and with `interaction` each method suits some of them better."""
    truth = ability + np.reshape(gains, (-1, 1))
    truth = truth + random.normal(0, interaction, (len(LABELS), n_subjects))
    subject_of = np.repeat(np.arange(n_subjects), N_CELLS)
    values = 100 * random.binomial(N_TEST, np.clip(truth[:, subject_of] / 100, 0, 1)) / N_TEST
    return Scores(
        {label: label.split()[0] for label in LABELS},
        [str(number) for number in range(n_subjects)],
        {"accuracy": values, "balanced_accuracy": values},
        subject_of,
        subject_of,
        np.full(len(subject_of), 8),
        np.full(len(subject_of), N_TEST),
    )


@pytest.mark.parametrize(
    ("n_subjects", "interaction", "test", "under_test"),
    [(9, 0, "t", []), (4, 3, "t", ["MA"]), (12, 3, "permutation", ["TS-MDRM"])],
)
def test_a_difference_is_seldom_claimed_where_there_is_none(
    n_subjects, interaction, test, under_test
):
    random, claimed, uncorrected = np.random.default_rng(0), [], []
    for _ in range(N_STUDIES):
        ability = random.uniform(55, 85, n_subjects)
        scores = simulated(random, n_subjects, ability, interaction=interaction)
        comparison = Comparison(scores, "accuracy", LABELS, test, under_test)
        words = standing(comparison)
        claims = ["ranks first" in words]
        claims += [pair.is_established for pair in comparison.pairs.values()]
        if not interaction:  # with it, some subjects are truly helped or harmed
            claims += [passes.any() for _, passes in comparison.harm.values()]
        claimed.append(any(claims))
        uncorrected.append(any(pair.gap.p < 0.05 for pair in comparison.pairs.values()))
    assert np.mean(claimed) <= MOST < np.mean(uncorrected)


def test_a_planted_difference_is_found_and_covered():
    random, covered, found = np.random.default_rng(1), [], []
    for _ in range(N_STUDIES):
        scores = simulated(random, 9, random.uniform(55, 80, 9), [0, 8, 0, 0, 0], interaction=2)
        pair = Comparison(scores, "accuracy", LABELS, under_test=["MA"]).pair("MA", "CSP-LDA")
        covered.append(pair.gap.low <= 8 <= pair.gap.high)
        found.append(pair.is_established)
    assert 1 - MOST <= np.mean(covered) <= 0.98 and np.mean(found) > 0.9


def test_guessing_seldom_beats_chance_and_a_weak_decoder_does():
    random = np.random.default_rng(2)

    def beats_chance(ability):
        scores = simulated(random, 9, np.full(9, ability))
        return any(found.beats_chance for found in against_chance(scores, 50).values())

    assert np.mean([beats_chance(50) for _ in range(200)]) <= 0.05
    assert all(beats_chance(58) for _ in range(20))


BENCHMARK = runpy.run_path(str(ROOT / "benchmarks/false_findings.py"))


def test_whole_studies_of_noise_seldom_claim_any_finding():
    found = []
    for design in BENCHMARK["DESIGNS"].values():
        found += [BENCHMARK["has_finding"](design, seed) for seed in range(3)]
    assert np.mean(found) <= 0.05


@pytest.mark.parametrize("name", ["plain", "blocks", "drift", "unequal classes"])
def test_a_whole_study_finds_a_planted_effect(name):
    assert BENCHMARK["has_finding"](BENCHMARK["DESIGNS"][name], 0, BENCHMARK["EFFECT"])
