"""Conda, SLURM and clean installs. These take minutes, and have make targets of their own."""

import os
import re
import shutil
import sys
import tomllib
import zipfile

import pytest
from numpy.testing import assert_allclose
from support import studies, synthetic
from support.paths import ROOT

CONDA = ("--sdm", "conda", "--conda-prefix", ROOT / ".conda/envs")
STUDIES = ("wu2020", "he2017", "he2019", "tu2012", "dai2018")
LOCAL_RULES = ("check_study", "collect_accuracy", "write_summary")


def with_a_poisoned_host(folder):
    """An environment in which a job fails if it sees the host's PYTHONPATH."""
    folder.mkdir()
    for module in ("h5py", "matplotlib", "sklearn"):
        (folder / f"{module}.py").write_text("raise ImportError('leaked in from the host')")
    return os.environ | {"PYTHONPATH": str(folder)}


def assert_jobs_ran_in_conda(results):
    logs = [
        log.read_text() for log in results.glob("logs/**/*.log") if ".settings." not in log.name
    ]
    places = {
        place
        for log in logs
        for line in re.findall("^(?:Python|Libraries): (.+)", log, re.M)
        for place in line.split(", ")
    }
    assert logs and all("Libraries: " in log for log in logs)
    assert all(place.startswith(str(ROOT / ".conda/envs")) for place in places), places


@pytest.mark.conda
def test_the_demo_in_conda_environments_agrees_with_pip(tmp_path):
    pip, conda = tmp_path / "pip", tmp_path / "conda"
    pip.mkdir(), conda.mkdir()
    studies.command(conda, "demo", *CONDA, env=with_a_poisoned_host(tmp_path / "poison"))
    assert_jobs_ran_in_conda(conda / "results/simulated")
    studies.command(pip, "demo")
    for study in STUDIES:
        ours, theirs = (
            studies.read_accuracy(f / f"results/simulated/{study}/accuracy.csv")
            for f in (pip, conda)
        )
        gaps = (ours["accuracy"] - theirs["accuracy"]).abs()
        print(
            f"{study}: {(gaps > 0).sum()} of {len(gaps)} cells differ, by {gaps.max():.2f} at most"
        )
        assert ours["accuracy"].isna().equals(theirs["accuracy"].isna())
        # Another BLAS may tip a trial that lies on the boundary.
        assert_allclose(
            *(cells.groupby("method")["accuracy"].mean() for cells in (ours, theirs)), atol=0.5
        )


@pytest.mark.slurm
@pytest.mark.parametrize("software", [(), CONDA], ids=["pip", "conda"])
def test_a_study_through_slurm_equals_the_local_run(software, tmp_path):
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    local.mkdir(), cluster.mkdir()
    synthetic.write_recordings(tmp_path)
    config = studies.write_config(tmp_path, "{subject}.fif", top={"targets_per_job": 2})
    studies.run(local, "accuracy", config=config)
    if software:  # the cluster has no network
        studies.run(cluster, *software, "--conda-create-envs-only", config=config)
    impatient = (
        "--slurm-status-command squeue --slurm-init-seconds-before-status-checks 2 "
        "--seconds-between-status-checks 2"
    )
    inside = (
        "unshare",
        "-nm",
        "bash",
        ROOT / "tests/support/with_slurm.sh",
        sys.executable,
        "-m",
        "eegtransfer",
    )
    output = studies.command(
        cluster,
        "run",
        config,
        "--profile",
        "slurm",
        *impatient.split(),
        *software,
        program=inside,
        timeout=900,
    )
    n_submitted = output.count("has been submitted with SLURM jobid")
    n_steps = sum(
        not any(rule in str(log) for rule in (*LOCAL_RULES, ".settings."))
        for log in (cluster / "results/logs").rglob("*.log")
    )
    print(f"{n_submitted} SLURM jobs ran {n_steps} steps")
    assert n_submitted == n_steps > 5
    assert (cluster / "results/report.html").exists()
    assert (cluster / "results/trial/accuracy.csv").read_text() == (
        local / "results/trial/accuracy.csv"
    ).read_text()
    if software:
        assert_jobs_ran_in_conda(cluster / "results")


def lower_bounds():
    """Each dependency at the lowest version that pyproject.toml allows."""
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    return [line.partition(",")[0].replace(">=", "==") for line in dependencies]


@pytest.mark.install
@pytest.mark.parametrize("origin", ["wheel", "git", "wheel at the lower bounds"])
def test_a_clean_install_without_extras_works_in_a_folder_with_a_space(origin, tmp_path):
    folder, environment = tmp_path / "my study", tmp_path / "my env"
    synthetic.write_recordings(folder)
    studies.write_config(folder, "{subject}.fif")
    studies.command(tmp_path, environment, program=(sys.executable, "-m", "venv"))
    pip = (environment / "bin/python", "-m", "pip")
    package = f"git+{ROOT.as_uri()}"
    if "wheel" in origin:
        studies.command(tmp_path, "wheel", "--no-deps", ROOT, program=pip)
        [package] = tmp_path.glob("*.whl")
    versions = lower_bounds() if "lower" in origin else ["-c", ROOT / "constraints.txt"]
    studies.command(tmp_path, "install", *versions, package, program=pip)
    bare = {"program": [environment / "bin/eegtransfer"], "env": os.environ | {"PATH": os.defpath}}
    assert "Report: " in studies.run(folder, **bare)
    studies.run(folder, "--report", "all.zip", **bare)
    assert any(name.endswith(".png") for name in zipfile.ZipFile(folder / "all.zip").namelist())
    if origin != "git":
        assert "Report: " in studies.command(folder, "demo", **bare)
    shutil.rmtree(environment)
