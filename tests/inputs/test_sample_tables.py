"""Tables with a row for each sample."""

import numpy as np
import pandas as pd
import pytest
from support.eeg_files import (
    CODES,
    CUES,
    NAMES,
    RATE,
    SIGNAL,
    TRIALS,
    assert_trials,
    cues_in,
    epochs_of,
    line,
    read,
)

from eegtransfer import InputError

COUNT = np.arange(SIGNAL.shape[1])
TABLE = pd.DataFrame(
    {"time": COUNT / RATE, **dict(zip(NAMES, SIGNAL, strict=True)), "marker": line(1)}
)
PLAIN = TABLE.to_csv(index=False)
# A wireless link delivers half a second at once.
BURSTS = 1.7e9 + COUNT // 50 * 0.5 + COUNT % 50 * 1e-4


def changed(**columns):
    return TABLE.assign(**columns).to_csv(index=False)


def brainflow(separator="\t", times=BURSTS, **options):
    """Of a Ganglion. The marker is repeated in an unused column, which must not be taken for EEG."""
    columns = np.vstack([COUNT % 200, SIGNAL, *[line(100)] * 8, times, line(1)])
    return pd.DataFrame(columns.T).to_csv(
        sep=separator, **{"header": False, "index": False} | options
    )


GUI_HEADER = (
    "%OpenBCI Raw EXG Data\n%Number of channels = 4\n%Sample Rate = 100 Hz\n%Board = Ganglion\n"
)
GUI_COLUMNS = [
    "Sample Index",
    *(f"EXG Channel {n}" for n in range(4)),
    *(f"Accel Channel {n}" for n in range(3)),
    *("Other", "Other", "Not Used", "Digital Channel 0 (D11)", "Analog Channel 0"),
    *("Timestamp", "Marker Channel", "Timestamp (Formatted)"),
]
GUI = (
    GUI_HEADER
    + ", ".join(GUI_COLUMNS)
    + "\n"
    + brainflow(",").replace(",", ", ").replace("\n", ", 2024-05-01 10:00:00.000\n")
)
VARIANTS = {
    "plain": PLAIN,
    "OpenBCI's program": GUI,
    "BrainFlow": brainflow(),
    "BrainFlow through pandas": brainflow(",", header=True, index=True),
    "numbered columns": PLAIN.replace(",".join(NAMES), "1,2,3,4"),
    "pandas' index": TABLE.to_csv(),
    "semicolons and decimal commas": TABLE.to_csv(sep=";", decimal=",", index=False),
    "quoted decimal commas": TABLE.to_csv(decimal=",", index=False),
    "spaces, and a commented header": "# " + TABLE.to_csv(sep=" ", index=False),
    "a title and a row of units": "Anna, day 2\n\n" + PLAIN.replace("\n", "\ns,uV,uV,uV,uV,\n", 1),
    "units in the header": PLAIN.replace("time", "Time (s)").replace("Cz", "Cz (uV)"),
    "empty rows and CRLF": PLAIN.replace("\n", "\r\n,,,,,\r\n"),
    "a missing time": changed(time=np.where(COUNT == 700, np.nan, COUNT / RATE)),
    "milliseconds": changed(time=COUNT * 10),
    "dates": changed(time=pd.Timestamp("2024-05-01 23:59:50") + pd.to_timedelta(COUNT * 10, "ms")),
    "the rate in a comment": "# Sampling rate: 100\n" + changed(time=COUNT),
    "empty cells between markers": changed(marker=np.where(line(1), line(1), np.nan)),
    "a held label": changed(marker=line(250)).replace("marker", "Label"),
    "held words": changed(marker=np.array(["rest", "1", "2"])[line(250)]),
    "numbered trials with no rest": changed(marker=line(300), trial=line(300, range(1, 9))),
    "a trigger that rests high": changed(marker=line() + 240).replace("marker", "TRG"),
}


