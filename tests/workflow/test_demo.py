"""All five papers, from simulated files in the official layouts to the page."""

import pandas as pd
import pytest
from support import studies
from support.browser import needs_chromium, opened

EXHIBITS = {
    "wu2020": ("table1 table2 table3 table4 claims", "fig6 fig7"),
    "he2017": ("means claims", "fig1"),
    "he2019": ("table1 table2 table3 claims", "fig1 fig2 fig3"),
    "tu2012": ("table1 claims", "fig4 fig5"),
    "dai2018": ("table1 table2 table3 claims", "fig3 fig4"),
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    output = studies.command(folder, "demo", "--cores", "2")
    assert "steps (100%) done" in output
    assert output.rstrip().endswith(f"Report: {folder}/results/simulated/report.html")
    assert not (folder / "resources").exists()
    return folder / "results/simulated"


@pytest.mark.parametrize("study", EXHIBITS)
def test_every_table_and_figure_is_made_and_marked_as_simulated(study, results):
    tables, figures = (names.split() for names in EXHIBITS[study])
    for kind, names, suffixes in (
        ("tables", tables, ("csv", "tex")),
        ("figures", figures, ("pdf", "png")),
    ):
        assert all(
            list((results / study / kind).glob(f"{n}_*.{s}")) for n in names for s in suffixes
        )
    for table in [
        *(results / study).glob("tables/*.[ct][se][vx]"),
        results / study / "accuracy.csv",
    ]:
        assert "Simulated data" in table.read_text()


def test_the_simulation_is_about_as_hard_as_real_eeg(results):
    cells = studies.read_accuracy(results / "wu2020/accuracy.csv").query("method == 'EA-RCSP-wAR'")
    by_subject = cells.groupby("target")["accuracy"].mean()
    assert 60 < by_subject.mean() < 85 and by_subject.max() - by_subject.min() > 15


def test_table_one_holds_our_means_beside_the_published_ones(results):
    cells = studies.read_accuracy(results / "wu2020/accuracy.csv").query(
        "dataset == 'bciiv2a' and n_labeled > 0"
    )
    means = cells.groupby("method")["accuracy"].mean()
    row = pd.read_csv(results / "wu2020/tables/table1_bciiv2a.csv", index_col="Method").loc[
        "EA-RCSP-wAR"
    ]
    assert row["Accuracy"] == pytest.approx(means["EA-RCSP-wAR"], abs=1e-3)
    assert row["Improvement"] == pytest.approx(
        100 * (means["EA-RCSP-wAR"] / means["CSP-LDA"] - 1), abs=1e-3
    )
    assert (row["Accuracy, published"], round(row["Improvement, published"], 1)) == (75.34, 12.8)


def test_the_stand_in_is_marked_and_never_compared(results):
    table = (results / "tu2012/tables/table1_bciiv2a.csv").read_text()
    assert "Stand-in for NIPS 2001" in table and "published" not in table


def test_the_oracle_is_named_and_is_the_best_subset(results):
    cells = studies.read_accuracy(results / "dai2018/accuracy.csv")
    best = cells[cells["variant"].str.fullmatch(r"subset=\d+")].groupby("target")["accuracy"].max()
    table = pd.read_csv(
        results / "dai2018/tables/table3_bciiii_iva.csv", index_col=["Method", "Origin"]
    )
    assert table.loc[("TKCSP, oracle sources", "ours"), "Mean"] == pytest.approx(
        best.mean(), abs=1e-3
    )
    assert {"TKCSP, all sources", "TKCSP, cross-validated sources"} < set(table.index.levels[0])


@needs_chromium
@pytest.mark.parametrize("width", [1280, 375])
def test_the_page_loads_alone_and_runs_from_summary_to_provenance(width, results):
    with opened(results / "report.html", width) as page:
        assert page.locator("h2").all_inner_texts() == [
            "Summary",
            *EXHIBITS,
            "Provenance",
        ]
        assert page.locator("table.claims").count() == 7  # one for each paper and data set
        assert page.locator("img").count() >= 11 + 7 + 7  # figures, scalp maps and quality


def test_the_simulated_recordings_and_epochs_are_not_left_behind(results):
    assert not [*results.glob("data/epochs/**/*")]
    assert list(results.glob("data/covariances/*.h5"))
