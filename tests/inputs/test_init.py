import re

import pytest
from support import studies, synthetic

from eegtransfer.cli.main import main


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (["ann.fif", "bo.fif"], {"ann": 1, "bo": 1}),
        (["ann_raw.fif", "bo_raw.fif"], {"ann": 1, "bo": 1}),
        (["x/ann/1.fif", "x/ann/2.fif", "x/bo/1.edf"], {"ann": 2, "bo": 1}),
        (["S1R04.fif", "S1R08.fif", "S2R04.fif"], {"S1": 2, "S2": 1}),
        (["ann_run1.fif", "ann_run2.fif", "bo_run1.fif"], {"ann": 2, "bo": 1}),
        (["ann/day1/a.fif", "ann/day2/a.fif"], {"ann": 2}),
        (["sub-1/eeg/sub-1_task-mi_eeg.edf", "sub-2/eeg/sub-2_task-mi_eeg.edf"], {"1": 1, "2": 1}),
    ],
)
def test_it_finds_the_subjects_and_writes_a_config_that_passes_the_check(
    files, expected, tmp_path, capsys
):
    for seed, file in enumerate(files):
        synthetic.save_raw(synthetic.raw(seed), tmp_path / "my data" / file)
    assert main(["init", "my data"]) == 0
    dataset = studies.first_part(tmp_path / "config.yaml").dataset
    assert {
        name: len(dataset.subject(name, False)["files"]) for name in dataset.subject_names
    } == expected
    assert main(["check", "config.yaml"]) == 0
    assert re.search(r"8 +100  (\d+) (left|right), \1 (left|right)", capsys.readouterr().out)


def test_it_finds_events_tables_and_fits_the_methods_to_three_channels(tmp_path):
    for seed in range(2):
        recording = synthetic.raw(seed).pick(["C3", "C4", "Cz"])
        rows = "".join(f"{note['onset']};{note['description']}\n" for note in recording.annotations)
        synthetic.save_raw(recording.set_annotations(None), tmp_path / f"eeg/p{seed}.edf")
        (tmp_path / f"eeg/p{seed}_events.csv").write_text(f"Time;Class\n{rows}")
    assert main(["init", "eeg"]) == 0
    assert studies.cells_of(tmp_path / "config.yaml")["accuracy"].mean() > 75


def test_it_leaves_the_choice_among_three_markers_and_never_overwrites(tmp_path, capsys):
    def with_rest(recording, _):
        recording.annotations.append(0.2, 0, "rest")
        return recording

    synthetic.write_recordings(tmp_path / "eeg", with_rest)
    assert main(["init", "eeg"]) == 0
    assert "left (12x), rest (1x), right (12x)" in (tmp_path / "config.yaml").read_text()
    assert "Choose two `classes`" in studies.refusal(capsys, "check", "config.yaml")
    assert "exists" in studies.refusal(capsys, "init", "eeg")
    assert "no marker 'lft'" in studies.refusal(
        capsys, "init", "eeg", "--classes", "lft", "right", "--overwrite"
    )
    assert main(["init", "eeg", "--classes", "left", "right", "--overwrite"]) == 0
    assert main(["check", "config.yaml"]) == 0
