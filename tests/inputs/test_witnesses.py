"""Where a file says one thing twice, it gives the right result or names the key that settles it."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat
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
    write_xdf,
)

from eegtransfer import InputError
from eegtransfer.datasets.accounting import describe_markers, settle_markers
from eegtransfer.datasets.reading import read_file
from eegtransfer.datasets.witnesses import check_codes_agree

COUNT = np.arange(SIGNAL.shape[1])
CLASSES = {"a": ["1"], "b": ["2"]}
WORDS = np.array(["", "left", "right"])


def write(path, rows=COUNT, rate=RATE, stamps=None, counter=None):
    """The given rows of the signal, with a trigger line, and a counter for each if there is one."""
    columns = dict(zip(NAMES, SIGNAL[:, rows], strict=True)) | {"Marker": line()[rows]}
    columns |= {} if counter is None else {"Counter": counter}
    values = np.array(list(columns.values()))
    if path.suffix == ".csv":
        table = pd.DataFrame(columns | ({} if stamps is None else {"time": stamps}))
        path.write_text(f"%Sample Rate = {rate}\n" * bool(rate) + table.to_csv(index=False))
    elif path.suffix == ".xdf":
        channels = [(name, "signal", "") for name in columns]
        stamps = rows / RATE if stamps is None else stamps
        write_xdf(path, [("board", "signal", rate, channels, stamps, values.T)])
    elif path.suffix == ".mat":
        savemat(path, {"data": values, "fs": rate, "channels": list(columns)})
    else:
        values[:4] *= 1e-6
        info = mne.create_info(list(columns), rate, ["eeg"] * 4 + ["misc"] * (len(values) - 4))
        mne.io.RawArray(values, info, verbose="error").save(path, verbose="error")
    return path


def with_table(folder, marks=(), **columns):
    pd.DataFrame(columns).to_csv(folder / "e.tsv", sep="\t", index=False)
    return write_edf(folder / "a.edf", marks), folder / "e.tsv"


def marker_stream(name, rows, clock=0.0, codes=CODES):
    return (name, "Markers", 0, [], clock + CUES[rows] / RATE, codes[rows, None])


EEG = ("board", "EEG", RATE, [(name, "EEG", "") for name in NAMES], COUNT / RATE, SIGNAL.T)
FORMATS = ["a.csv", "a.xdf", "a.mat", "a_raw.fif"]


@pytest.mark.parametrize("name", FORMATS[:2])
def test_a_stated_rate_against_the_stamps(name, tmp_path):
    path = write(tmp_path / name, rate=250, stamps=COUNT / RATE)
    with pytest.raises(InputError, match=r"says 250 Hz, .* stamps give 100\. Set `rate`"):
        read(path)
    assert_trials(epochs_of(path, rate=RATE))
    assert_trials(epochs_of(write(path, stamps=COUNT / 93.5)))


def test_stamps_that_give_no_amplifiers_rate_are_asked_about(tmp_path):
    path = write(tmp_path / "a.csv", rate=None, stamps=COUNT / 233)
    with pytest.raises(InputError, match=r"give 233 Hz.*Set `rate`.* such as 250"):
        read(path)
    assert read(path, rate=250)[0].rate == 250


@pytest.mark.parametrize("name", FORMATS)
def test_a_counter_against_the_rows(name, tmp_path):
    rows = np.repeat(COUNT, 1 + (COUNT % 3 == 0) * (COUNT > 1500))
    rows = rows[((rows < 1050) | (rows >= 1100)) & (rows != 650)]
    epochs = epochs_of(write(tmp_path / name, rows, counter=rows % 128))
    assert_trials(epochs, lost=[3])
    assert_allclose(epochs.onsets, np.delete(CUES, 3) / RATE)


@pytest.mark.parametrize(
    "counter",
    [COUNT * 2 % 256, COUNT // 2 % 200, np.resize([0, *range(101, 201)], len(COUNT)), 0 * COUNT],
    ids=["in steps of two", "of packets", "with a jump of its own", "constant"],
)
def test_a_counter_that_counts_otherwise_loses_nothing(counter, tmp_path):
    epochs = epochs_of(write(tmp_path / "a.csv", counter=counter))
    assert_trials(epochs)
    assert not epochs.notes


def test_repeated_rows_are_dropped_unless_they_keep_the_time(tmp_path):
    is_repeat = np.random.default_rng(0).random(len(COUNT)) < 0.35
    rows = np.repeat(COUNT, 1 + is_repeat)
    for stamps in (None, rows / 94, np.linspace(0, len(COUNT) / 94, len(rows))):
        assert_trials(epochs_of(write(tmp_path / "a.csv", rows, stamps=stamps)))
    held = np.maximum.accumulate(np.where(is_repeat & (line() == 0), 0, COUNT))
    assert cues_in(read(write(tmp_path / "a.csv", held, stamps=COUNT / 94))) == TRIALS


def test_onset_against_sample(tmp_path):
    columns = {"onset": CUES / 95, "sample": CUES, "trial_type": CODES}
    paths = with_table(tmp_path, **columns)
    with pytest.raises(InputError, match=r"onset and sample differ.*`event_times: sample`"):
        read(*paths)
    assert cues_in(read(*paths, event_times="sample")) == TRIALS
    assert cues_in(read(*with_table(tmp_path, [(cue, "go") for cue in CUES], **columns))) == TRIALS


@pytest.mark.parametrize(("shift", "codes"), [(1, CODES), (0, 3 - CODES)], ids=["time", "class"])
def test_a_table_against_the_files_own_markers(shift, codes, tmp_path):
    paths = with_table(tmp_path, TRIALS, onset=CUES / RATE + shift, trial_type=codes)
    with pytest.raises(
        InputError, match=r"disagrees with its own.*stim_channel: events/trial_type"
    ):
        cues_in(read(*paths))
    key = {"stim_channel": "events/trial_type"}
    assert cues_in(read(*paths, **key), **key) == list(zip(CUES + shift * RATE, codes, strict=True))


def test_a_table_may_choose_trials_have_further_columns_or_name_no_class(tmp_path):
    onset, further = CUES / RATE, {"value2": 3 - CODES, "HED": "(Event, Cue)"}
    assert (
        cues_in(read(*with_table(tmp_path, TRIALS, onset=onset[:5], value=CODES[:5]))) == TRIALS[:5]
    )
    assert cues_in(read(*with_table(tmp_path, onset=onset, value=CODES, **further))) == TRIALS
    for columns in ({"trial_type": "cue"}, {"duration": 2, "HED": "Cue"}, {}):
        assert cues_in(read(*with_table(tmp_path, TRIALS, onset=onset, **columns))) == TRIALS
    assert cues_in(read(*with_table(tmp_path, onset=[], trial_type=[]))) == []
    assert cues_in(read(*with_table(tmp_path, onset=["n/a"], trial_type=["n/a"]))) == []
    key = {"stim_channel": "events/hand"}
    assert cues_in(read(*with_table(tmp_path, onset=onset, hand=CODES), **key), **key) == TRIALS


def test_a_channel_table_against_the_files_names(tmp_path):
    (tmp_path / "c.tsv").write_text("name\ttype\nC3\tEEG\nCz\tEEG\nC4\tEEG\nArm\tEMG\n")

    def channels(names, **options):
        path = write_edf(tmp_path / "a.edf", names=names)
        file = {"path": str(path), "session": "", "bad_channels": str(tmp_path / "c.tsv")}
        return read_file(file, options)[0].channels

    assert channels(["Ch1", "Ch2", "Ch3", "Ch4"]) == channels(["C3", "Cz", "C4", "4"]) == NAMES[:3]
    assert channels(["Arm", "c4", "EEG Cz", "C3"]) == NAMES[2::-1]
    with pytest.raises(InputError, match=r"lists C4, where the file has F4.*`channel_names`"):
        channels(["C3", "Cz", "F4", "Arm"])
    assert channels(["C3", "Cz", "F4", "Arm"], channel_names={"F4": "C4"}) == NAMES[:3]


def test_one_code_under_two_names(tmp_path):
    def account(parts):
        return [settle_markers(parts, CLASSES, {})[1]]

    events = np.column_stack([CUES, 0 * CUES, CODES])
    info, values = mne.create_info(NAMES, RATE, "eeg"), SIGNAL[:, :400].reshape(8, 4, 50)
    epochs = mne.EpochsArray(
        values, info, events, event_id={"right": 1, "left": 2}, verbose="error"
    )
    epochs.save(tmp_path / "a-epo.fif", verbose="error")
    marks = list(zip(CUES, WORDS[CODES], strict=True))
    accounts = {
        "A": account(read(write_edf(tmp_path / "b.edf", marks, [edf_line(line(), "TRG")]))),
        "B": account(
            read(*with_table(tmp_path, onset=CUES / RATE, value=CODES, label=WORDS[CODES]))
        ),
    }
    check_codes_agree(accounts)
    with pytest.raises(InputError, match=r"1 is called 'left' in a file of A, and 'right' .* of C"):
        check_codes_agree(accounts | {"C": account(read(tmp_path / "a-epo.fif"))})


@pytest.mark.parametrize("names", [("move", "no_move"), ("target", "NonTarget"), ("c1", "c10")])
def test_swapped_codes_are_refused_where_one_name_holds_the_other(names):
    def account(first, second):
        return [{"names": {"1": first, "2": second}}]

    check_codes_agree({"A": account("left", "right"), "B": account("Left hand", "right_hand")})
    check_codes_agree({"A": account(*names), "B": account(*map(str.upper, names))})
    with pytest.raises(InputError, match="The code 1 is called"):
        check_codes_agree({"A": account(*names), "B": account(*reversed(names))})


def test_cues_in_several_sources(tmp_path):
    def from_streams(*streams, **options):
        return cues_in(read(write_xdf(tmp_path / "a.xdf", [EEG, *streams]), **options))

    early, late, every = np.s_[:4], np.s_[4:], np.s_[:]
    assert from_streams(marker_stream("one", early), marker_stream("two", late)) == TRIALS
    assert (
        from_streams(marker_stream("count", every, codes=COUNT[1:9]), marker_stream("b", every))
        == TRIALS
    )
    for rival in (marker_stream("b", every, clock=1), marker_stream("b", every, codes=3 - CODES)):
        with pytest.raises(InputError, match=r"both a and b hold cues.*`stim_channel`"):
            from_streams(marker_stream("a", every), rival)
        assert from_streams(rival, marker_stream("a", every), stim_channel="a") == TRIALS
    assert from_streams(("a", "Other", 100, *marker_stream("a", every)[3:])) == TRIALS
    with pytest.raises(InputError, match="not on one clock"):
        from_streams(marker_stream("a", every, clock=1.7e9))
    later = edf_line(line(codes=CODES[late], cues=CUES[late]), "TRG")
    assert cues_in(read(write_edf(tmp_path / "a.edf", TRIALS[early], [later]))) == TRIALS


@pytest.mark.parametrize(
    ("cues", "others", "question"),
    [
        (["left", "right"], ["rihgt"], "'rihgt' .* looks like 'right'"),
        (["1", "2"], ["128", "129"], "'129' .* may be the cue 1 with the bit of 128"),
        (["left", "right"], ["feedback/left", "right_end", "rest"], None),
        (["OVTK_GDF_Left", "OVTK_GDF_Right"], ["OVTK_GDF_Foot", "OVTK_GDF_Beep"], None),
        (["1", "2"], ["4", "5", "6"], None),
    ],
)
def test_a_marker_that_may_be_a_cue_is_asked_about(cues, others, question, tmp_path):
    marks = [(cue, cues[code - 1]) for cue, code in TRIALS]
    marks += [(2400 + 30 * place, marker) for place, marker in enumerate(others)]
    runs = read(write_edf(tmp_path / "a.edf", marks))
    if question:
        with pytest.raises(InputError, match=f"{question}.*`ignore_markers`"):
            cues_in(runs, cues)
    assert cues_in(runs, cues, ignore_markers=others if question else []) == TRIALS


def test_two_tags_for_one_class_are_asked_about(tmp_path):
    marks = [
        (cue + s, f"{tag}/{code}") for cue, code in TRIALS for s, tag in ((0, "cue"), (99, "end"))
    ]
    runs = read(write_edf(tmp_path / "a.edf", marks))
    with pytest.raises(InputError, match="all fit one class"):
        cues_in(runs)
    assert cues_in(runs, ["cue/1", "cue/2"]) == TRIALS


def test_every_marker_is_accounted_for(tmp_path):
    lines = [
        edf_line(line() + 2 * (COUNT < 60), "TRG"),
        edf_line(line(1, COUNT[1:9]), "MarkerIndex"),
    ]
    runs = read(write_edf(tmp_path / "a.edf", [(0, "start"), (1250, "boundary")], lines))
    assert describe_markers([settle_markers(runs, CLASSES, {})[1]] * 2) == [
        "Markers read from TRG: 1 (8x) as a; 2 (8x) as b",
        "Markers passed over in TRG: 2 (on at the start) (2x)",
        "Markers passed over in annotations: start (2x), boundary (2x)",
    ]
