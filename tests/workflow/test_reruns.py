"""After each change the results equal a clean run's, and work that it does not touch is kept."""

import contextlib
import json
import os
import shutil

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import studies, synthetic

from eegtransfer.config.jobs import with_all_needed
from eegtransfer.config.loading import Config
from eegtransfer.config.plan import plan_study
from eegtransfer.config.plan_recordings import plan_epochs
from eegtransfer.evaluation.batches import is_finished

METHODS = ["CSP4-LDA", "EA-RCSP-wAR"]
ACCURACY = "results/trial/accuracy.csv"
CELLS = "results/trial/cells/**/n*.json"
EPOCHS = "results/data/epochs/*/*.h5"


def rerun(folder, **changes):
    """Run, and give the methods that wrote cells. The results must be those of a run in memory."""
    before = studies.stamps(folder, CELLS)
    config = studies.write_config(folder, **{"methods": METHODS} | changes)
    studies.run(folder, "accuracy")
    found, clean = studies.read_accuracy(folder / ACCURACY), studies.cells_of(config)
    keys = ["method", "variant", "target", "n_labeled", "repeat"]
    found, clean = (table.set_index(keys).sort_index()["accuracy"] for table in (found, clean))
    assert found.index.equals(clean.index)
    assert_allclose(found, clean)
    written = studies.stamps(folder, CELLS).items() - before.items()
    return {path.relative_to(folder).parts[4] for path, _ in written}


def stale(folder):
    """The jobs and batches that the plan finds unfinished, which costs no run."""
    with contextlib.chdir(folder):
        config = Config(folder / "config.yaml")
        jobs = with_all_needed([plan_study(config, config.studies["trial"], {}).collect])
    found = set()
    for job in jobs:
        receipts = [folder / batch["receipt"] for batch in job.arguments.get("batches", [])]
        if not (folder / job.output).exists():
            unfinished = {f"trial/lab/{r.parent.name}/1" for r in receipts if not is_finished(r)}
            found |= unfinished or {job.name}
    return found


def write_data(folder, **options):
    def noisier(arrays, index):
        arrays["epochs"] = arrays["epochs"][..., :30]  # so that accuracies tell changes apart
        return arrays | {"rate": 100}

    synthetic.write_arrays(folder, noisier, **options)


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_data(folder)
    rerun(folder)
    return folder


@pytest.fixture
def finished(first_run, tmp_path):
    """A finished study, moved to another folder."""
    return shutil.copytree(first_run, tmp_path / "moved")


def test_nothing_runs_after_a_move_or_without_the_intermediate_files(finished):
    assert not stale(finished)
    shutil.rmtree(finished / "results/data")
    assert "Nothing to be done" in studies.run(finished, "accuracy")
    assert rerun(finished, methods=[*METHODS, "MDRM"]) == {"MDRM"}


def test_band_a_then_b_then_a_without_the_records_of_snakemake(finished):
    before, epochs = (finished / ACCURACY).read_text(), studies.stamps(finished, EPOCHS)
    assert rerun(finished, preprocess={"band": [10, 20]}) == {*METHODS}
    assert (finished / ACCURACY).read_text() != before
    shutil.rmtree(finished / ".snakemake")
    assert rerun(finished) == {*METHODS}
    assert (finished / ACCURACY).read_text() == before
    assert epochs.items() <= studies.stamps(finished, EPOCHS).items()


def test_a_method_removed_is_noticed_without_the_records_of_snakemake_and_leaves_no_cell(finished):
    shutil.rmtree(finished / ".snakemake")
    assert rerun(finished, methods=METHODS[:1]) == set()
    assert not (finished / "results/trial/cells/lab/EA-RCSP-wAR").exists()


