"""What the report's stages read and write: declared files, LaTeX, figures and the page."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.interpolate import RBFInterpolator
from support.paths import ROOT
from support.results import Tabulated, dataset, write_study

from eegtransfer.config import exhibits
from eegtransfer.errors import InputError
from eegtransfer.files import read_json, write_json, write_text
from eegtransfer.report.charts import Curves, Panels
from eegtransfer.report.figures import scalp_maps
from eegtransfer.report.figures.learning_curves import plot_learning_curve
from eegtransfer.report.figures.saving import draw
from eegtransfer.report.outputs import draw_figures, make_tables
from eegtransfer.report.page import write_report

ABILITY = np.array([60, 65, 70, 75, 80])
ACCURACIES = {"MA": ABILITY + np.array([9, 8, 11, 10, 12]), "CSP-LDA": ABILITY}
SIMULATED = "Simulated data: not evidence about real EEG"


def page_of(folder, *others, problems=()):
    entry = {"name": folder.name, "paper": None, "results": str(folder), "problems": problems}
    write_report([entry, *others], "config", str(folder / "report.html"))
    return re.sub(r"base64,[^\"]*", "", (folder / "report.html").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Two data sets, of which one has a failed cell, and a third that was not downloaded."""
    folder = tmp_path_factory.mktemp("study")
    failure = {"method": "MA", "variant": "", "target": "<b>s", "cause": "Boom", "n_cells": 2}
    parts = [dataset(ACCURACIES, (8,), name, caveats=[SIMULATED]) for name in ("a", "b", "gone")]
    parts[0][0]["failures"] = [failure]
    Tabulated(folder, *parts[:2], missing_datasets=[parts[2][0]])
    draw_figures(str(folder), str(folder / "figures"))
    return folder


def test_exactly_the_declared_files_are_written(finished):
    study = read_json(finished / "study.json")
    for kind, declared in (("tables", exhibits.table_files), ("figures", exhibits.figure_files)):
        assert sorted(path.name for path in (finished / kind).iterdir()) == sorted(declared(study))
    assert "not run" in (finished / "tables/ranking_gone.csv").read_text()
    assert (finished / "figures/ranking_gone.pdf").read_bytes().startswith(b"%PDF")
    assert "ranking_gone" not in page_of(finished)


def test_figures_have_a_journals_widths_and_no_type_3_font(finished):
    for name, inches in (("forest.pdf", 7), ("forest_one_column.pdf", 3.5)):
        content = (finished / "figures" / name).read_bytes()
        assert float(re.search(rb"/MediaBox \[ 0 0 (\S+)", content)[1]) == 72 * inches
        assert b"/Type3" not in content


@pytest.mark.parametrize("kind", [Curves, Panels])
def test_a_figure_bears_its_caveats_and_no_title(kind):
    extra = {"panels": ["a", "b"]} if kind is Panels else {}
    chart = kind("name", "The title", [0, 4], {"MA": np.array([[60, 70.0], [62, 75]])}, **extra)
    texts = [text.get_text() for text in draw(chart, 7, [SIMULATED]).figure.texts]
    assert SIMULATED in texts and "The title" not in texts


def test_the_page_opens_with_what_went_wrong_and_says_each_heading_once(finished):
    refused = {"name": "other", "paper": None, "results": None, "problems": ["No such file"]}
    page = page_of(finished, refused)
    top, summary, _ = page.split("<h2", 2)
    assert "MA failed in 2 cells, for &lt;b&gt;s: Boom" in top and "No such file" in top
    assert "MA ranks first" in summary and summary.count("<figure") == 1
    headings = re.findall(r"<h\d[^>]*>(.*?)</h\d>", page)
    assert len(headings) == len(set(headings)) and "replicat" not in page


def test_the_datas_quality_comes_before_any_accuracy(finished, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "study")
    write_text(folder / "quality/a/summary.txt", "One subject is flat.")
    write_text(folder / "quality/a/quality.html", "<main><p>The details</p></main>")
    page = page_of(folder)
    assert page.index("One subject is flat") < page.index("% accuracy")
    assert page.index("<p>The details</p>") < page.index("<table")


def test_results_of_the_first_release_open_without_its_stamp(tmp_path):
    folder = shutil.copytree(ROOT / "tests/release/1.0.0/unpacked", tmp_path / "trial")
    make_tables(str(folder), str(folder / "tables"))
    draw_figures(str(folder), str(folder / "figures"))
    cells = pd.read_csv(folder / "accuracy.csv").query("n_labeled > 0")
    ranking = pd.read_csv(folder / "tables/ranking_lab.csv", index_col="Method")
    assert ranking.loc["EA-RCSP-wAR", "Accuracy"] == pytest.approx(cells["accuracy"].mean(), 1e-5)
    page = page_of(folder)
    assert "Preprocessed elsewhere" in page and "replication" not in page


