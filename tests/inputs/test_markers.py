"""Trigger lines, pauses, bad spans and flags give the true trials, whoever wrote the file."""

import edfio
import mne
import numpy as np
import pybv
import pytest
from numpy.testing import assert_array_equal
from scipy.io import loadmat, savemat
from support.eeg_files import (
    CODES,
    CUES,
    NAMES,
    RATE,
    SIGNAL,
    TRIALS,
    assert_trials,
    cues_in,
    edf_line,
    epochs_of,
    line,
    read,
    write_edf,
    write_set,
)

from eegtransfer import InputError
from eegtransfer.datasets import reading
from eegtransfer.datasets.discovery import files_read_with, pattern_rows
from eegtransfer.datasets.lazy_signal import LazySignal
from eegtransfer.datasets.recording import UNUSED, choose_markers
from eegtransfer.datasets.simulation.gdf_writer import write_gdf

JOIN = CUES[3] + RATE  # inside the fourth trial


def with_end_code(rise=(), fall=()):
    """Code 7 closes each trial, by way of the given levels."""
    values, shape = line(), [*rise, *[7] * 6, *fall]
    for cue in CUES:
        values[cue + 250 :][: len(shape)] = shape
    return values


def with_spike():
    values = line()
    values[50] = 1
    return values


LINES = {
    "plain": line(),
    "one sample wide": line(width=1),
    "held through the trial": line(width=250),
    "unwired inputs high": line() | 0x7F00,
    "one low input stuck": line() | 4,
    "resting below zero": line() - 256,
    "inverted": 255 - line(),
    "with a constant added": line() + 1000,
    "bits that rise apart": with_end_code(rise=[1, 3]),
    "bits that fall apart": with_end_code(fall=[2]),
    "rising apart from a high rest": with_end_code(rise=[2]) | 0x100,
    "a code left on by the last run": line() + 2 * (np.arange(2600) < 60),
    "a button that is held over two cues": line() | line(70, [128] * 2, CUES[2:4] - 30),
    "a button during a held code": line(200) | line(9, [64] * 2, CUES[2:4] + 50),
    "a spike": with_spike(),
    "a bounce": line(8) - line(1, cues=CUES + 3),
    "held until a sample before the next": line(299),
}


@pytest.mark.parametrize("kind", LINES)
def test_a_trigger_line(kind, tmp_path):
    path = write_edf(tmp_path / "a.edf", [], [edf_line(LINES[kind], "TRG")])
    [run] = read(path)
    assert (run.channels, cues_in([run])) == (NAMES, TRIALS)


def test_a_line_that_holds_a_code_at_rest_keeps_its_codes(tmp_path):
    path = write_edf(tmp_path / "a.edf", [], [edf_line(line(100) + 1, "Trigger")])
    assert cues_in(read(path), ["2", "3"]) == TRIALS


