"""The reviewers' questions, on results with planted answers."""

import itertools
import json

import numpy as np
import pytest
from scipy import stats
from support.results import Tabulated, dataset

from eegtransfer.config.exhibits import figure_stems
from eegtransfer.report.contents import exhibits_of_study
from eegtransfer.report.figures.saving import draw
from eegtransfer.report.reading import read_study


def skills(n_people):
    """People differ by far more than the planted effects."""
    return np.random.default_rng(0).uniform(60, 85, n_people)


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(0, 0.5, shape)


def charts_of(study):
    """By name. They are exactly the figures that the config declares."""
    description, datasets = read_study(study.folder)
    charts = {chart.name: chart for chart in exhibits_of_study("s", datasets)[0].charts}
    assert {f"{name}_lab" for name in charts} == set(figure_stems(description))
    return charts


def with_drawn_sources(n_people, bonus, repeats=8, counts=(1, 2, 4)):
    """Each doubling of the sources adds 2 points, and the source s0 adds `bonus`."""
    random, skill, rows = np.random.default_rng(1), skills(n_people), []
    accuracies = {"CSP-LDA": np.tile(skill[:, None, None], repeats), "MA": skill}
    description, cells = dataset(accuracies, [10], protocol={"n_sources": list(counts)})
    for cell, count in itertools.product(cells, counts):
        others = [f"s{n}" for n in range(n_people) if f"s{n}" != cell["target"]]
        drawn = random.choice(others, count, replace=False).tolist()
        row = cell | {"n_sources": count, "sources": json.dumps(drawn)}
        if row["method"] == "MA":
            gain = 2 * np.log2(count) + bonus * ("s0" in drawn) + random.normal(0, 0.5)
            row["accuracy"] = row["balanced_accuracy"] = row["accuracy"] + gain
        rows.append(row)
    return description, rows


def with_sweeps(n_people):
    skill = skills(n_people)
    accuracies = {"CSP-LDA": skill - 5}
    for k, gain in {20: 3, 5: 0, 100: 1}.items():
        accuracies[f"TS-MDRM k={k}"] = skill + gain + noise(k, n_people)
    for ridge, low in itertools.product((0.1, 1, 10), (4, 8)):
        accuracies[f"wAR band=[{low},30] ridge={ridge}"] = skill + low - np.log10(ridge)
    return dataset(accuracies)


def test_a_learning_curves_bar_is_the_interval_of_the_paired_difference(tmp_path):
    skill, gains = skills(9), 2 + noise(1, 9)
    study = Tabulated(tmp_path, dataset({"CSP-LDA": skill, "MA": skill + gains}))
    chart = charts_of(study)["curves"]
    bar = draw(chart, 7, []).axes[0].collections[0].get_segments()[1][:, 1]
    assert bar - skill.mean() == pytest.approx([*stats.ttest_1samp(gains, 0).confidence_interval()])
    assert "paired difference from CSP-LDA" in chart.caption


def test_the_paired_plot_names_who_is_harmed_and_a_study_says_what_it_cannot_tell(tmp_path):
    skill, gains = skills(12), np.r_[-30, 14, np.ones(10)]
    study = Tabulated(tmp_path, dataset({"CSP-LDA": skill, "MA": skill + gains}, n_test=1000))
    [axes] = draw(charts_of(study)["people"], 7, []).axes
    _, helped, harmed = (marks.get_offsets() for marks in axes.collections)
    assert harmed.tolist() == [pytest.approx([skill[0], skill[0] - 30])] and len(helped) == 1
    assert [text.get_text() for text in axes.texts] == ["s0"]
    assert axes.get_title() == "Better for 11, worse for 1"
    assert "cannot tell sessions" in study.rows("sessions_lab")[0]["Note"]
    assert "cannot tell which sources" in study.rows("helpful_sources_lab")[0]["Note"]


def test_each_session_has_a_row(tmp_path):
    accuracies = {"CSP-LDA": [70, 72, 80, 82], "MA": [75, 62, 90, 83]}
    description, rows = dataset(accuracies, people=["a", "a", "b", "b"])
    for entry in [*description["subjects"], *rows]:
        key = "subject" if "subject" in entry else "target"
        person, day = divmod(int(entry[key][1]), 2)
        entry |= {key: "ab"[person], "session": f"day{day}"}
    rows = Tabulated(tmp_path, (description, rows)).rows("sessions_lab")
    gains = {(row["Person"], row["Session"]): row["Gain"] for row in rows}
    assert gains == {("a", "day0"): 5, ("a", "day1"): -10, ("b", "day0"): 10, ("b", "day1"): 1}


def test_more_sources_gain_what_was_planted_and_no_source_stands_out(tmp_path):
    study = Tabulated(tmp_path, with_drawn_sources(10, bonus=0))
    rows = [row for row in study.rows("n_sources_lab") if row["Method"] == "MA"]
    assert [row["Difference"] for row in rows[:2]] == pytest.approx([-4, -2], abs=0.3)
    curve = charts_of(study)["n_sources"].curves["MA"].mean(axis=0)
    assert curve - skills(10).mean() == pytest.approx([0, 2, 4], abs=0.2)
    assert {row["Than the others"] for row in study.rows("helpful_sources_lab")} == {"unclear"}


def test_a_source_that_helps_is_found(tmp_path):
    first, *others = Tabulated(tmp_path, with_drawn_sources(10, bonus=5)).rows(
        "helpful_sources_lab"
    )
    assert (first["Source"], first["Targets"], first["Than the others"]) == ("s0", 9, "helps more")
    assert first["Gain"] == pytest.approx(5, abs=0.4)
    assert "helps more" not in {row["Than the others"] for row in others}


def test_sweeps_get_a_curve_a_heat_map_and_a_column_for_each_parameter(tmp_path):
    study, level = Tabulated(tmp_path, with_sweeps(20)), skills(20).mean()
    charts = charts_of(study)
    assert len(charts["curves"].curves) == 3  # each sweep's highest, and the baseline
    assert charts["sensitivity_k"].x_names == ["5", "20", "100"]
    curve = charts["sensitivity_k"].curves["TS-MDRM"].mean(axis=0)
    assert curve - level == pytest.approx([0, 3, 1], abs=0.3)
    heat_map = charts["heat_map1"]
    assert heat_map.axes == {"band (Hz)": ["4 to 30", "8 to 30"], "ridge": ["0.1", "1", "10"]}
    assert heat_map.values - level == pytest.approx(np.array([[5, 4, 3], [9, 8, 7]]))
    rows = {(row["k"], row["band"], row["ridge"]): row for row in study.rows("sensitivity_lab")}
    assert len(rows) == 9 and rows["", "4 to 30", 10]["Difference"] == -6