def test_a_parameter_a_repeat_or_a_deleted_cell_makes_only_its_batches_stale(finished):
    check, plain, aligned = "trial/lab", "trial/lab/CSP4-LDA/1", "trial/lab/EA-RCSP-wAR/1"
    studies.write_config(finished, methods=["CSP4-LDA", {"method": "EA-RCSP-wAR", "beta": 0.9}])
    assert stale(finished) == {check, aligned}
    studies.write_config(finished, methods=METHODS, protocol={"n_labeled": [0, 8], "repeats": 3})
    assert stale(finished) == {check, plain, aligned}
    studies.write_config(finished, methods=METHODS)
    (finished / "results/trial/cells/lab/CSP4-LDA/1/s1/n008_r001.json").unlink()
    assert stale(finished) == {plain}


def test_a_file_replaced_inside_a_recording_that_is_a_folder_makes_its_epochs_stale(tmp_path):
    def epochs_files():
        config = Config(studies.write_config(tmp_path, "{subject}.mff"))
        subjects, _ = plan_epochs(config, config.datasets["lab"], False, {})
        return {subject.epochs_file({}) for subject in subjects}

    for name in ("s0", "s1"):
        (tmp_path / f"{name}.mff").mkdir()
        (tmp_path / f"{name}.mff/signal1.bin").write_text(name)
    before = epochs_files()
    (tmp_path / "s1.mff/signal1.bin").write_text("s2")
    assert len(epochs_files() - before) == 1


def test_only_a_replaced_or_added_subject_is_cut_again(finished, tmp_path):
    arrays = dict(np.load(finished / "s1.npz"))
    np.savez(finished / "s1.npz", **arrays | {"labels": arrays["labels"][::-1]})
    os.utime(finished / "s1.npz", (1e9, 1e9))  # older, and of the same size
    write_data(tmp_path / "new", count=4)
    shutil.move(tmp_path / "new/s3.npz", finished)
    (finished / "s0.npz").unlink()
    before = studies.stamps(finished, EPOCHS)
    assert rerun(finished) == {*METHODS}
    written = studies.stamps(finished, EPOCHS).items() - before.items()
    assert sorted(path.name[:2] for path, _ in written) == ["s1", "s3"]


def test_batches_and_packing_change_no_result_and_leave_no_old_cell(finished):
    before = (finished / ACCURACY).read_text()
    rerun(finished, top={"targets_per_job": 2, "pack_cells": True})
    assert (finished / ACCURACY).read_text() == before
    assert len(list(finished.glob("results/trial/cells/**/*.jsonl"))) == 2 * 2
    rerun(finished)
    assert not [*finished.glob("results/trial/cells/lab/*/2*"), *finished.rglob("*.jsonl")]


def test_a_forced_run_writes_every_cell_and_all_epochs_again(finished):
    before = studies.stamps(finished, CELLS) | studies.stamps(finished, EPOCHS)
    studies.run(finished, "accuracy", "--forceall")
    assert all(path.stat().st_mtime_ns > stamp for path, stamp in before.items())


def test_a_damaged_cell_is_refused_with_the_remedy(finished):
    cell = finished / "results/trial/cells/lab/CSP4-LDA/1/s1/n008_r001.json"
    cell.write_text(cell.read_text().replace('"n_test":32', '"n_test":31'))
    (finished / ACCURACY).unlink()
    assert "CSP4-LDA/1 is damaged. Delete" in studies.run(finished, "accuracy", succeeds=False)
    assert not (finished / ACCURACY).exists()


def test_a_dry_run_writes_nothing_and_a_refusal_loses_nothing(finished):
    studies.write_config(finished, methods=METHODS, protocol={"n_labeled": [40]})
    before = studies.stamps(finished, "results/**/*")
    assert "rule evaluate_methods" in studies.run(finished, "-n")
    assert studies.stamps(finished, "results/**/*") == before
    output = studies.run(finished, "accuracy", succeeds=False)
    assert "leaves none to test" in output[-600:] and "Traceback" not in output
    studies.write_config(finished, methods=METHODS)
    assert not stale(finished)


def test_a_cell_file_can_be_audited(first_run):
    path = first_run / "results/trial/cells/lab/EA-RCSP-wAR/1/s1/n008_r001.json"
    cell = json.loads(path.read_text())
    truth = synthetic.epochs(1)[1][cell["test"]]
    assert cell["format_version"] == 1 and sorted(cell["labeled"] + cell["test"]) == list(range(40))
    assert cell["accuracy"] == pytest.approx(100 * np.mean(truth == cell["predictions"]))