@pytest.mark.parametrize("rate", [20, 400])
@pytest.mark.parametrize(("name", "unit"), [("Status", ""), ("TRG", "uV"), ("DC1", "")])
def test_a_line_at_another_rate(name, unit, rate, tmp_path):
    values = line(rate // 10, cues=CUES * rate // RATE, length=26 * rate)
    path = write_edf(tmp_path / "a.edf", [], [edf_line(values, name, rate, unit)])
    assert_trials(epochs_of(path, **({"stim_channel": name} if name == "DC1" else {})))


def marked_edf(text, *seconds):
    return lambda folder: write_edf(folder / "a.edf", [*TRIALS, (JOIN, text, *seconds)])


def brainvision(folder, marker=None, name="a"):
    pybv.write_brainvision(
        data=SIGNAL * 1e-6,
        sfreq=RATE,
        ch_names=NAMES,
        fname_base=name,
        folder_out=folder,
        events=[
            {"onset": cue, "description": str(code), "type": "Comment"} for cue, code in TRIALS
        ],
    )
    if marker:
        with (folder / f"{name}.vmrk").open("a", encoding="latin-1") as file:
            file.write(f"Mk50={marker},{JOIN + 1},1,0\n")
    return folder / f"{name}.vhdr"


def eeglab(folder, boundary):
    events = [(float(code), cue + 1.0) for cue, code in TRIALS]
    return write_set(folder / "a.set", SIGNAL, [*events, (boundary, JOIN + 0.5)])


def gdf(folder, code):
    write_gdf(folder / "a.gdf", SIGNAL / 2, RATE, NAMES, [*TRIALS, (JOIN, code)])
    return folder / "a.gdf"


def biosemi(folder):
    status = line() | 1 << 20
    status[:50] |= 1 << 16
    status[JOIN : JOIN + 50] |= 1 << 16
    return write_edf(folder / "a.bdf", [], [edf_line(status, "Status", is_bdf=True)])


PAUSES = {
    "MNE": marked_edf("EDGE boundary"),
    "a bad span with no length": marked_edf("BAD_ACQ_SKIP"),
    "Nihon Kohden": marked_edf("Segment: REC START"),
    "BrainVision": lambda folder: brainvision(folder, "New Segment,"),
    "BrainVision's DC correction": lambda folder: brainvision(folder, "DC Correction,"),
    "EEGLAB": lambda folder: eeglab(folder, "boundary"),
    "EEGLAB, numeric": lambda folder: eeglab(folder, -99.0),
    "GDF": lambda folder: gdf(folder, 32766),
    "BioSemi": biosemi,
}


@pytest.mark.parametrize("vendor", PAUSES)
def test_a_pause_costs_only_the_trial_that_spans_it(vendor, tmp_path):
    path = PAUSES[vendor](tmp_path)
    runs = read(path)
    assert [run.offset for run in runs] == [0, JOIN] and cues_in(runs) == TRIALS
    assert epochs_of(path).onsets.tolist() == np.delete(CUES / RATE, 3).tolist()


@pytest.mark.parametrize("join", [1100, 1101])
def test_an_eeglab_boundary_lies_between_two_samples(join, tmp_path):
    path = write_set(tmp_path / "a.set", SIGNAL, [("1", 9.0), ("boundary", join + 0.5)])
    assert read(path)[1].offset == join


def test_a_rest_called_pause_is_no_break(tmp_path):
    assert_trials(epochs_of(marked_edf("pause")(tmp_path)))


def discontinuous_edf(path, has_markers):
    """The clock loses 60 s after record 11, inside the fourth trial, and starts at 0.25 s."""
    content = write_edf(
        path, [(0, "room for the annotations" * 2)], [edf_line(line(), "TRG")]
    ).read_bytes()
    header, records = (
        content[: 256 * 7],
        np.frombuffer(content[256 * 7 :], np.uint8).reshape(26, -1).copy(),
    )
    for second, record in enumerate(records):
        clock = second + 60 * (second >= 11) + 0.25
        marks = [code for cue, code in TRIALS if cue == second * RATE and has_markers]
        text = f"+{clock}\x14\x14\0" + "".join(f"+{clock}\x14{code}\x14\0" for code in marks)
        record[1000:] = list(text.encode().ljust(len(record) - 1000, b"\0"))
    path.write_bytes(header.replace(b"EDF+C", b"EDF+D") + records.tobytes())
    return path


@pytest.mark.parametrize("source", ["annotations", "line", "table"])
def test_edf_plus_d_is_cut_at_the_true_samples(source, tmp_path):
    path = discontinuous_edf(tmp_path / "a.edf", source == "annotations")
    onsets = CUES / RATE + 60 * (CUES > JOIN)
    table = tmp_path / "a.csv"
    rows = [*zip(onsets, CODES, strict=True), (40, 1)]  # the last falls in the pause
    table.write_text("onset,label\n" + "".join(f"{onset},{code}\n" for onset, code in rows))
    epochs = epochs_of(path, table if source == "table" else None)
    assert_trials(epochs, lost=[3])
    assert epochs.onsets.tolist() == np.delete(onsets, 3).tolist()


@pytest.mark.parametrize(
    ("header", "bad_row", "lost"),
    [
        ("onset\tduration", "10.5\t3\tBAD_muscle", [3, 4]),
        ("onset\tduration", "10.5\tn/a\tBAD_ACQ_SKIP", [3]),
        ("onset\tduration", "-1\t3\tbad start", [0]),
        ("onset\tduration_ms", "10.5\t200\tBAD_", [3]),
        ("onset\tduration", "10.5\t0\tboundary", [3]),
        ("onset\tduration", "n/a\tn/a\tmissed", []),
    ],
)
def test_bad_rows_in_an_events_table(header, bad_row, lost, tmp_path):
    rows = [f"{header}\ttrial_type", *(f"{cue / RATE}\tlong\t{c}" for cue, c in TRIALS), bad_row]
    (tmp_path / "a.tsv").write_text("\n".join(rows))
    assert_trials(epochs_of(write_edf(tmp_path / "a.edf", []), tmp_path / "a.tsv"), lost)


def test_a_cue_with_no_onset_is_noted(tmp_path):
    (tmp_path / "a.tsv").write_text("onset\ttrial_type\n1\t1\nn/a\t1\n4\t2")
    [run] = read(write_edf(tmp_path / "a.edf", []), tmp_path / "a.tsv")
    [note] = run.notes
    assert note.kind == "untimed_events" and note.text.endswith("passed over: 1 (line 3).")


def test_flagged_trials_are_kept_and_counted(tmp_path):
    [run] = read(gdf(tmp_path, 1023))
    assert cues_in([run]) == TRIALS and "flags 1 trial(s)" in run.notes[0].text


def test_text_in_latin_1_and_utf_8(tmp_path):
    path = write_edf(tmp_path / "a.edf", [(0, "d?but"), (1, "détente"), (2, "2.000000")])
    path.write_bytes(path.read_bytes().replace(b"d?but", "début".encode("latin-1")))
    assert read(path)[0].events[0].markers == ["début", "détente", "2"]
    assert "Comment/début" in read(brainvision(tmp_path, "Comment,début"))[0].events[0].markers


@pytest.mark.parametrize("names", [("S  1", "S  2"), ("right", "left"), (7.0, 3.0)])
@pytest.mark.parametrize("in_struct", [False, True])
def test_an_eeglab_epoch_takes_the_class_of_its_event_at_time_zero(names, in_struct, tmp_path):
    events = []
    for epoch, code in enumerate(CODES):
        zero, own, other = 200 * epoch + 51.0, names[code - 1], names[2 - code]
        held = [(other, zero - 40), ("go", zero), (own, zero), ("blink", zero + 9)]
        events += [(*event, epoch + 1.0) for event in held[epoch % 3 : 3 + epoch % 2]]
    data = np.dstack([SIGNAL[:, cue : cue + 200] for cue in CUES])
    path = write_set(tmp_path / "a.set", data, events, -0.5, reject={"rejmanual": np.eye(8)[2]})
    if in_struct:
        savemat(
            path, {"EEG": {k: v for k, v in loadmat(path).items() if k[0] != "_"}}, appendmat=False
        )
    [part] = read(path)
    _, labels = choose_markers(part.markers, {str(name): [str(name)] for name in names})
    assert (labels + 1).tolist() == CODES.tolist() and part.start == -0.5
    assert "flags 1 trial(s)" in part.notes[0].text
    assert set(choose_markers(part.markers, {"1": ["1"], "2": ["2"]})[1]) == {UNUSED}


def test_a_renamed_brainvision_set(tmp_path):
    brainvision(tmp_path, name="old")
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_stem("new"))
    assert_trials(epochs_of(tmp_path / "new.vhdr"))
    listed = files_read_with({"path": str(tmp_path / "new.vhdr"), "session": ""})
    assert sorted(listed) == sorted(map(str, tmp_path.iterdir()))
    (tmp_path / "new.vmrk").rename(tmp_path / "other.vmrk")
    with pytest.raises(InputError, match=r"names old.vmrk, which is not beside it. If .* renamed"):
        read(tmp_path / "new.vhdr")


