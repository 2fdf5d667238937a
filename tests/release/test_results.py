"""The cells and results that earlier releases stored open whole, with their numbers."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import studies

from eegtransfer import InputError
from eegtransfer.cli.main import main
from eegtransfer.evaluation.cell_files import read_cells
from eegtransfer.migrations import upgraded_study
from eegtransfer.notes import Note
from eegtransfer.report.outputs import write_exhibits
from eegtransfer.report.reading import read_study

HERE = Path(__file__).parent
RESULTS = [
    *("1.0.0/packed", "1.0.0/unpacked", "1.1.0/packed", "1.1.0/unpacked"),
    *("1.1.0/recordings/results_cleaned", "1.1.0/recordings/results_three"),
    *("1.2.0/packed", "1.2.0/unpacked"),
    *("1.2.0/recordings/results_cleaned", "1.2.0/recordings/results_three"),
]
PLACE = ["method", "variant", "target", "n_labeled", "repeat"]


def cells_in(results):
    cells = []
    for receipt in results.glob("cells/*/*/*.json"):
        cells += read_cells(receipt)
    return pd.DataFrame(cells).set_index(PLACE).sort_index()


def table_of(results):
    tables = [studies.read_accuracy(results / name) for name in ("accuracy.csv", "reference.csv")]
    return pd.concat([table for table in tables if len(table)]).set_index(PLACE).sort_index()


def sentences(notes):
    """Before 1.2, a note was stored as its sentence alone."""
    return [note if isinstance(note, str) else str(Note(**note)) for note in notes]


@pytest.mark.parametrize("folder", RESULTS)
def test_the_cells_equal_the_released_table(folder):
    cells, table = cells_in(HERE / folder), table_of(HERE / folder)
    assert list(cells.index) == list(table.index)
    assert_allclose(cells["accuracy"].astype(float), table["accuracy"])
    assert not cells["failed"].any()
    assert cells["scores"].isna().all() == folder.startswith("1.0")


@pytest.mark.parametrize("folder", RESULTS)
def test_the_report_reads_and_tabulates_the_released_numbers(folder, tmp_path):
    results = shutil.copytree(HERE / folder, tmp_path / "study")
    study, [dataset] = read_study(results)
    scores, table = dataset.scores, table_of(results)
    for (method, variant), rows in table.groupby(["method", "variant"]):
        found = scores.values["accuracy"][scores.labels.index(f"{method} {variant}".strip())]
        assert_allclose(pd.Series(found).sort_values(), rows["accuracy"].sort_values())
    stored = json.loads((results / "study.json").read_text())["datasets"][0]
    assert sentences(study["datasets"][0]["notes"]) == sentences(stored["notes"])
    write_exhibits(results, with_figures=False)
    assert list(results.glob("tables/*.csv"))


def test_a_released_archive_redraws_its_tables(tmp_path):
    released = HERE / "1.2.0/archive"
    archive = shutil.copytree(released, tmp_path / "archive")
    shutil.rmtree(archive / "results/trial/tables")
    assert main(["report", str(archive)]) == 0
    tables = [path.relative_to(released) for path in released.glob("results/trial/tables/*.csv")]
    assert tables and (archive / "results/report.html").exists()
    for table in tables:
        pd.testing.assert_frame_equal(pd.read_csv(archive / table), pd.read_csv(released / table))


def test_the_labels_of_variants_become_parameters():
    study = json.loads((HERE / "1.1.0/packed/study.json").read_text())
    expected = {
        "": {},
        "band=8+13.5 clean=true k=20": {"band": [8, 13.5], "clean": True, "k": 20},
        "C=1e+20 kernel=my kernel": {"C": 1e20, "kernel": "my kernel"},
    }
    study["datasets"][0]["methods"][0]["variants"] = list(expected)
    assert upgraded_study(study)["datasets"][0]["methods"][0]["parameters"] == expected


def test_newer_cells_and_studies_are_refused_as_newer(tmp_path):
    results = shutil.copytree(HERE / "1.0.0/packed", tmp_path / "trial")
    for file in (*results.glob("cells/lab/*/1/*.jsonl"), results / "study.json"):
        text = file.read_text().replace('"format_version": 1', '"format_version":1')
        file.write_text(text.replace('"format_version":1', '"format_version":99'))
    for read in (cells_in, read_study):
        with pytest.raises(InputError, match="newer eegtransfer"):
            read(results)


def test_a_run_over_released_results_keeps_their_columns_and_cells(tmp_path):
    release = HERE / "1.1.0"
    for file in (*release.glob("s?.npz"), release / "config.yaml"):
        shutil.copy(file, tmp_path)
    results = shutil.copytree(release / "unpacked", tmp_path / "results/trial")
    studies.run(tmp_path, "accuracy")
    new, new_cells = studies.read_accuracy(results / "accuracy.csv"), cells_in(results)
    for frozen in (HERE / "1.0.0/unpacked", release / "unpacked"):
        old = studies.read_accuracy(frozen / "accuracy.csv")
        assert list(new.columns[: len(old.columns)]) == list(old.columns)
        kept = old.columns.drop("caveat")
        pd.testing.assert_frame_equal(new[kept], old[kept])
        trials = ["labeled", "test", "predictions"]
        assert new_cells[trials].equals(cells_in(frozen)[trials])
