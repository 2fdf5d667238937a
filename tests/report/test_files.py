"""What the report reads and writes: the declared files, CSV, LaTeX and the page."""

import base64
import csv
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from support.paths import ROOT
from support.results import Tabulated, dataset, write_study

from eegtransfer.config import exhibits
from eegtransfer.errors import InputError
from eegtransfer.files import read_json, write_json, write_text
from eegtransfer.papers.published import differs_from_paper
from eegtransfer.report.outputs import write_exhibits
from eegtransfer.report.page.writing import write_report, write_summary

ABILITY = np.array([60, 65, 70, 75, 80])
NOISE = np.array([0, -1, 2, 1, 3])
ACCURACIES = {"MA": ABILITY + 9 + NOISE, "CSP-LDA": ABILITY}
SIMULATED = "Simulated data: not evidence about real EEG"


def entry_of(folder, paper=None):
    return {"name": folder.name, "paper": paper, "results": str(folder), "problems": []}


def without_images(path):
    return re.sub(r"base64,[^\"]*", "", path.read_text(encoding="utf-8"))


def page_of(folder, *others, paper=None):
    write_report([entry_of(folder, paper), *others], "config", folder / "report.html")
    return without_images(folder / "report.html")


def with_no_figures(made):
    write_json(made.folder / "figures/index.json", {"figures": [], "versions": {}})
    return made.folder


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Two data sets, of which one has a failed cell, and a third that was not downloaded."""
    folder = tmp_path_factory.mktemp("study")
    failure = {"method": "MA", "variant": "", "target": "<b>s", "cause": "Boom", "n_cells": 2}
    parts = [dataset(ACCURACIES, (8,), name, caveats=[SIMULATED]) for name in ("a", "b", "gone")]
    parts[0][0]["failures"] = [failure]
    parts[0][0]["notes"] = [
        {"kind": "rank", "text": "The rank is low.", "subject": name, "file": "/home/me/x.edf"}
        for name in ("s0", "s1")
    ]
    write_exhibits(write_study(folder, *parts[:2], missing_datasets=[parts[2][0]]))
    return folder


def test_exactly_the_declared_files_are_written(finished):
    study = read_json(finished / "study.json")
    for kind, declared in (("tables", exhibits.table_files), ("figures", exhibits.figure_files)):
        assert sorted(path.name for path in (finished / kind).iterdir()) == sorted(declared(study))
    assert "not run" in (finished / "tables/ranking_gone.csv").read_text()
    assert (finished / "figures/ranking_gone.pdf").read_bytes().startswith(b"%PDF")
    assert "ranking_gone" not in page_of(finished)


def test_the_page_opens_with_what_went_wrong_and_says_each_heading_once(finished):
    refused = {"name": "other", "paper": None, "results": None, "problems": ["No such file"]}
    page = page_of(finished, refused)
    top, summary, _ = page.split("<h2", 2)
    assert "MA failed in 2 cells, for &lt;b&gt;s: Boom" in top and "No such file" in top
    assert "MA ranks first" in summary and summary.count("<figure") == 1
    headings = re.findall(r"<h\d[^>]*>(.*?)</h\d>", page)
    assert len(headings) == len(set(headings)) and "replicat" not in page


def test_a_note_that_subjects_share_is_given_once_and_names_no_file(finished):
    page = page_of(finished)
    assert "Subjects s0, s1: The rank is low." in page and "x.edf" not in page


def test_the_page_holds_each_table_for_download_and_no_recordings_name(finished):
    assert "a.edf" not in page_of(finished)
    links = re.findall(r'download="(.*?)" href=".*?,(.*?)"', (finished / "report.html").read_text())
    assert {"ranking_a.csv", "combined.csv", "harm_b.tex"} <= dict(links).keys()
    for name, content in links:
        assert base64.b64decode(content) == (finished / "tables" / name).read_bytes()


def test_one_table_spans_all_studies_with_a_column_for_each_parameter(tmp_path):
    entries = []
    for name, label in (("first", "MA k=-2"), ("second", "IA mode=fast")):
        folder = with_no_figures(Tabulated(tmp_path / name, dataset({label: ABILITY}, (8,))))
        entries.append(entry_of(folder))
    baseline = (folder / "accuracy.csv").read_text().replace("IA,mode=fast", "CSP-LDA,")
    (folder / "reference.csv").write_text(baseline)
    write_summary(entries, "config", tmp_path)
    table = pd.read_csv(tmp_path / "all_studies.csv").query("person == 'lab/s1'").fillna("")
    assert table[["study", "method", "k", "parameter_mode", "accuracy"]].to_numpy().tolist() == [
        ["first", "MA", -2, "", 65],
        ["second", "IA", "", "fast", 65],
        ["second", "CSP-LDA", "", "", 65],
    ]


def test_the_datas_quality_comes_before_any_accuracy(finished, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "study")
    write_text(folder / "quality/a/summary.txt", "One subject is flat.")
    write_text(folder / "quality/a/quality.html", "<main><p>The details</p></main>")
    page = page_of(folder)
    assert page.index("One subject is flat") < page.index("% accuracy")
    assert page.index("<p>The details</p>") < page.index("<table")


def test_a_test_on_other_data_opens_with_each_main_claim(tmp_path):
    caveats = differs_from_paper("tu2012", "physionet", {})
    accuracies = {"baseline": ABILITY - 5, "NSTM": ABILITY, "STF": ABILITY + 4 + NOISE}
    entries = []
    for paper in ("tu2012", "he2017"):
        data = dataset(accuracies, (20,), catalogue="physionet", caveats=caveats)
        folder = with_no_figures(Tabulated(tmp_path / paper, data, paper=paper))
        entries.append(entry_of(folder, paper))
    write_summary(entries, "config", tmp_path)

    files = sorted(path.name for path in tmp_path.iterdir() if path.is_file())
    assert files == sorted(exhibits.summary_files(has_papers=True))
    [row] = pd.read_csv(tmp_path / "main_claims.csv").to_dict("records")
    assert (row["paper"], row["verdict"], row["mean"]) == ("Tu and Sun 2012", "holds", 5)

    page = without_images(tmp_path / "report.html")
    summary = page.split("<h2")[1]
    assert "on 5 subjects of lab?" in summary and "a test on other data" in summary
    assert "+5.0 points (95% interval 3.0 to 7.0)" in summary and summary.count("<img") == 1
    assert "not tested" in summary  # the second study has none of its paper's methods
    assert "true for 5 of 5 subjects" in page
    assert "replicat" not in page and "Hollow" not in page and "<details open" not in page


def test_the_papers_marks_are_explained_where_they_are_drawn(tmp_path):
    accuracies = {"NSTM": ABILITY, "STF": ABILITY + 4 + NOISE}
    made = Tabulated(tmp_path, dataset(accuracies, (20,), catalogue="nips2001"), paper="tu2012")
    page = page_of(with_no_figures(made), paper="tu2012")
    assert 'class="paper_mark"' in page and "Hollow marks" in page


def test_many_subjects_get_a_row_each_for_a_reader_and_a_column_each_in_the_csv_file(tmp_path):
    ability = np.linspace(60, 90, 50)
    made = Tabulated(tmp_path, dataset({"NSTM": ability, "STF": ability + 2}), paper="tu2012")
    [shown] = [table for table in made.index["tables"] if table["name"] == "table1"]
    assert shown["headings"] == ["Subject", "NSTM", "STF"]
    assert shown["rows"][:2] == [["Mean", "75.00", "77.00"], ["s0", "60.00", "62.00"]]
    assert made.table("table1")["STF"]["s49"] == 92


def test_no_cell_of_a_csv_file_is_a_formula(tmp_path):
    subjects = ["=A1", "+B", "-C", "@D", "NA"]
    described = {"caveats": ["=1+1"], "classes": ["=l", "@r"], "title": "=lab"}
    parts = [dataset(ACCURACIES, name=name, subjects=subjects, **described) for name in "ab"]
    made = Tabulated(tmp_path, *parts)
    assert made.table("subjects", "a")["CSP-LDA"]["'=A1"] == 60
    for path in tmp_path.glob("tables/*.csv"):
        for row in csv.reader(path.read_text(encoding="utf-8").splitlines()):
            assert not [cell for cell in row if re.match(r"[=@]|[+-]\D", cell)], path.name


def test_results_of_the_first_release_open_without_its_stamp(tmp_path):
    folder = shutil.copytree(ROOT / "tests/release/1.0.0/unpacked", tmp_path / "trial")
    write_exhibits(folder)
    cells = pd.read_csv(folder / "accuracy.csv").query("n_labeled > 0")
    ranking = pd.read_csv(folder / "tables/ranking_lab.csv", index_col="Method")
    assert ranking.loc["EA-RCSP-wAR", "Accuracy"] == pytest.approx(cells["accuracy"].mean(), 1e-5)
    page = page_of(folder)
    assert "Preprocessed elsewhere" in page and "replication" not in page


@pytest.mark.parametrize("n_lines_kept", [0, 1, 11, 20, 20.5])
def test_a_table_of_cells_that_is_cut_short_is_refused(n_lines_kept, tmp_path):
    path = write_study(tmp_path, dataset(ACCURACIES)) / "accuracy.csv"
    lines = path.read_text().splitlines(keepends=True)
    part_of_a_line = lines[-1][:-3] if n_lines_kept % 1 else ""
    path.write_text("".join(lines[: int(n_lines_kept)]) + part_of_a_line)
    with pytest.raises(InputError, match=r"accuracy\.csv is cut short"):
        write_exhibits(tmp_path)
    assert not (tmp_path / "tables").exists()


def test_latex_keeps_a_users_letters_and_runs_none_of_their_text(tmp_path):
    subjects = ["Łukasz", r"\input{x}", "50% & $_#", "a\n\nb", "[1]"]
    Tabulated(tmp_path, dataset(ACCURACIES, subjects=subjects, caveats=["~^"]))
    latex = (tmp_path / "tables/chance_lab.tex").read_text(encoding="utf-8")
    first_cells = [line.split(" & ")[0] for line in latex.splitlines() if " & " in line]
    assert first_cells[-5:] == [
        "Łukasz",
        r"\textbackslash{}input\{x\}",
        r"50\% \& \$\_\#",
        "a  b",
        "{[}1{]}",
    ]
    assert r"\textbf{\textasciitilde{}\textasciicircum{}.}" in latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_table_compiles_and_fits_the_page(tmp_path):
    subjects = [f"S{n:03}" for n in range(60)] + ["[Zoë] & $x_{50%}", "Łukasz", "*"]
    ability = np.linspace(60, 90, len(subjects))
    labels = [f"CS2-RA-TS-MDRM k={k} n_channels=15 target_share=0.25" for k in range(12)]
    accuracies = {label: ability - n * (ability % 3) for n, label in enumerate(labels)}
    data = dataset(accuracies | {"CSP-LDA": ability}, subjects=subjects, caveats=[SIMULATED])
    made = Tabulated(tmp_path / "my_study", data)
    inputs = "".join(rf"\input{{{path}}}\clearpage" for path in made.folder.glob("tables/*.tex"))
    preamble = r"\documentclass{article}\usepackage{array,booktabs,graphicx,longtable}"
    (tmp_path / "all.tex").write_text(rf"{preamble}\begin{{document}}{inputs}\end{{document}}")
    subprocess.run(
        ["pdflatex", "-halt-on-error", "-draftmode", "all"], cwd=tmp_path, check=True, input=b""
    )
    assert not re.findall("Overfull.*|.*too large.*", (tmp_path / "all.log").read_text("latin-1"))
    assert r"\newlabel{tab:my_study:ranking_lab}" in (tmp_path / "all.aux").read_text("latin-1")
