"""Three labs' folders go from `init` to accuracies, with edits to the table and the config alone."""

import re

import pandas as pd
import pytest
import yaml
from support import labs, studies, synthetic

from eegtransfer.cli.main import main


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def proposed(*classes):
    assert main(["init", "eeg", "--classes", *classes]) == 0
    return pd.read_csv("recordings.tsv", sep="\t", dtype=str, keep_default_na=False)


def edit_config(path, study=None, **datasets):
    """Give the data set's keys to each of `datasets`, with changes, and keep one quick method."""
    config = yaml.safe_load(path.read_text())
    config["datasets"] = {name: config["datasets"]["eeg"] | keys for name, keys in datasets.items()}
    config["studies"]["eeg"] |= {"methods": ["RA-MDRM"]} | (study or {})
    path.write_text(yaml.safe_dump(config))


def assert_decoded(config, n_targets):
    assert main(["check", str(config)]) == 0
    cells = studies.cells_of(config)
    assert cells["target"].nunique() == n_targets and cells["accuracy"].mean() > 75


def test_dated_folders_of_fif_files(tmp_path):
    labs.write_fif_lab(tmp_path / "eeg")
    table = proposed("1", "2")
    used = table[table["use"] == "yes"]
    assert used["subject"].unique().tolist() == labs.PEOPLE
    assert used[used["subject"] == "Dan"]["session"].tolist() == ["1", "2", "3"]
    reasons = table[table["use"] == "no"]["reason"].str.split().str[:2].str.join(" ").tolist()
    assert reasons == ["no cues", "another montage", "flat channels:", "its name"]
    assert main(["check", "config.yaml"]) == 0


def test_mat_files_from_two_caps(tmp_path):
    labs.write_mat_lab(tmp_path / "eeg")
    table = proposed("769", "770")
    assert len(table) == 12 and table["use"].tolist()[:4] == ["yes", "yes", "no", "no"]
    table.assign(use="TRUE").to_csv("recordings.tsv", sep=";", index=False)
    caps = {}
    for cap in ("gel", "poly"):
        caps[cap] = {"sessions": [f"{cap}_{stage}_session_1" for stage in ("offline", "online")]}
    caps["poly"]["channel_names"] = dict(zip(labs.POSITIONS, synthetic.CHANNELS, strict=True))
    protocol = {"sources": "gel", "draw": "online", "n_labeled": 4, "repeats": 1}
    edit_config(tmp_path / "config.yaml", {"datasets": "poly", "protocol": protocol}, **caps)
    assert_decoded(tmp_path / "config.yaml", 3)
    people = [
        subject["person"] for subject in studies.first_part(tmp_path / "config.yaml").subjects()
    ]
    assert people == ["subject_4", "subject_5", "subject_6"] * 2


def test_openbci_tables_among_notes(tmp_path, capsys):
    labs.write_openbci_lab(tmp_path / "eeg")
    table = proposed("Left", "Right")
    assert table["subject"].tolist() == [*labs.PEOPLE[:3], "", ""]
    assert table["use"].tolist() == ["yes"] * 3 + ["no"] * 2
    edit_config(tmp_path / "config.yaml", eeg={"rate": 250, "channel_names": synthetic.CHANNELS})
    assert_decoded(tmp_path / "config.yaml", 3)
    assert re.search(r"Markers passed over in .*Rest \(36x\)", capsys.readouterr().out)