def saved(folder, text):
    (folder / "a.csv").write_bytes(text.encode())
    return folder / "a.csv"


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_gives_the_same_trials(variant, tmp_path):
    epochs = epochs_of(saved(tmp_path, VARIANTS[variant]))
    assert_trials(epochs)
    assert epochs.channels in (NAMES, list("1234"), [f"EXG CHANNEL {n}" for n in range(4)])
    assert (epochs.rate, epochs.notes) == (RATE, [])


@pytest.mark.parametrize("mark", ".,")
def test_an_old_openbci_file_takes_its_markers_from_a_table(mark, tmp_path):
    rows = (
        ", ".join([str(n % 256), *map(str, row), "0.0, 0.0, 0.9"]) for n, row in enumerate(SIGNAL.T)
    )
    path = saved(
        tmp_path, GUI_HEADER + "%First Column = SampleIndex\n" + "\n".join(rows).replace(".", mark)
    )
    (tmp_path / "e.csv").write_text("sample,label\n" + "".join(f"{s},{c}\n" for s, c in TRIALS))
    epochs = epochs_of(path, tmp_path / "e.csv", channel_names=NAMES)
    assert_trials(epochs)
    assert epochs.channels == NAMES


def test_keys_give_what_a_bare_table_lacks(tmp_path):
    path = saved(tmp_path, TABLE[[*NAMES, "marker"]].to_csv(header=False, index=False))
    with pytest.raises(InputError, match="5 columns have no header"):
        read(path)
    with pytest.raises(InputError, match="Set `rate`"):
        read(path, channel_names=[*NAMES, "marker"])
    assert_trials(epochs_of(path, channel_names=[*NAMES, "key"], rate=RATE, stim_channel="key"))


def test_a_class_may_be_zero(tmp_path):
    path = saved(tmp_path, changed(marker=line(250) - 1))
    assert cues_in(read(path), ["0", "1"]) == TRIALS


@pytest.mark.parametrize(
    "text",
    [
        changed(time=COUNT / RATE + 0.5 * (COUNT >= 1100)),
        changed(time=np.where(COUNT >= 1100, COUNT - 1100, COUNT) / RATE),
        brainflow(times=BURSTS + 3 * (COUNT >= 1100)),
        changed(C3=np.where(COUNT == 1100, np.nan, SIGNAL[0])),
        changed(marker=np.where(COUNT == 1100, "BAD_move", line(1).astype(str))),
    ],
    ids=["a jump", "a restart", "a jump among bursts", "an empty cell", "a bad mark"],
)
def test_a_gap_costs_one_trial(text, tmp_path):
    assert_trials(epochs_of(saved(tmp_path, text)), lost=[3])


def test_what_may_lose_trials_is_noted(tmp_path):
    assert "last line is cut off" in read(saved(tmp_path, PLAIN[:-15]))[0].notes[0].text
    touching = TABLE[:2200].assign(marker=CODES.repeat([300, 240, 200, 400, 210, 300, 250, 300]))
    assert "count as one" in read(saved(tmp_path, touching.to_csv(index=False)))[0].notes[0].text


@pytest.mark.parametrize("names", [("1", "2", "0"), ("Left", "Right", "Rest")])
def test_a_label_that_is_held_for_two_trials_gives_both(names, tmp_path):
    order = [0, 2, 1, 1, 0, 2, 2, 0, 0, 0, 1, 2, 1]
    path = saved(tmp_path, changed(marker=np.array(names)[order].repeat(200)))
    expected = [(200 * row, kind + 1) for row, kind in enumerate(order) if kind < 2]
    assert cues_in(read(path), names[:2]) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            PLAIN.replace("\n9.0,", "\n9.0,#REF!"),
            {},
            "column 'C3': line 902: '#REF!.*' is not a number",
        ),
        (PLAIN.replace("\n9.0,", "\n9,0,"), {}, "line 902 has more fields"),
        (PLAIN, {"rate": 250}, "times give 100 Hz, and `rate` says 250"),
        (GUI, {"rate": 250}, "header says 100"),
        (changed(time=COUNT), {}, "Set `rate`"),
        (PLAIN, {"stim_channel": "markr"}, "Did you mean 'marker'"),
        ("onset,duration,label\n" + "".join(f"{c},4,left\n" for c in CUES), {}, "an events table"),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_is_explained(text, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, text), **options)


