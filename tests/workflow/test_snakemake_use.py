"""The workflow as Snakemake's users hold it."""

import re
import shutil
import zipfile

import pytest
from support import studies, synthetic
from support.paths import ROOT

from eegtransfer.config.loading import Config
from eegtransfer.config.plan import plan_study
from eegtransfer.files import file_name

CALLER = f"""
configfile: "config.yaml"

module eegtransfer:
    snakefile: "{ROOT}/Snakefile"
    config: config

use rule * from eegtransfer as eeg_*

rule count_cells:
    default_target: True
    input: "results/trial/accuracy.csv", rules.eeg_all.input
    output: "n_lines.txt"
    shell: "wc -l < {{input[0]}} > {{output}}"
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Run as a module, with Snakemake's default settings."""
    folder = tmp_path_factory.mktemp("caller")
    synthetic.write_arrays(folder)
    studies.write_config(folder, methods=["CSP-LDA", "EA-RCSP-wAR"])
    (folder / "Snakefile").write_text(CALLER)
    studies.snakemake(folder)
    return folder


def test_as_a_module_with_a_rule_downstream_and_nothing_to_do_after_a_move(folder, tmp_path):
    assert int((folder / "n_lines.txt").read_text()) == 1 + 2 * 3 * 2 * 2
    assert (folder / "results/report.html").exists()
    assert "Nothing to be done" in studies.snakemake(shutil.copytree(folder, tmp_path / "moved"))


def test_a_deleted_figure_is_planned_again_under_the_studys_name(folder, tmp_path):
    """The target comes first, since Snakemake would take it for a second config file."""
    moved = shutil.copytree(folder, tmp_path / "moved")
    (moved / "results/trial/figures/curves_lab.pdf").unlink()
    options = "--configfile", "config.yaml", "--snakefile", ROOT / "Snakefile", "-n"
    planned = set(
        re.findall(r"^(?:local)?rule (\w+):", studies.snakemake(moved, "trial", *options), re.M)
    )
    assert planned - {"write_settings"} == {"draw_study_trial", "trial"}


@pytest.mark.parametrize("name", ["my-study", "2nd look", "Größe {1}"])
def test_a_study_of_any_name_can_be_asked_for_alone(name, tmp_path):
    synthetic.write_arrays(tmp_path)
    study = {"datasets": ["lab"], "protocol": {"n_labeled": [8]}, "methods": ["CSP-LDA"]}
    studies.write_config(tmp_path, top={"studies": {name: study, "other": study}})
    planned = studies.run(tmp_path, name, "-n")
    assert f"results/{file_name(name)}/report.html" in planned
    assert "results/other/" not in planned


def test_the_report_of_snakemake_holds_the_figures_and_tables(folder):
    studies.snakemake(folder, "--report", "all.zip")
    names = {name.rpartition("/")[2] for name in zipfile.ZipFile(folder / "all.zip").namelist()}
    assert {"ranking_lab.csv", "curves_lab.png", "patterns.png"} <= names


def test_short_methods_share_a_job_that_never_spans_studies(tmp_path, monkeypatch):
    synthetic.write_arrays(tmp_path)
    study = {"datasets": "lab", "methods": ["CSP-LDA", "EA-RCSP-wAR", "MDRM"]}
    short, long = (study | {"protocol": {"repeats": repeats}} for repeats in (2, 1000))
    three = {"one": short, "two": short, "long": long}
    monkeypatch.chdir(tmp_path)
    config = Config(studies.write_config(tmp_path, top={"studies": three}))
    sizes = {}
    for name, study in config.studies.items():
        jobs = plan_study(config, study, {}).collect.needs
        sizes[name] = [len(job.arguments["batches"]) for job in jobs if "batches" in job.arguments]
    assert sizes == {"one": [3], "two": [3], "long": [1, 1, 1]}


def test_two_config_files_are_refused(folder):
    options = "--snakefile", ROOT / "Snakefile", "--configfile", "config.yaml", "config.yaml"
    assert "Give one --configfile" in studies.snakemake(folder, *options, succeeds=False)


def test_settings_too_large_for_a_command_line_reach_their_job(tmp_path):
    synthetic.write_arrays(tmp_path, count=2, kind="covariances")
    values = [round(0.011 * step + 0.01, 3) for step in range(42)]
    many = {"method": "RCSP-CLDA", "beta": values, "gamma": values}
    once = {"n_labeled": 0, "repeats": 1}
    studies.write_config(tmp_path, methods=[many], protocol=once, top={"pack_cells": True})
    studies.run(tmp_path, "accuracy")
    assert len(studies.read_accuracy(tmp_path / "results/trial/accuracy.csv")) == 2 * 42**2
    [settings] = tmp_path.glob("results/logs/evaluate_methods/**/*.json")
    assert settings.stat().st_size > 2**17  # the most that Linux takes in one argument


def test_a_step_can_be_added_as_the_manual_says(tmp_path):
    studies.clone(tmp_path)
    manual = (ROOT / "docs/workflow.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r'```\w+ title="(.*?)"\n(.*?)```', manual, re.S))
    for name, next_line in (
        ("workflow/scripts/cut_epochs.py", "    except InputError"),
        ("workflow/schemas/config.schema.yaml", "      clean:"),
    ):
        text = (tmp_path / name).read_text()
        (tmp_path / name).write_text(text.replace(next_line, blocks[name] + next_line, 1))

    def with_spikes(arrays, _):
        arrays["epochs"][::3, 0, 5] = 3000
        return arrays

    synthetic.write_arrays(tmp_path, with_spikes)
    methods = ["BL2", {"method": "BL2", "preprocess": {"clip": 30}}]
    uncleaned = {"clean": False}  # Cleaning would drop the trials with spikes.
    studies.write_config(tmp_path, methods=methods, protocol={"n_labeled": 0}, preprocess=uncleaned)
    studies.snakemake(tmp_path, "accuracy", "--configfile", "config.yaml")
    cells = studies.read_accuracy(tmp_path / "results/trial/accuracy.csv")
    means = cells.groupby("variant")["accuracy"].mean()
    assert means["clip=30"] > means[""] + 5
