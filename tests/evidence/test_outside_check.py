"""Within-person CSP-LDA on PhysioNet, against the figure that MOABB's benchmark publishes."""

import subprocess
import sys

import pandas as pd
import pytest
import yaml
from support import studies

# Chevallier et al. 2024: the mean area under the curve of 109 people, over five folds.
PUBLISHED_AUC = 65.75


@pytest.fixture
def fifty_people(shared, tmp_path):
    if not (shared / "data/physionet_13_to_50").is_dir():
        pytest.skip("needs PhysioNet's subjects 1 to 50 in ../shared")
    script = shared / "data/unpack_physionet.py"
    subprocess.run([sys.executable, script, tmp_path / "physionet"], check=True)
    return tmp_path / "physionet"


def test_csp_lda_is_within_3_points_of_the_published_figure(fifty_people, tmp_path):
    study = {
        "datasets": ["physionet"],
        "preprocess": {
            "band": [8, 32],
            "window": [0, 3],
            "filter": "zero_phase_fir",
            "clean": False,
        },
        "protocol": {"draw": "folds"},
        "methods": ["CSP-LDA"],
    }
    dataset = {
        "catalogue": "physionet",
        "folder": str(fifty_people),
        "subjects": [f"S{number:03d}" for number in range(1, 51)],
    }
    config = {"datasets": {"physionet": dataset}, "studies": {"within": study}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    studies.run(tmp_path, "accuracy")
    people = pd.read_csv(tmp_path / "results/within/accuracy.csv").groupby("target")["auc"].mean()
    print(f"AUC {100 * people.mean():.2f}, standard deviation {100 * people.std():.2f}")
    assert len(people) == 50
    assert 100 * people.mean() == pytest.approx(PUBLISHED_AUC, abs=3)