@pytest.mark.parametrize(
    "write", [brainvision, lambda folder: eeglab(folder, "x"), lambda folder: gdf(folder, 9)]
)
def test_upper_case_suffixes(write, tmp_path):
    main = write(tmp_path)
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_suffix(path.suffix.upper()))
    assert cues_in(read(main.with_suffix(main.suffix.upper()))) == TRIALS


def test_the_parts_of_a_split_fif_are_one_recording(tmp_path):
    info = mne.create_info(NAMES, RATE, "eeg")
    raw = mne.io.RawArray(np.tile(SIGNAL, 3) * 1e-6, info, verbose="error")
    (tmp_path / "s").mkdir()
    parts = raw.save(tmp_path / "s/a_raw.fif", split_size=2**20 + 50_000, verbose="error")
    for name in ("b_raw.fif", "b_raw-1.fif"):  # whole recordings, despite their names
        raw.save(tmp_path / "s" / name, verbose="error")
    first, *others = (row.file for row in pattern_rows({"files": ["{subject}/*.fif"]}, tmp_path))
    assert len(parts) > 2 and files_read_with(first) == [*map(str, parts)] and len(others) == 2
    parts[1].unlink()
    with pytest.raises(InputError, match="split file, and its next part is missing"):
        read(parts[0])


