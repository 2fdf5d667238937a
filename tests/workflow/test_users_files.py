"""A run never replaces or deletes a file that it did not write, and shares no path."""

import json
import os
import shutil

import pytest
from support import studies, synthetic
from support.paths import ROOT

from eegtransfer import job
from eegtransfer.cli.handlers import begin_planning
from eegtransfer.locations import without_paths
from eegtransfer.written_files import recording, remove_results, users_files


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """What any run, by either command, does first."""
    synthetic.write_arrays(tmp_path, kind="covariances")
    config = studies.write_config(tmp_path)
    monkeypatch.chdir(tmp_path)
    for name in (job.PLANNED_AT, job.SNAKEMAKE_PID):
        monkeypatch.setenv(name, "0")  # so that they are restored
    return lambda: begin_planning([config], {}, uses_conda=False)


def write(path, text="mine"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


@pytest.mark.parametrize(
    "name",
    [
        *("report.html", "trial/report.html", "trial/accuracy.csv", "trial/study.json"),
        *("trial/tables/ranking_lab.tex", "trial/figures/curves_lab.pdf", "trial/quality/me.txt"),
    ],
)
def test_a_users_file_under_one_of_our_names_is_refused_by_name(name, plan, tmp_path):
    write(tmp_path / "results" / name)
    with pytest.raises(SystemExit, match=f"would replace results/{name}, which"):
        plan()


@pytest.mark.parametrize("old", ["1.0.0/unpacked", "1.1.0/recordings/results_cleaned"])
def test_the_results_of_earlier_releases_are_ours_but_not_what_was_added(old, plan, tmp_path):
    study = shutil.copytree(ROOT / "tests/release" / old, tmp_path / "results/trial")
    write(study / "tables/ranking_lab.csv")
    assert list(plan().studies) == ["trial"]
    write(study / "report.html"), write(study / "control.csv"), write(study / "quality/lab/me.txt")
    with pytest.raises(SystemExit, match=r"control.csv, \S+me.txt, \S+report.html, which"):
        plan()


def test_only_what_was_written_is_deleted_and_an_edit_makes_a_file_the_users(tmp_path):
    with recording(tmp_path, ["tables/a.tex", "quality"]):
        table = write(tmp_path / "tables/a.tex", "ours")
        write(tmp_path / "quality/lab/subjects.csv", "ours")
        assert not users_files(tmp_path, ["tables/a.tex", "quality"])  # as after a kill
    own = write(tmp_path / "tables/b.tex")
    assert not users_files(tmp_path, ["tables/a.tex", "quality"])
    assert users_files(tmp_path, ["tables/b.tex"]) == [own]
    write(table, "edited")
    assert users_files(tmp_path, []) == [table]
    remove_results(tmp_path, [])
    assert list(tmp_path.glob("*/**/*.*")) == [own]


def test_a_record_that_came_with_somebodys_results_deletes_nothing_outside(tmp_path):
    own = write(tmp_path / "thesis.tex")
    names = ["../thesis.tex", str(own), "..", "."]
    write(tmp_path / "results/.written.json", json.dumps(dict.fromkeys(names)))
    remove_results(tmp_path / "results", [])
    assert own.exists()


@pytest.mark.parametrize(
    "text",
    [
        "No such file: '/home/jane doe/w.npy'",
        "/home/jane/mine.py, line 3",
        "cannot open (~/jane/a.edf)",
        "name=/data/jane.h5",
    ],
)
def test_paths_are_left_out_of_a_shared_text(text):
    assert "jane" not in without_paths(text) and "doe" not in without_paths(text)


def test_fractions_and_addresses_are_no_paths():
    text = "3/4 of 1 / 2, left/right, https://example.org/files/a.edf"
    assert without_paths(text) == text


def test_a_home_that_cannot_be_written_is_refused_with_the_remedy(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("HOME", os.path.join(write(tmp_path / "a file"), "me"))
    monkeypatch.setattr(os, "execv", pytest.fail)
    assert "Set HOME" in studies.refusal(capsys, "run", studies.write_config(tmp_path))


def test_a_table_of_an_earlier_release_that_is_later_than_its_page_is_the_users(plan, tmp_path):
    study = shutil.copytree(ROOT / "tests/release/1.1.0/unpacked", tmp_path / "results/trial")
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    table, page = (
        write(study / "tables/ranking_lab.tex"),
        write(study.parent / "report.html", policy),
    )
    assert list(plan().studies) == ["trial"]
    os.utime(table, (page.stat().st_mtime + 3600,) * 2)
    with pytest.raises(SystemExit, match=r"would replace \S+ranking_lab.tex, which"):
        plan()


def test_check_names_a_file_that_would_stop_the_run(plan, tmp_path, capsys):
    write(tmp_path / "results/report.html")
    assert "would replace results/report.html" in studies.refusal(capsys, "check", "config.yaml")


def test_a_folder_is_no_output(plan, capsys):
    assert "is a folder" in studies.refusal(capsys, "init", ".", "-o", ".", "--overwrite")
