"""The example configs on real data, against the results of an independent implementation."""

import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose
from support import studies
from support.paths import ROOT


def assert_within_one_trial(cells, expected_file, methods):
    expected = pd.read_csv(expected_file, index_col="method")
    cells = cells[(cells["n_labeled"] == 0) & cells["variant"].isin(["", "k=20"])]
    ours = cells.pivot_table(index="method", columns="target", values="accuracy")
    one_trial = 100 / cells["n_test"].max()
    assert_allclose(ours.loc[methods], expected.loc[methods], atol=one_trial + 0.01)


def own_config(folder, shared, **study):
    files = str(shared / "data/bciiv2a_covariances/{subject}.npz")
    return studies.write_config(folder, files, {"classes": ["left_hand", "right_hand"]}, **study)


def test_physionet_from_edf_files_to_a_report(shared, tmp_path):
    output = studies.run(tmp_path, config=shared / "examples/physionet.yaml")
    assert f"Report: {tmp_path}/results/report.html" in output
    assert_within_one_trial(
        studies.read_accuracy(tmp_path / "results/fists/accuracy.csv"),
        shared / "expected/physionet_zero_labels.csv",
        ["CCSP-CLDA", "RCSP-wAR", "EA-CCSP-CLDA", "EA-RCSP-wAR"],
    )


def test_the_13_pipelines_on_2a(shared, tmp_path):
    studies.run(tmp_path, "accuracy", config=shared / "examples/bciiv2a_pipeline.yaml")
    cells = studies.read_accuracy(tmp_path / "results/pipeline/accuracy.csv")
    assert len(cells) == 13 * 9 * 6 * 30
    defined = [m for m in cells["method"].unique() if "CCSP" in m or "RCSP" in m]
    assert_within_one_trial(cells, shared / "expected/bciiv2a_zero_labels.csv", defined)
    ours = cells[cells["n_labeled"] > 0].groupby("method")["accuracy"].mean()
    expected = pd.read_csv(shared / "expected/bciiv2a_mean_4_to_20.csv", index_col="method")
    assert_allclose(ours, expected.loc[ours.index, "accuracy"], atol=1.2)


def test_alignment_and_trial_selection_on_2a(shared):
    cells = studies.cells_of(shared / "examples/bciiv2a_riemann.yaml")
    methods = ["MDRM", "TS-MDRM", "RA-MDRM", "RA-TS-MDRM"]
    assert_within_one_trial(cells, shared / "expected/bciiv2a_zero_labels.csv", methods)


def test_bl2_and_ma_on_2a(shared, tmp_path):
    cells = studies.cells_of(
        own_config(tmp_path, shared, protocol={"n_labeled": 0}, methods=["BL2", "MA"])
    )
    cells["method"] = cells["method"].replace("BL2", "CCSP-CLDA")
    assert_within_one_trial(cells, shared / "expected/bciiv2a_zero_labels.csv", ["CCSP-CLDA", "MA"])


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("CM1", {4: 62.8, 10: 68.1, 40: 76.9}),
        ("CM2", {2: 69.5, 10: 74.0, 40: 77.0}),
        ("MA", {10: 75.9, 40: 77.0}),
        ("NSTM", {20: 73.0}),
        ({"method": "STF", "bank_size": 4, "alpha": 0.1}, {20: 73.4}),
        ({"method": "STF", "bank_size": 4, "alpha": 0.1, "log_energy": False}, {20: 68.7}),
        ("IA", {0: 72.8}),
        ("MEKT", {0: 77.2}),
        ("Tangent-LR", {0: 77.9}),
    ],
    ids=str,
)
def test_methods_land_near_an_independent_implementation(method, expected, shared, tmp_path):
    repeats = 1 if 0 in expected else 6
    protocol = {"draw": "balanced", "n_labeled": list(expected), "repeats": repeats}
    cells = studies.cells_of(own_config(tmp_path, shared, protocol=protocol, methods=[method]))
    assert_allclose(cells.groupby("n_labeled")["accuracy"].mean(), list(expected.values()), atol=3)


def test_the_methods_of_all_papers_are_defined_and_well_above_chance(shared, tmp_path):
    """The example, on one of its three repeats and two label counts."""
    text = (
        (shared / "examples/bciiv2a_all_papers.yaml")
        .read_text()
        .replace("../data", str(shared / "data"))
    )
    (tmp_path / "config.yaml").write_text(text.replace("[10, 20], repeats: 3", "[20], repeats: 1"))
    cells = studies.cells_of(tmp_path / "config.yaml")
    assert cells["accuracy"].notna().all() and cells["method"].nunique() == 15
    assert cells.groupby("method")["accuracy"].mean().min() > 64


def test_init_then_run_needs_only_the_classes(shared, tmp_path):
    studies.command(tmp_path, "init", shared / "data/physionet")
    config = tmp_path / "config.yaml"
    config.write_text(config.read_text().replace("classes: {}", "classes: {left: T1, right: T2}"))
    assert "S012" in studies.command(tmp_path, "check", config)
    # More subjects and repeats would only take longer.
    shorter = config.read_text().replace("    classes:", "    subjects: [S001, S002]\n    classes:")
    config.write_text(shorter.replace("repeats: 5", "repeats: 1"))
    studies.run(tmp_path)
    assert "Calibration trials saved" in (tmp_path / "results/report.html").read_text()


def test_the_rule_rebuilds_the_first_two_of_the_pretrained_people(shared, tmp_path):
    config = yaml.safe_load((ROOT / "config/pretrained.yaml").read_text())
    shutil.copytree(shared / "data/physionet", tmp_path / "resources/physionet")
    config["datasets"]["physionet"]["subjects"] = ["S001", "S002"]
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    studies.run(tmp_path, "results/sources/pretrained.npz")
    rebuilt = np.load(tmp_path / "results/sources/pretrained.npz")
    shipped = np.load(ROOT / "src/eegtransfer/methods/ours/pretrained.npz")
    assert_allclose(rebuilt["roots"], shipped["roots"][:2], atol=1e-6)
    assert_allclose(rebuilt["views"], shipped["views"][:2], atol=1e-3)  # stored in 16 bits