def test_eeglab_with_its_data_apart(tmp_path):
    path = write_set(tmp_path / "a.set", SIGNAL, [(float(code), cue + 1.0) for cue, code in TRIALS])
    content = {name: value for name, value in loadmat(path).items() if name[0] != "_"}
    savemat(path, content | {"data": "a.fdt"}, appendmat=False)
    SIGNAL.T.astype("f4").tofile(tmp_path / "a.fdt")
    assert_trials(epochs_of(path))
    SIGNAL[:2].astype("f4").tofile(tmp_path / "a.fdt")
    with pytest.raises(InputError, match=r"a\.fdt is cut off"):
        read(path)


def test_a_long_recording_stays_on_disk_and_reads_the_same(tmp_path, monkeypatch):
    marks = [*TRIALS, (JOIN, "boundary"), (CUES[5], "BAD_move", 0.5)]
    path = write_edf(tmp_path / "a.edf", marks, names=["C3", "EOG", "C4", "Pz"])
    loaded, epochs = read(path), epochs_of(path)
    monkeypatch.setattr(reading, "MAX_LOADED_VALUES", 100)
    for lazy, run in zip(read(path), loaded, strict=True):
        assert isinstance(lazy.signal, LazySignal) and lazy.signal.shape == run.signal.shape
        assert_array_equal(np.asarray(lazy.signal), run.signal)
        assert_array_equal(lazy.signal[1:3, 520:-7], run.signal[1:3, 520:-7])
    assert len(epochs.labels) == 6
    assert_array_equal(epochs_of(path).values, epochs.values)


@pytest.mark.parametrize(
    "upper",
    [256 * (np.arange(2600) > 1200), line(10, [512] * 8, CUES + 50)],
    ids=["a loose input", "a button"],
)
def test_the_upper_byte_of_a_line_may_have_another_source(upper, tmp_path):
    extra = [edf_line(line(150) + upper, "Trigger")]
    assert cues_in(read(write_edf(tmp_path / "a.edf", [], extra))) == TRIALS


@pytest.mark.parametrize("unit", ["", "uV", "mV"])
@pytest.mark.parametrize("limits", [(0, 7), (0, 9), (-200, 200)])
def test_codes_that_edf_stores_just_under_a_whole_number(limits, unit, tmp_path):
    options = {"label": "Trigger", "physical_range": limits, "physical_dimension": unit}
    path = write_edf(
        tmp_path / "a.edf", [], [edfio.EdfSignal(line().astype(float), RATE, **options)]
    )
    assert_trials(epochs_of(path))


def test_a_code_for_rest_that_is_the_sum_of_the_cues_does_not_swap_them(tmp_path):
    values = np.where(line(100), 10 * line(100), 30)
    path = write_edf(tmp_path / "a.edf", [], [edf_line(values, "Trigger")])
    assert cues_in(read(path), ["10", "20"]) == TRIALS


def test_a_bad_span_that_mne_exported_to_brainvision(tmp_path):
    raw = mne.io.RawArray(SIGNAL * 1e-6, mne.create_info(NAMES, RATE, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([2, 5], [0, 2], ["left", "BAD_blink"]))
    mne.export.export_raw(tmp_path / "a.vhdr", raw, verbose="error")
    [run] = read(tmp_path / "a.vhdr")
    assert np.flatnonzero(np.isnan(run.signal[:, :][0])).tolist() == list(range(500, 700))


@pytest.mark.parametrize("n_records", [0, 25])
def test_an_edf_file_that_is_longer_than_its_header_says_is_read_whole(n_records, tmp_path):
    path = write_edf(tmp_path / "a.edf")
    content = path.read_bytes()
    path.write_bytes(content[:236] + f"{n_records:<8}".encode() + content[244:])
    assert_trials(epochs_of(path))