@pytest.mark.parametrize("cut", [1, 40, 5000])
def test_a_cut_file_of_the_first_release_is_refused(cut, tmp_path):
    folder = shutil.copytree(ROOT / "tests/release/1.0.0/unpacked", tmp_path / "trial")
    text = (folder / "accuracy.csv").read_text()
    whole_lines = "".join(text.splitlines(keepends=True)[:-1])
    (folder / "accuracy.csv").write_text(whole_lines if cut == 1 else text[: -cut - 10])
    with pytest.raises(InputError, match=r"accuracy\.csv is cut short"):
        make_tables(str(folder), str(folder / "tables"))


def test_an_edited_accuracy_is_refused(tmp_path):
    path = write_study(tmp_path, dataset(ACCURACIES)) / "accuracy.csv"
    path.write_text(path.read_text().replace("69.0", "96.0"))
    with pytest.raises(InputError, match="edited"):
        make_tables(str(tmp_path), str(tmp_path / "tables"))
    assert not (tmp_path / "tables").exists()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_table_compiles_and_fits_the_page(tmp_path):
    subjects = [f"S{n:03}" for n in range(60)] + ["[Zoë] & $x_{50%}", "被试", "W" * 50, "*"]
    ability = np.linspace(60, 90, len(subjects))
    labels = [f"CS2-RA-TS-MDRM k={k} n_channels=15 target_share=0.25" for k in range(8)]
    accuracies = {label: ability - n * (ability % 7) for n, label in enumerate(labels)}
    data = dataset(accuracies | {"CSP-LDA": ability}, subjects=subjects, caveats=[SIMULATED])
    made = Tabulated(tmp_path / "my_study", data)
    inputs = "".join(rf"\input{{{path}}}\clearpage" for path in made.folder.glob("tables/*.tex"))
    (tmp_path / "all.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{inputs}\end{{document}}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "all"], cwd=tmp_path, check=True, input=b"")
    assert not re.findall("Overfull.*|.*too large.*", (tmp_path / "all.log").read_text("latin-1"))
    assert r"\newlabel{tab:my_study:ranking_lab}" in (tmp_path / "all.aux").read_text("latin-1")


def test_tables_and_the_page_import_nothing_heavy(finished):
    code = (
        "import sys; from eegtransfer.report import outputs, page;"
        f"outputs.make_tables({str(finished)!r}, {str(finished / 'tables')!r});"
        "assert not {'pandas', 'scipy', 'matplotlib', 'mne'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_scalp_maps_interpolate_as_scipy_does_and_take_three_classes(tmp_path):
    random = np.random.default_rng(0)
    points, values = random.uniform(-0.7, 0.7, (9, 2)), random.normal(size=9)
    ours = (scalp_maps.interpolation(points) @ values).reshape(96, 96)
    x, y = np.meshgrid(np.linspace(-1.25, 1.25, 96), np.linspace(1.25, -1.25, 96))
    drawn = np.isfinite(ours)
    theirs = RBFInterpolator(points, values, kernel="linear")(np.column_stack([x[drawn], y[drawn]]))
    assert drawn.any() and np.allclose(ours[drawn], theirs, atol=1e-6)

    subject = {"subject": "a", "session": "", "patterns": random.uniform(-1, 1, (3, 4)).tolist()}
    for channels, file in ((["C3", "Cz", "C4", "Pz"], "patterns"), (list("1234"), None)):
        summary = {"channels": channels, "classes": list("lrf"), "caveats": []}
        write_json(tmp_path / "summary.json", summary | {"subjects": [subject]})
        folder = tmp_path / channels[0]
        scalp_maps.draw_patterns(str(tmp_path / "summary.json"), "lab", [], str(folder))
        assert {path.name for path in folder.iterdir()} == set(exhibits.PATTERN_FILES)
        assert read_json(folder / "index.json")["file"] == file


def test_a_learning_curve_is_plotted_with_its_intervals_and_chance():
    from matplotlib.figure import Figure

    picky = [[90, 90], [90, np.nan], [90, 90]]
    rows = dataset({"MA k=2": [[50, 60], [52, 70], [57, 86]], "Picky": picky})[1]
    curve = pd.DataFrame(rows).assign(confusion=[np.eye(4)] * len(rows))
    axes = plot_learning_curve(curve, ax=Figure().subplots())
    lines = {line.get_label(): list(line.get_ydata()) for line in axes.lines}
    assert lines["MA (k = 2)"] == [53, 72] and lines["Chance"] == [25, 25]
    assert np.isnan(lines["Picky"][1])  # its mean would be over other subjects
    assert axes.collections[0].get_segments()[0][:, 1] == pytest.approx(
        stats.ttest_1samp([50, 52, 57], 0).confidence_interval()
    )
    with pytest.raises(InputError, match="twice"):
        plot_learning_curve(pd.concat([curve, curve]))
    with pytest.raises(InputError, match="lacks the columns auc"):
        plot_learning_curve(curve, metric="auc")
