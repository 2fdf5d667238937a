"""Input that differs in form alone gives the predictions of the clean input."""

import hdf5storage
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from support import studies, synthetic
from support.synthetic import CHANNELS


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    synthetic.write_arrays(folder)
    return studies.predictions_of(studies.write_config(folder))


@pytest.fixture(scope="module")
def clean_cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    synthetic.write_recordings(folder)
    return studies.cohort_of(studies.write_config(folder, "{subject}.fif"))


def assert_same_trials(config, expected):
    cohort = studies.cohort_of(config)
    assert cohort.channels == CHANNELS
    for ours, theirs in zip(cohort.members, expected.members, strict=True):
        assert_array_equal(ours.trials.labels, theirs.trials.labels)
        assert_allclose(
            ours.trials.covariances,
            theirs.trials.covariances,
            atol=1e-3 * theirs.trials.covariances.max(),
        )


def reordered(arrays, index):
    order = np.roll(np.arange(8), index)
    return arrays | {"epochs": arrays["epochs"][:, order], "channels": arrays["channels"][order]}


def with_other_channels(arrays, _):
    giveaway = (
        np.random.default_rng(0).normal(size=(40, 3, 120))
        * np.where(arrays["labels"] == "left", 1, 90)[:, None, None]
    )
    channels = np.array([*CHANNELS, "EOG-left", "STI 014", "Status"])
    return arrays | {"epochs": np.hstack([arrays["epochs"], giveaway]), "channels": channels}


CHANGES = {
    "common scale": lambda a, _: a | {"epochs": a["epochs"] * 3.7e-5},
    "one subject in volts": lambda a, i: a | {"epochs": a["epochs"] * (1e-6 if i == 1 else 1)},
    "int16": lambda a, _: a | {"epochs": np.round(a["epochs"] * 400).astype(np.int16)},
    "float32": lambda a, _: a | {"epochs": a["epochs"].astype(np.float32)},
    "channel order": reordered,
    "channel spelling": lambda a, i: (
        a | {"channels": [["{}..", "EEG:{}", "EEG {}"][i].format(c.lower()) for c in CHANNELS]}
    ),
    "other channels": with_other_channels,
    "column of labels": lambda a, _: a | {"labels": a["labels"][:, None]},
    "labels as bytes": lambda a, _: a | {"labels": a["labels"].astype("S")},
    "MATLAB's axes": lambda a, _: a | {"epochs": a["epochs"].transpose(1, 2, 0)},
    "X and y": lambda a, _: {"X": a["epochs"], "y": a["labels"], "ch_names": a["channels"]},
    "covariances": lambda a, _: {"covariances": [np.cov(t) for t in a.pop("epochs")], **a},
}


@pytest.mark.parametrize("change", CHANGES)
def test_arrays(change, clean, tmp_path):
    synthetic.write_arrays(tmp_path, CHANGES[change])
    assert_array_equal(studies.predictions_of(studies.write_config(tmp_path)), clean)


def test_a_unit_is_corrected_with_a_warning_and_a_real_difference_is_kept(tmp_path):
    synthetic.write_arrays(tmp_path, lambda a, i: a | {"epochs": a["epochs"] * [1, 1e-6, 5][i]})
    cohort = studies.cohort_of(studies.write_config(tmp_path))
    [note] = cohort.notes
    assert (note.kind, note.subject) == ("unit", "s1") and "scaled by 1e+06" in note.text
    assert_allclose(cohort.members[2].trials.covariances, 25 * synthetic.covariances(2)[0])


@pytest.mark.parametrize(
    ("stored", "named"),
    [
        ([1, 2], [1, 2]),
        ([1.0, 2.0], [1, 2]),
        ([-1, 1], ["-1", "+1"]),
        (["769", "770"], [769, 770]),
        (["Left Hand", "RIGHT"], ["left_hand", "right"]),
    ],
)
def test_label_spellings(stored, named, clean, tmp_path):
    synthetic.write_arrays(
        tmp_path, lambda a, _: a | {"labels": np.where(a["labels"] == "left", *stored)}
    )
    config = studies.write_config(
        tmp_path, dataset={"classes": dict(zip("ab", named, strict=True))}
    )
    assert_array_equal(studies.predictions_of(config), clean)


@pytest.mark.parametrize("kind", ["epochs", "covariances"])
@pytest.mark.parametrize("version", ["5", "7.3"])
def test_mat_files_with_an_upper_case_suffix(version, kind, clean, tmp_path):
    for index in range(3):
        values, labels = getattr(synthetic, kind)(index)
        content = {
            kind: values.transpose(1, 2, 0),
            "labels": labels[:, None] + 1.0,
            "channels": np.array(CHANNELS, dtype=object),
        }
        path = tmp_path / f"s{index}.mat"
        savemat(path, content) if version == "5" else hdf5storage.savemat(
            str(path), content, store_python_metadata=False
        )
        path.rename(path.with_suffix(".MAT" if index else ".mat"))
    config = studies.write_config(tmp_path, "{subject}.mat", {"classes": [1, 2]})
    assert_array_equal(studies.predictions_of(config), clean)


