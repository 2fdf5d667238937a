"""The figures and the quality page, with few people and with many."""

import itertools
import re
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy import stats

from eegtransfer import InputError, plot_learning_curve
from eegtransfer.evaluation.statistics import estimate
from eegtransfer.files import read_json, write_json
from eegtransfer.notes import Note
from eegtransfer.preprocessing.quality.assessment import Quality
from eegtransfer.preprocessing.quality.subject_quality import SubjectQuality
from eegtransfer.report.charts import Bars, Curves, Forest, Interval, Panels
from eegtransfer.report.figures import canvas, scalp_maps
from eegtransfer.report.figures.saving import draw, save_chart
from eegtransfer.report.quality.outputs import draw_quality

CAVEATS = ["Simulated data: not evidence about real EEG", "Differs from the paper in its subjects"]
METHODS = ["CSP-LDA", "EA-RCSP-wAR (n_filters = 6, $share = 0.25)", "MA"]


def chart_of(kind, n_people, methods=METHODS):
    random = np.random.default_rng(0)
    people = [f"S{number:03}" for number in range(n_people)]
    curves = {name: random.uniform(50, 90, (n_people, 3)) for name in methods}
    accuracies = {name: values[:, 0] for name, values in curves.items()}
    if kind == "bars":
        return Bars("name", "The title", people, accuracies)
    if kind == "forest":
        rows = [Interval("A heading that is long enough to run over the plot beside the labels")]
        for name, values in accuracies.items():
            rows.append(Interval(name, estimate(values), "holds: +3.1 (1.2 to 5.0)", values))
        return Forest("name", "The title", rows, "Paired difference (points), with 95% t interval")
    if kind == "curves":
        return Curves("name", "The title", [0, 4, 8], curves, chance=50)
    return Panels("name", "The title", [0, 4, 8], curves, panels=people, with_mean=kind == "paper")


def drawn_texts(chart, width):
    """Each text that is drawn, with its box, and the figure's own box."""
    found = []
    with canvas.journal_style(), pytest.MonkeyPatch.context() as patch:
        figure = draw(chart, width, CAVEATS)
        canvas.save(figure, [])
        patch.setattr(Text, "draw", lambda text, _: found.append(text))
        figure.canvas.draw()
        shown = [text for text in found if text.get_visible() and text.get_text()]
        return [(text.get_text(), text.get_window_extent()) for text in shown], figure.bbox


@pytest.mark.parametrize(
    ("kind", "n_people"),
    [("curves", 4), ("paper", 4), ("subjects", 109), ("bars", 4), ("bars", 109), ("forest", 50)],
)
def test_in_one_column_no_text_is_cut_or_covered_and_the_caveats_show(kind, n_people):
    texts, page = drawn_texts(chart_of(kind, n_people), 3.5)
    words = " ".join(text for text, _ in texts).replace("\n", " ")
    assert ". ".join(CAVEATS) in words and "The title" not in words
    for text, box in texts:
        assert page.contains(*box.min) and page.contains(*box.max), text
    for (first, one), (second, other) in itertools.combinations(texts, 2):
        assert not one.padded(-2).overlaps(other.padded(-2)), (first, second)


def test_files_have_a_journals_widths_and_no_type_3_font(tmp_path):
    save_chart(chart_of("forest", 4), CAVEATS, tmp_path, "forest")
    for name, inches in (("forest.pdf", 7), ("forest_one_column.pdf", 3.5)):
        content = (tmp_path / name).read_bytes()
        assert float(re.search(rb"/MediaBox \[ 0 0 (\S+)", content)[1]) == 72 * inches
        assert b"/Type3" not in content


def test_every_one_of_many_people_is_drawn():
    chart = chart_of("subjects", 109)
    for axes, name in zip(draw(chart, 7, []).axes, METHODS, strict=True):
        drawn = np.array(axes.collections[0].get_segments())[..., 1]
        assert drawn == pytest.approx(chart.curves[name])
    [axes] = draw(chart_of("bars", 109), 7, []).axes
    assert len(axes.collections[0].get_offsets()) == 109 * len(METHODS)


def test_a_bar_stays_with_its_method_where_a_result_is_missing():
    bars = {"MA": np.array([60, np.nan]), "IA": np.full(2, np.nan), "CM1": np.array([70.0, 80])}
    figure = draw(Bars("name", "", ["a", "b"], bars), 7, [])
    [legend] = figure.legends
    heights = {}
    for text, key in zip(legend.texts, legend.legend_handles, strict=True):
        patches = figure.axes[0].patches
        same = [bar for bar in patches if bar.get_facecolor() == key.get_facecolor()]
        heights[text.get_text()] = [bar.get_height() for bar in same]
    assert heights == {"MA": [60, 60], "CM1": [70, 80, 75]}  # the last of each is the mean


