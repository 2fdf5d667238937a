"""What goes wrong costs as little as it can, and is said clearly."""

import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import psutil
import pytest
from support import studies, synthetic
from support.paths import ROOT

MINE = """
import os, time
from pathlib import Path

from threadpoolctl import threadpool_info

class Mine:
    def fit(self, sources):
        pass

    def calibrate(self, target, labelled):
        self.scale = float("nan") if target.name == "s2" and not len(labelled) else 1
        if os.environ.get("STALL"):
            threads = max(pool["num_threads"] for pool in threadpool_info())
            Path("job.part").write_text(f"{os.getpid()} {threads}")
            Path("job.part").rename("job")
            time.sleep(120)
        if target.name == "s1" and len(labelled):
            raise ValueError("no luck")

    def predict(self, covariances):
        return self.scale * (covariances[:, 0, 0] - covariances[:, 1, 1])
"""


@pytest.fixture(scope="module")
def failed(tmp_path_factory):
    """A study with failed cells, beside one that is refused and one whose epochs cannot be cut."""
    folder = tmp_path_factory.mktemp("failures")
    synthetic.write_arrays(folder, lambda arrays, _: arrays | {"rate": 100})
    (folder / "mine.py").write_text(MINE)
    study = {"datasets": "lab", "protocol": {"n_labeled": [0, 8], "repeats": 1}}
    three = {
        "refused": study | {"methods": "CSP20-LDA"},
        "uncut": study | {"methods": "CSP-LDA", "preprocess": {"band": [8, 300]}},
        "trial": study | {"methods": ["CSP-LDA", "Mine"]},
    }
    studies.write_config(folder, top={"studies": three, "methods": {"Mine": "mine.py:Mine"}})
    return folder, studies.run(folder, succeeds=False)


def test_a_bad_cell_costs_one_cell_and_a_refusal_one_study(failed):
    folder, output = failed
    cells = studies.read_accuracy(folder / "results/trial/accuracy.csv").query("method == 'Mine'")
    lost = cells[cells["accuracy"].isna()]
    assert len(cells) == 6 and list(zip(lost["target"], lost["n_labeled"], strict=True)) == [
        ("s1", 8),
        ("s2", 0),
    ]
    assert lost["failed"].all() and (cells["failed"] != "").sum() == 2
    ending = output[output.index("Report: ") :]
    assert "results/trial/report.html" in ending and "20 filters need" in ending
    assert "Error: Subject s0" in ending
    assert "Mine on lab, target s1: 1 cell(s) failed. ValueError: no luck" in ending
    assert "Traceback" not in output
    page = (folder / "results/trial/report.html").read_text()
    assert page.index("no luck") < page.index("<h2")


def test_failed_cells_are_tried_again_and_fail_a_workflow_that_uses_ours(failed, tmp_path):
    folder = shutil.copytree(failed[0], tmp_path / "caller")
    manual = (ROOT / "docs/workflow.md").read_text(encoding="utf-8")
    caller = re.search(r"configfile:.*?(?=rule my_analysis)", manual, re.S)[0]
    (folder / "Snakefile").write_text(caller.replace("path/to/the/clone", str(ROOT)))
    shutil.copytree(ROOT / "profiles", folder / "profiles")
    output = studies.snakemake(folder, "results/trial/accuracy.csv", succeeds=False)
    assert studies.jobs_in(output).count("Evaluating") == 1
    assert "Subject s0" not in output  # that refusal is another study's
    assert "(100%) done" in output and "no luck" in output.splitlines()[-2]
    # Nothing that was drawn from the numbers before outlives them.
    assert not [*folder.glob("results/trial/[tf]*/*"), *folder.glob("results/trial/*.html")]


def assert_ends(pid):
    deadline = time.monotonic() + 30
    try:
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline, "the job outlived the run"
            time.sleep(0.05)
    except psutil.NoSuchProcess:
        pass


@contextmanager
def stalled(folder):
    """Give a run and the process id of its job, which is stalled inside the user's method."""
    command = [sys.executable, "-m", "eegtransfer", "run", "config.yaml", "trial", "--cores", "2"]
    environment = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
    run = subprocess.Popen(
        command,
        cwd=folder,
        env=environment | {"STALL": "yes"},
        start_new_session=True,
        stderr=subprocess.DEVNULL,
    )
    try:
        while not (folder / "job").exists():
            assert run.poll() is None
            time.sleep(0.05)
        pid, n_threads = map(int, (folder / "job").read_text().split())
        assert n_threads == 1
        yield run, pid
    finally:
        if run.poll() is None:
            os.killpg(run.pid, signal.SIGKILL)
        run.wait()


def test_sigterm_leaves_nothing_running(failed, tmp_path):
    with stalled(shutil.copytree(failed[0], tmp_path / "study")) as (run, job):
        run.terminate()
        assert run.wait(timeout=60) != 0
        assert_ends(job)


def test_a_second_run_is_refused_and_a_killed_one_resumes(failed, tmp_path):
    folder = shutil.copytree(failed[0], tmp_path / "study")
    with stalled(folder) as (run, job):
        assert "Another run" in studies.run(folder, succeeds=False)
        run.kill()
        run.wait()
        assert_ends(job)
    output = studies.run(folder, "results/trial/accuracy.csv", succeeds=False)
    assert "(100%) done" in output and "no luck" in output.splitlines()[-2]


def test_a_job_ends_when_its_runs_claim_is_gone_as_on_a_cluster(failed, tmp_path):
    folder = shutil.copytree(failed[0], tmp_path / "study")
    with stalled(folder) as (_, job):
        [claim] = folder.glob(".snakemake/eegtransfer/*.claim")
        claim.unlink()
        assert_ends(job)
    queued = os.environ | {"EEGTRANSFER_RUN_CLAIM": str(claim)}
    assert "has ended" in studies.run(folder, "-n", succeeds=False, env=queued)


def test_the_locks_of_a_run_on_another_node_are_left_alone(failed, tmp_path, monkeypatch, capsys):
    """Where locks hold on one node only, a live run's claim looks unlocked from any other."""
    for name in ("eegtransfer/login2.0.claim", "locks/0.output.lock"):
        (tmp_path / ".snakemake" / name).parent.mkdir(parents=True)
        (tmp_path / ".snakemake" / name).touch()
    monkeypatch.chdir(tmp_path)
    error = studies.refusal(capsys, "run", failed[0] / "config.yaml")
    assert "login2" in error and "--unlock" in error
    assert (tmp_path / ".snakemake/locks/0.output.lock").exists()


def test_a_disk_that_fills_up_gets_a_clear_error_and_leaves_no_table(failed, tmp_path):
    folder = shutil.copytree(failed[0], tmp_path / "study")
    (folder / "results/trial/accuracy.csv").unlink()
    [settings] = folder.glob("results/logs/collect_accuracy/trial.*.json")

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

    output = studies.command(
        folder,
        ROOT / "workflow/scripts/collect_accuracy.py",
        *("--settings", settings, "--output", "results/trial/accuracy.csv", "--log", "job.log"),
        program=[sys.executable, ROOT / "src/eegtransfer/launch.py"],
        succeeds=False,
        preexec_fn=small_disk,
    )
    assert "Check the disk's space" in output and "Traceback" not in output
    assert not list(folder.glob("results/trial/*accuracy.csv*"))


def test_a_full_disk_is_refused_before_the_run(failed, monkeypatch, capsys):
    monkeypatch.chdir(failed[0])
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0))
    assert "the disk is full" in studies.refusal(capsys, "run", "config.yaml")