def test_editing_a_module_reruns_only_the_jobs_that_run_it(finished):
    studies.clone(finished)
    package = finished / "src/eegtransfer"
    for name, addition in (
        ("methods/steps/war.py", "EDITED = True"),
        ("datasets/readers/xdf.py", "EDITED = True"),
        ("methods/numerics/geometry.py", '"""A docstring."""  # and a comment'),
    ):
        (package / name).write_text((package / name).read_text() + addition)
    output = studies.snakemake(finished, "accuracy", "--configfile", "config.yaml")
    assert studies.jobs_in(output) == ["Checking", "Collecting", "Evaluating"]


MINE = """
import os, sys
from pathlib import Path

import h5py

sys.path.insert(0, str(Path(__file__).with_name("lab-packages")))


class Mine:
    def fit(self, sources):
        if os.environ.get("EDIT") and "helper" not in sys.modules:
            os.system("echo SIGN = -1 > lab-packages/helper.py")
        from helper import SIGN

        with h5py.File("gain.h5") as file:
            self.gain = SIGN * file["gain"][()] * float(Path("results/sca" + "le").read_text())

    def calibrate(self, target, labelled):
        pass

    def predict(self, covariances):
        return self.gain * (covariances[:, 0, 0] - covariances[:, 1, 1])
"""


def test_a_users_subclass_of_war_depends_on_the_code_of_war(finished):
    studies.clone(finished)
    (finished / "mine.py").write_text("from eegtransfer import WAR")
    studies.write_config(
        finished, methods=["EA-RCSP-Mine"], top={"methods": {"Mine": "mine.py:WAR"}}
    )
    arguments = "accuracy", "--configfile", "config.yaml"
    studies.snakemake(finished, *arguments)
    with (finished / "src/eegtransfer/methods/steps/war_classifier.py").open("a") as module:
        module.write("EDITED = True")
    assert "Evaluating" in studies.jobs_in(studies.snakemake(finished, *arguments))


def test_a_users_method_depends_on_all_that_it_imports_or_reads(finished):
    def write(sign=1, gain=1, scale=1, remark=""):
        (finished / "lab-packages/helper.py").write_text(f"SIGN = {sign}  # {remark}")
        (finished / "results/scale").write_text(str(scale))
        with h5py.File(finished / "gain.h5", "w") as file:
            file["gain"] = gain

    (finished / "lab-packages").mkdir()
    (finished / "mine.py").write_text(MINE)
    top = {"methods": {"Mine": "mine.py:Mine"}}
    studies.write_config(finished, methods=[*METHODS, "Mine"], top=top)
    write()
    output = studies.run(finished, "accuracy", succeeds=False, env=os.environ | {"EDIT": "yes"})
    assert "helper.py was changed during the run" in output.splitlines()[-1]

    write()
    assert studies.jobs_in(studies.run(finished, "accuracy")) == [
        "Collecting",
        "Evaluating",
    ]
    for change in ({"sign": -1}, {"gain": -1}, {"scale": -1}):
        write(**change)
        assert "trial/lab/Mine/1" in stale(finished) <= {"trial/lab", "trial/lab/Mine/1"}
    write(remark="Only a comment is new.")
    assert not stale(finished)


@pytest.mark.parametrize(
    ("target", "made"),
    [("all", "report.html"), ("accuracy", "*/accuracy.csv"), ("covariances", "data/covariances/*")],
)
def test_a_job_that_runs_though_its_output_exists_hides_no_later_job(target, made, tmp_path):
    """That is also how a running job looks, if a download ends just as it has written its output."""
    synthetic.write_arrays(tmp_path, kind="covariances")
    studies.write_config(tmp_path, methods=["CSP4-LDA"])
    studies.run(tmp_path, "epochs")
    studies.run(tmp_path, target, "--forcerun", "cut_epochs")
    assert list((tmp_path / "results").glob(made))