def test_curves_differ_in_grey_print():
    chart = chart_of("curves", 4, [f"M{number}" for number in range(14)])
    keys = draw(chart, 7, []).legends[0].legend_handles
    assert len({(key.get_marker(), key.get_linestyle()) for key in keys}) == 15  # with chance


def test_a_learning_curve_is_plotted_with_its_intervals_and_chance():
    rows = []
    for target, accuracies in enumerate([[50, 60, 61], [52, 70, 71], [57, 86, 87]]):
        for n_labeled, accuracy in zip((0, 4, 8), accuracies, strict=True):
            cell = {"target": target, "n_labeled": n_labeled, "repeat": 0, "confusion": np.eye(4)}
            rows.append(cell | {"method": "MA", "variant": "k=2", "accuracy": accuracy})
            picky = np.nan if (target, n_labeled) == (1, 4) else 90
            rows.append(cell | {"method": "Picky", "variant": "", "accuracy": picky})
    curve = pd.DataFrame(rows)
    axes = plot_learning_curve(curve, ax=Figure().subplots())
    lines = {line.get_label(): list(line.get_ydata()) for line in axes.lines}
    assert lines["MA (k=2)"] == [53, 72, 73] and lines["Chance"] == [25, 25]
    assert np.isnan(lines["Picky"]).tolist() == [0, 1, 0]  # at 4 it would be over other subjects
    assert [text.get_text() for text in axes.get_legend().texts] == ["MA (k=2)", "Picky", "Chance"]
    alone = plot_learning_curve(curve[curve["method"] == "MA"], ax=Figure().subplots())
    interval = stats.ttest_1samp([50, 52, 57], 0).confidence_interval()
    assert alone.collections[0].get_segments()[0][:, 1] == pytest.approx([*interval])
    with pytest.raises(InputError, match="twice"):
        plot_learning_curve(pd.concat([curve, curve]))
    with pytest.raises(InputError, match="lacks the columns auc"):
        plot_learning_curve(curve, metric="auc")


def draw_scalp_maps(folder, channels, n_people):
    subject = {"subject": "a", "session": "", "patterns": np.eye(4)[:3].tolist()}
    summary = {"channels": channels, "classes": list("lrf"), "caveats": []}
    write_json(folder / "summary.json", summary | {"subjects": [subject] * n_people})
    scalp_maps.draw_patterns(str(folder / "summary.json"), "lab", [], str(folder))
    return read_json(folder / "index.json")


def test_a_scalp_map_peaks_at_its_electrode(tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(scalp_maps, "save", lambda figure, _: figures.append(figure))
    index = draw_scalp_maps(tmp_path, ["C3", "C4", "Fz", "Pz"], n_people=50)
    assert "the mean of all 50" in index["note"]
    places = []
    for row in np.split(figures[0].axes[0].images[0].get_array(), 3):
        image = row[:, -len(row) :]  # the last map, which is the mean
        places.append(np.round(np.array(divmod(image.argmax(), len(row))) / len(row) - 0.5, 1))
    assert np.sign(places).tolist() == [
        [0, -1],
        [0, 1],
        [-1, 0],
    ]  # left, right, and toward the nose


def test_without_standard_channels_the_scalp_maps_files_say_so(tmp_path):
    assert draw_scalp_maps(tmp_path, list("1234"), n_people=1)["file"] is None
    assert (tmp_path / "patterns.pdf").read_bytes().startswith(b"%PDF")


def test_the_quality_page_keeps_sources_apart_and_holds_no_file_name_or_formula(tmp_path):
    subjects = [
        SubjectQuality("=1+1", "sound", 3, 40, [], [], [], 10.0),
        SubjectQuality(
            "b", "poor", 3, 40, ["C3"], [], [2, 5], 12.0, line_hertz=50, line_decibels=9
        ),
        SubjectQuality("c", "poor", 3, 40, ["Cz"], [], [], 9.0, dataset="other", role="source"),
    ]
    subjects[1].outlying_places = ["anna.edf at 3 s"]
    notes = [Note("eye_movements", "The eyes tell <all>."), Note("unit", "Slow eye drops.")]
    write_json(tmp_path / "in.json", asdict(Quality(["l", "r"], False, subjects, None, notes)))
    draw_quality(str(tmp_path / "in.json"), "lab", ["--DRAFT--"], str(tmp_path))
    page = (tmp_path / "quality.html").read_text(encoding="utf-8")
    assert "The eyes tell &lt;all&gt;." in page and "drops" not in page
    assert "Usable: 1 of 2 subjects as recorded. Poor: b." in page
    of_targets, _, of_sources = page.partition("Sources from other")
    assert "flat Cz" in of_sources and "flat Cz" not in of_targets
    table = pd.read_csv(tmp_path / "subjects.csv", dtype=str)
    assert table["Role"].tolist() == ["target", "target", "source"]
    assert "anna" not in page + table.to_csv()
    assert table["Line noise (Hz)"].fillna("").tolist() == ["", "50", ""]
    assert not table[["Subject", "Caveat"]].stack().str.startswith(("=", "-")).any()
