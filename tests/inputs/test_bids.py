"""BIDS: inherited sidecars, channel types and runs."""

import mne_bids
import numpy as np
import pytest
from support.eeg_files import NAMES, TRIALS, cues_in, edf_line, line, write_edf

from eegtransfer import InputError
from eegtransfer.config.datasets import Dataset
from eegtransfer.datasets.bids import bids_rows, run_of
from eegtransfer.datasets.discovery import files_read_with
from eegtransfer.datasets.reading import read_file
from eegtransfer.notes import Note

RECORDING = "sub-1/ses-a/eeg/sub-1_ses-a_task-mi_run-1_eeg.edf"
NEAREST_FIRST = [
    "sub-1/ses-a/eeg/sub-1_ses-a_task-mi_run-1_{}.tsv",
    "sub-1/ses-a/eeg/sub-1_ses-a_task-mi_{}.tsv",
    "sub-1/ses-a/sub-1_ses-a_{}.tsv",
    "sub-1/sub-1_{}.tsv",
    "task-mi_{}.tsv",
    "{}.tsv",
]


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def files_of(folder, subject="1", **keys):
    dataset = Dataset("lab", {"bids": ".", "classes": ["1", "2"]} | keys, folder)
    return dataset.subject(subject, False)["files"]


@pytest.mark.parametrize("level", range(len(NEAREST_FIRST)))
@pytest.mark.parametrize(("key", "suffix"), [("events", "events"), ("bad_channels", "channels")])
def test_the_nearest_sidecar_applies_as_in_mne_bids(key, suffix, level, tmp_path):
    touch(tmp_path, RECORDING, *(name.format(suffix) for name in NEAREST_FIRST[level:]))
    [file] = files_of(tmp_path)
    theirs = mne_bids.get_bids_path_from_fname(file["path"]).find_matching_sidecar(suffix, ".tsv")
    assert file[key] == str(tmp_path / NEAREST_FIRST[level].format(suffix)) == str(theirs)
    assert file[key] in files_read_with(file)


def test_the_sidecar_of_another_recording_does_not_apply(tmp_path):
    others = [
        RECORDING.replace("run-1_eeg.edf", end) for end in ("run-10_events.tsv", "acq-x_events.tsv")
    ]
    touch(tmp_path, RECORDING, "task-rest_events.tsv", *others)
    assert "events" not in files_of(tmp_path)[0]


def test_channel_types_are_obeyed_and_a_trigger_gives_the_markers(tmp_path):
    write_edf(tmp_path / RECORDING, [], [edf_line(line(), "O1"), edf_line(line(), "O2")])
    rows = [
        "name\ttype\tstatus",
        "O1\tTRIG\tgood",
        "O2\tMISC\tgood",
        "PZ\tEEG\tbad",
        "Cz\teeg\tn/a",
    ]
    (tmp_path / "task-mi_channels.tsv").write_text("\n".join(rows))
    [file] = files_of(tmp_path)
    [run] = read_file(file, {})
    assert (run.channels, cues_in([run])) == (NAMES[:3], TRIALS)
    assert run.notes == [Note("bad_channels", "Channels marked as bad are left out: Pz.")]
    [run] = read_file(file, {"blank_bad_channels": True})
    assert np.isnan(run.signal).all(axis=1).tolist() == [False, False, False, True]


@pytest.mark.parametrize("runs", [["1", "10"], ["01", "010"], ["run-1", "run-10"]])
def test_runs_are_chosen_in_any_spelling(runs, tmp_path):
    names = [RECORDING.replace("run-1", f"run-{run}") for run in ("00", "01", "02", "10")]
    touch(tmp_path, *names)
    assert [f["path"] for f in files_of(tmp_path, runs=runs)] == [
        str(tmp_path / n) for n in names[1::2]
    ]
    assert len(files_of(tmp_path, runs=["0"])) == 1


def test_a_run_that_is_not_there(tmp_path):
    touch(tmp_path, RECORDING, RECORDING.replace("-1", "-2"))
    with pytest.raises(InputError, match="'7' is not among the runs"):
        files_of(tmp_path, runs=["7"])
    with pytest.raises(InputError, match="Subject 1 has none of the `runs`"):
        files_of(tmp_path, runs=["2"])


def test_a_recording_that_is_named_alone_gets_its_sidecars(tmp_path):
    path = write_edf(tmp_path / RECORDING, [])
    rows = "".join(f"{cue / 100}\t{code}\n" for cue, code in TRIALS)
    (tmp_path / "task-mi_events.tsv").write_text(f"onset\ttrial_type\n{rows}")
    path.with_name("sub-1_channels.tsv").write_text("name\ttype\nPz\tMISC\n")
    options = Dataset("lab", {"bids": ".", "classes": ["1", "2"]}, tmp_path).options
    runs = read_file({"path": str(path), "session": ""}, options)
    assert cues_in(runs) == TRIALS and runs[0].channels == NAMES[:3]


def test_a_row_of_the_scans_table_without_a_file_is_passed_over(tmp_path):
    folder = tmp_path / "sub-1/eeg"
    folder.mkdir(parents=True)
    lines = ["filename\tacq_time", "\t2020-01-03T10:00:00"]
    for run, day in ((1, 2), (2, 1)):
        name = f"sub-1_task-mi_run-{run}_eeg.edf"
        (folder / name).touch()
        lines.append(f"eeg/{name}\t2020-01-0{day}T10:00:00")
    (tmp_path / "sub-1/sub-1_scans.tsv").write_text("\n".join(lines))
    assert [run_of(row.file) for row in bids_rows(tmp_path, None)] == ["2", "1"]