def test_a_table_of_epochs_has_its_cues_at_time_zero(tmp_path):
    offsets = np.arange(-50, 220)
    rows = [
        ",".join(map(str, [offset / 100, code, *SIGNAL[:, cue + offset]]))
        for cue, code in zip(CUES, CODES, strict=True)
        for offset in offsets
    ]
    (tmp_path / "a.csv").write_text("\n".join(["time,condition,C3,Cz,C4,Pz", *rows]))
    assert_trials(epochs_of(tmp_path / "a.csv"))


def test_emotivs_count_of_markers_is_not_taken_for_them(tmp_path):
    columns = np.vstack([SIGNAL, line(1, range(1, 9)), line(1)])
    header = "C3,Cz,C4,Pz,MarkerIndex,MarkerValueInt"
    np.savetxt(tmp_path / "a.csv", columns.T, "%g", ",", header=header, comments="")
    assert_trials(epochs_of(tmp_path / "a.csv", rate=100))


def test_a_table_is_read_alike_in_blocks(tmp_path, monkeypatch):
    """A column may start late, and the encoding may show only far into the file."""
    monkeypatch.setattr("eegtransfer.datasets.readers.text_table._BLOCK_CHARACTERS", 20_000)
    monkeypatch.setattr("eegtransfer.files._BLOCK_BYTES", 20_000)
    late = np.where(COUNT < 2000, np.nan, 1.5)
    text = changed(O1=late, remark=np.where(COUNT == 2000, "éternué", ""))
    (tmp_path / "a.csv").write_bytes(text.encode("cp1252"))
    [run] = read(tmp_path / "a.csv")
    assert (run.channels, cues_in([run])) == ([*NAMES, "O1"], TRIALS)
    np.testing.assert_allclose(run.signal, [*SIGNAL, late])
    with pytest.raises(InputError, match="column 'C3': line 2402: 'x"):
        read(saved(tmp_path, PLAIN.replace("\n24.0,", "\n24.0,x")))


@pytest.mark.parametrize("n_rows_of_last_cue", [400, 200, 190])
def test_a_last_cue_that_is_cut_off_does_not_split_the_others(n_rows_of_last_cue, tmp_path):
    labels = np.array(["rest", "1", "rest", "2"] * 2).repeat([200, 400] * 4)
    table = TABLE[: 2000 + n_rows_of_last_cue].assign(marker=labels[: 2000 + n_rows_of_last_cue])
    path = saved(tmp_path, table.to_csv(index=False))
    assert cues_in(read(path)) == [(200, 1), (800, 2), (1400, 1), (2000, 2)]


@pytest.mark.parametrize("per_second", [1, 1000])
def test_epochs_that_start_after_their_cue_need_its_offset(per_second, tmp_path):
    times = per_second * np.tile(0.5 + np.arange(300) / RATE, 8)
    table = TABLE[:2400].assign(
        time=times, epoch=np.arange(8).repeat(300), marker=CODES.repeat(300)
    )
    path = saved(tmp_path, table.to_csv(index=False))
    with pytest.raises(InputError, match=r"start 0\.5 s after their cue. Set `cue_offset: -0\.5`"):
        read(path)
    epochs = epochs_of(path, start=0.5, cue_offset=-0.5)
    assert np.array_equal(epochs.labels, CODES - 1)
    assert np.allclose(epochs.values[:, :, 0], SIGNAL[:, :2400:300].T, atol=1e-3)
