import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from support import eeg_files, studies, synthetic

from eegtransfer.cli.main import main

NUMBERED = ["subject_1", "subject_2", "subject_10"]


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
        (["S1_mi_1.fif", "S1_mi_2.fif", "S2_mi_1.fif"], {"S1": 2, "S2": 1}),
        (["day1/p1.fif", "day2/p1.fif", "day1/p2.fif"], {"p1": 2, "p2": 1}),
        (["ann/day1/a.fif", "ann/day2/a.fif"], {"ann": 2}),
        (["ann_1.edf", "ann_2.edf", "Ann3.edf", "ben_1.edf"], {"Ann": 3, "ben": 1}),
        (["subject_1.fif", "subject_2.fif", "subject_10.fif"], dict.fromkeys(NUMBERED, 1)),
        (["1_ann.fif", "2_bo.fif", "3_ann.fif"], {"ann": 2, "bo": 1}),
        (["train/ann.fif", "test/ann.fif", "test/bo.fif"], {"ann": 2, "bo": 1}),
        (["BCI01.fif", "BCI02.fif", "Jo.fif", "Jo2.fif"], {"BCI01": 1, "BCI02": 1, "Jo": 2}),
        (["007.fif", "NA.fif"], {"007": 1, "NA": 1}),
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


def test_it_takes_three_classes(tmp_path):
    three = np.array(["left", "right", "feet", "feet"])
    synthetic.write_arrays(tmp_path / "eeg", lambda a, _: a | {"labels": np.tile(three, 10)})
    assert main(["init", "eeg", "--classes", "left", "right", "feet"]) == 0
    part = studies.first_part(tmp_path / "config.yaml")
    assert list(part.dataset.classes) == ["left", "right", "feet"]


def write_table(path, seed):
    """With no rate and no times."""
    signal, onsets, labels = synthetic.continuous(seed)
    marker = eeg_files.line(1, labels + 1, (onsets * 100).astype(int), signal.shape[1])
    columns, header = np.vstack([signal, marker]).T, ",".join([*synthetic.CHANNELS, "marker"])
    np.savetxt(path, columns, "%.2f", ",", header=header, comments="")


def test_tables_go_from_init_to_predictions_once_their_rate_is_given(tmp_path, capsys):
    (tmp_path / "eeg").mkdir()
    (tmp_path / "eeg/participants.csv").write_text("id,age,score\n1,30,2\n2,41,5\n")
    for seed, name in enumerate(["eeg/s0", "eeg/s1", "new", "later"]):
        write_table(tmp_path / f"{name}.txt", seed)
    assert main(["init", "eeg"]) == 0 and "Set `rate`" in capsys.readouterr().out
    config = tmp_path / "config.yaml"
    assert "Set `rate`" in studies.refusal(capsys, "check", config)
    config.write_text(config.read_text().replace("# rate: 250", "rate: 100"))
    assert main(["calibrate", "config.yaml", "new.txt", "--method", "RA-MDRM"]) == 0
    assert main(["predict", "decoder.h5", "later.txt"]) == 0
    assert int(re.search(r"Correct: (\d+) of 2\d", capsys.readouterr().out)[1]) >= 20


def test_a_wildcard_does_not_take_an_events_table_for_a_recording(tmp_path):
    (tmp_path / "eeg").mkdir()
    for seed in range(2):
        write_table(tmp_path / f"eeg/s{seed}.csv", seed)
        (tmp_path / f"eeg/s{seed}_events.csv").write_text("onset,label\n1,left\n4,right\n")
    assert main(["init", "eeg"]) == 0
    assert studies.first_part(tmp_path / "config.yaml").dataset.subject_names == ["s0", "s1"]


@pytest.mark.parametrize(
    ("folder", "classes", "hint"),
    [
        ("ds003810", ["--classes", "OVTK_GDF_Right", "OVTK_GDF_Tongue"], "runs: [0, 1, 2, 3, 4]"),
        ("bciiv2b_epochs", [], "rate: 250"),
    ],
)
def test_it_hints_at_what_real_files_cannot_say(folder, classes, hint, shared, tmp_path):
    assert main(["init", str(shared / "data" / folder), *classes]) == 0
    config = tmp_path / "config.yaml"
    assert f"# {hint}" in config.read_text()
    config.write_text(config.read_text().replace(f"# {hint}", hint))
    dataset = studies.first_part(config).dataset
    assert [len(dataset.subject(s, False)["files"]) for s in dataset.subject_names] == [5] * 5


def test_a_lone_recording_is_cross_validated(tmp_path):
    synthetic.save_raw(synthetic.raw(0), tmp_path / "eeg/ann.fif")
    assert main(["init", "eeg"]) == 0 and main(["check", "config.yaml"]) == 0
    assert studies.cells_of(tmp_path / "config.yaml")["accuracy"].mean() > 75


def test_an_edited_table_is_never_replaced(tmp_path, capsys):
    synthetic.write_arrays(tmp_path / "eeg", count=2)
    assert main(["init", "eeg"]) == 0
    synthetic.write_arrays(tmp_path / "eeg", count=3)
    assert main(["init", "eeg", "--overwrite"]) == 0
    table = tmp_path / "recordings.tsv"
    edited = table.read_text().replace("\ts2\t", "\tcleo\t")
    table.write_text(edited)
    for _ in range(2):
        assert main(["init", "eeg", "--overwrite"]) == 0 and table.read_text() == edited
    assert "cleo" in studies.first_part(tmp_path / "config.yaml").dataset.subject_names
    synthetic.write_arrays(tmp_path / "other")
    assert "other recordings" in studies.refusal(capsys, "init", "other", "--overwrite")


def test_the_files_dates_give_the_order_and_without_them_it_is_asked(tmp_path, capsys):
    for seed, (name, day) in enumerate(
        {"ann/train": 1, "ann/test": 2, "bo/train": 0, "bo/test": 0}.items()
    ):
        date = datetime(2022, 3, day, tzinfo=UTC) if day else None
        synthetic.save_raw(synthetic.raw(seed).set_meas_date(date), tmp_path / f"eeg/{name}.fif")
    assert main(["init", "eeg"]) == 0
    config, table = tmp_path / "config.yaml", tmp_path / "recordings.tsv"
    config.write_text(config.read_text().replace("draw: block", "draw: online"))
    assert re.search("Subject bo.*`order_known`", studies.refusal(capsys, "check", config))
    table.write_text(table.read_text().replace("\tno\t", "\tyes\t"))
    files = studies.first_part(config).subjects()[0]["files"]
    assert [(Path(f["path"]).stem, f["session"]) for f in files] == [("train", "1"), ("test", "2")]


def test_events_tables_with_bids_names_are_found_in_a_flat_folder():
    for seed in range(2):
        recording = synthetic.raw(seed)
        cues = zip(recording.annotations.onset, recording.annotations.description, strict=True)
        table = "onset\ttrial_type\n" + "".join(f"{onset}\t{name}\n" for onset, name in cues)
        synthetic.save_raw(recording.set_annotations(None), Path(f"lab/sub-{seed}_task-mi_eeg.edf"))
        Path(f"lab/sub-{seed}_task-mi_events.tsv").write_text(table)
    assert main(["init", "lab"]) == 0
    assert "\tlab/sub-1_task-mi_events.tsv\tyes" in Path("recordings.tsv").read_text()
    assert main(["check", "config.yaml"]) == 0