@pytest.mark.parametrize("ending", ["-epo.fif", ".set"])
def test_epoch_files(ending, clean, tmp_path):
    for index in range(3):
        values, labels = synthetic.epochs(index)
        events = np.column_stack([200 * np.arange(40), np.zeros(40, int), labels + 1])
        info = mne.create_info(CHANNELS, 100, "eeg")
        epochs = mne.EpochsArray(
            values * 1e-6, info, events, event_id={"left": 1, "right": 2}, verbose="error"
        )
        path = tmp_path / f"s{index}{ending}"
        epochs.export(path, verbose="error") if ending == ".set" else epochs.save(
            path, verbose="error"
        )
    assert_array_equal(
        studies.predictions_of(studies.write_config(tmp_path, "{subject}" + ending)), clean
    )


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".vhdr", ".set"])
def test_recording_formats(suffix, clean_cohort, tmp_path):
    synthetic.write_recordings(tmp_path, suffix=suffix)
    if suffix in (".edf", ".bdf"):
        (tmp_path / f"s1{suffix}").rename(tmp_path / f"s1{suffix.upper()}")
    assert_same_trials(studies.write_config(tmp_path, "{subject}" + suffix), clean_cohort)


def test_gdf_with_coinciding_markers(clean_cohort, tmp_path):
    from eegtransfer.datasets.simulation.gdf_writer import write_gdf

    for index in range(3):
        signal, onsets, labels = synthetic.continuous(index)
        cues = [
            (round(100 * onset), 769 + label) for onset, label in zip(onsets, labels, strict=True)
        ]
        starts = [(sample - 100, code) for sample, _ in cues for code in (768, 1023)]
        write_gdf(tmp_path / f"s{index}.gdf", signal, 100, CHANNELS, cues + starts + cues[:2])
    assert_same_trials(
        studies.write_config(tmp_path, "{subject}.gdf", {"classes": [769, 770]}), clean_cohort
    )


@pytest.mark.parametrize(("kind", "options"), [("stim", {}), ("eeg", {"stim_channel": "codes"})])
def test_markers_in_a_stimulus_channel(kind, options, clean_cohort, tmp_path):
    def with_channel(recording, _):
        codes = np.zeros((1, recording.n_times))
        for note in recording.annotations:
            codes[0, round(note["onset"] * 100) :][:5] = 1 + (note["description"] == "right")
        channel = mne.io.RawArray(codes, mne.create_info(["codes"], 100, kind), verbose="error")
        return recording.set_annotations(None).add_channels([channel])

    synthetic.write_recordings(tmp_path, with_channel)
    assert_same_trials(
        studies.write_config(tmp_path, "{subject}.fif", {"classes": [1, 2]} | options), clean_cohort
    )


def test_a_recording_that_does_not_start_at_sample_zero(clean_cohort, tmp_path):
    synthetic.write_recordings(tmp_path, lambda recording, _: recording.crop(0.3))
    assert_same_trials(studies.write_config(tmp_path, "{subject}.fif"), clean_cohort)


def test_a_bids_folder(clean_cohort, tmp_path):
    for index in range(3):
        recording, stem = (
            synthetic.raw(index),
            tmp_path / f"sub-0{index}/ses-1/eeg/sub-0{index}_ses-1_task-",
        )
        rows = [f"{note['onset']}\tn/a\t{note['description']}\t7" for note in recording.annotations]
        extra = mne.io.RawArray(
            recording.get_data([0]), mne.create_info(["Oz"], 100, "eeg"), verbose="error"
        )
        recording.set_annotations(None).add_channels([extra])
        for task in ("imagery", "rest"):
            synthetic.save_raw(recording, stem.with_name(f"{stem.name}{task}_eeg.edf"))
        stem.with_name(f"{stem.name}imagery_events.tsv").write_text(
            "\n".join(["onset\tduration\ttrial_type\tvalue", *rows])
        )
        stem.with_name(f"{stem.name}imagery_channels.tsv").write_text(
            "name\ttype\tstatus\nC3\tEEG\tgood\nOz\tEEG\tbad\n"
        )
    config = studies.write_config(tmp_path, None, {"bids": ".", "task": "imagery"})
    assert_same_trials(config, clean_cohort)
    assert studies.first_part(config).dataset.subject_names == ["00", "01", "02"]


def test_a_moabb_data_set_gives_the_trials_of_moabb(tmp_path):
    pytest.importorskip("moabb")
    from moabb.datasets.fake import FakeDataset
    from moabb.paradigms import LeftRightImagery

    arguments = {"event_list": ["left_hand", "right_hand"], "n_subjects": 2, "n_runs": 1, "seed": 1}
    dataset = {
        "moabb": "FakeDataset",
        "moabb_arguments": arguments,
        "classes": arguments["event_list"],
    }
    config = studies.write_config(tmp_path, None, dataset, protocol={"sources": "other_sessions"})
    _, labels, table = LeftRightImagery().get_data(FakeDataset(**arguments), [1])
    first = studies.cohort_of(config).members[0]
    theirs = labels[table["session"] == first.session] == "right_hand"
    assert first.name == "1/0" and len(theirs) > 50
    assert_array_equal(first.trials.labels[: len(theirs)], theirs)
