"""What the default preprocessing repairs, and what it refuses."""

import json
import resource
from dataclasses import replace

import h5py
import numpy as np
import psutil
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import synthetic

from eegtransfer import InputError
from eegtransfer.datasets.recording import ReadyMade
from eegtransfer.evaluation.summary import describe_cohort
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.trials import Labelled
from eegtransfer.preprocessing.cohort import build_cohort
from eegtransfer.preprocessing.covariances import require_room
from eegtransfer.preprocessing.epoch_file import write_epochs
from eegtransfer.preprocessing.hdf5 import creating, opening
from eegtransfer.preprocessing.quality.assessment import assess_quality
from eegtransfer.preprocessing.quality.online import calibrate_and_stream
from eegtransfer.preprocessing.subjects import read_subject


def named(name, dataset="lab"):
    return {"dataset": dataset, "name": name, "classes": {"left": ["0"], "right": ["1"]}}


def ready_made(epochs, labels, rate=100):
    return ReadyMade(epochs, False, synthetic.CHANNELS, [labels.astype(str).tolist()], rate)


def test_bursts_are_rejected_by_default(tmp_path):
    epochs, labels = synthetic.epochs(0)
    epochs[[3, 30]] *= 100
    np.savez(tmp_path / "a.npz", X=epochs, y=labels)
    files = [{"path": str(tmp_path / "a.npz"), "session": ""}]
    read = read_subject(named("a") | {"files": files, "options": {}}, {})
    assert_array_equal(read.values, np.delete(epochs, [3, 30], axis=0))


def test_online_cleaning_tests_every_trial_and_sees_none_in_advance(read_parts):
    def run(later_gain):
        subjects = []
        for seed in range(4):
            epochs, labels = synthetic.epochs(seed)
            epochs[[2, 14], :4] *= 100
            epochs[30:, 5] *= later_gain if seed == 0 else 1
            read = read_parts([ready_made(epochs, labels)], clean="online")
            subjects.append((named(f"s{seed}"), read))
        target, *sources = build_cohort(subjects, {"clean": "online"}).members
        assert [len(source.as_source()) for source in sources] == [38] * 3
        method = MethodSpec.of("EA-RCSP-CLDA").build()
        method.fit([source.as_source() for source in sources])
        labels, trials = target.trials.labels, target.trials.without_labels()
        labelled = Labelled(np.arange(8), labels[:8])
        _, scores = calibrate_and_stream(method, trials, labelled, np.arange(8, 40), clean=True)
        assert np.mean((scores > 0) == labels[8:]) > 0.85
        return scores

    assert_allclose(run(1)[:22], run(50)[:22])


def with_slow_waves(epochs):
    random, time = np.random.default_rng(0), np.arange(epochs.shape[-1]) / 100
    return epochs + 300 * np.sin(2 * np.pi * 0.8 * time + random.uniform(0, 7, (40, 8, 1)))


def test_epochs_with_slow_waves_are_filtered_or_refused(read_parts):
    epochs, labels = synthetic.epochs(0)
    part = ready_made(with_slow_waves(epochs), labels)
    assert_array_equal(read_parts([part]).values, read_parts([part], band=[8, 30]).values)
    assert_array_equal(read_parts([part], filter="none").values, part.values)
    assert_array_equal(read_parts([ready_made(epochs, labels, None)]).values, epochs)
    with pytest.raises(InputError, match=r"slow waves.*`rate`"):
        read_parts([replace(part, rate=None)])
    assert_array_equal(read_parts([replace(part, rate=None)], filter="none").values, part.values)


def test_nan_outside_the_window_costs_no_trial(read_parts):
    epochs, labels = synthetic.epochs(0)
    padded = epochs.copy()
    padded[::2, :, 110:] = padded[1, :, :5] = padded[7, 3, 50] = np.nan
    cropped = read_parts([ready_made(padded, labels)], window=[0.1, 1.1])
    assert_array_equal(cropped.values, np.delete(epochs, 7, axis=0)[..., 10:110])
    filtered = read_parts([ready_made(padded, labels)], window=[0.1, 1.1], band=[8, 30])
    assert len(filtered.values) == 39 and np.isfinite(filtered.values).all()


def test_causal_fir_is_refused_where_its_taps_are_too_few(make_run, read_parts):
    def cohort(rate, **more):
        settings = {"filter": "causal_fir", **more}
        epochs = read_parts([make_run(n_trials=4, rate=rate)], **settings)
        return build_cohort([(named("a"), epochs)], settings)

    with pytest.raises(InputError, match=r"At 1000 Hz.*resample: 250"):
        cohort(1000)
    assert cohort(1000, resample=250).members[0].trials.rate == 250


@pytest.mark.parametrize("clean", [True, False])
def test_a_marked_channel_stays_for_the_others(clean, tmp_path):
    subjects = []
    for seed in range(3):
        recording, path = synthetic.raw(seed, n_trials=12), tmp_path / f"{seed}_raw.fif"
        recording.info["bads"] = ["C3", "C4"] if seed == 1 else []
        synthetic.save_raw(recording, path)
        subject = named(str(seed)) | {"files": [{"path": str(path), "session": ""}], "options": {}}
        subject["classes"] = {"left": ["left"], "right": ["right"]}
        subjects.append((subject, read_subject(subject, {"clean": clean})))
    cohort = build_cohort(subjects, {})
    assert cohort.channels == synthetic.CHANNELS
    assert_allclose(cohort.members[0].trials.covariances[0], np.cov(subjects[0][1].values[0]))
    assert np.linalg.eigvalsh(cohort.members[1].trials.covariances).min() > 1


def test_sizes_past_the_limits_are_refused(read_parts):
    with pytest.raises(InputError, match=r"4,000 trials of 512 channels.*limit"):
        require_room("Subject a", 4000, 512)
    many = named("a") | {"classes": {str(label): [str(label)] for label in range(40)}}
    with pytest.raises(InputError, match=r"40 classes.*limit"):
        build_cohort([(many, read_parts([ready_made(*synthetic.epochs(0))]))], {})
    limits = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**30, limits[1]))
    try:
        with pytest.raises(InputError, match="memory"):
            require_room("Subject a", 1000, 256)
    finally:
        resource.setrlimit(resource.RLIMIT_AS, limits)


@pytest.mark.parametrize("way", ["storage", "link", "virtual"])
def test_a_file_that_points_to_another_is_refused(way, tmp_path):
    other = str(tmp_path / "other.h5")
    with h5py.File(other, "w") as file:
        file["private"] = np.ones(3)
    with creating(tmp_path / "a.h5", "epochs", {}) as file:
        if way == "storage":
            file.create_dataset("a/b", (3,), float, external=[(other, 0, 24)])
        elif way == "link":
            file["a/b"] = h5py.ExternalLink(other, "private")
        else:
            layout = h5py.VirtualLayout((3,), float)
            layout[:] = h5py.VirtualSource(other, "private", (3,))
            file.create_virtual_dataset("a/b", layout)
    with pytest.raises(InputError, match="another file"), opening(tmp_path / "a.h5", "epochs"):
        pass


def test_what_is_shared_names_no_file_and_keeps_sources_apart(read_parts, tmp_path):
    subjects, files = [named("a"), named("b", "other")], [tmp_path / "a.h5", tmp_path / "b.h5"]
    everyone = []
    for seed, file in enumerate(files):
        epochs, labels = synthetic.epochs(seed)
        epochs[25] *= 100
        parts = [ready_made(epochs[:20], labels[:20]), ready_made(epochs[20:], labels[20:])]
        everyone.append(read_parts(parts, clean=bool(seed)))
        everyone[-1].hashes = {"/home/run0.edf": "0"}
        write_epochs(file, everyone[-1])
    assess_quality(subjects, files, tmp_path / "quality.json")
    text = (tmp_path / "quality.json").read_text()
    summary = describe_cohort(build_cohort(zip(subjects, everyone, strict=True), {}), {})
    assert ".edf" not in text + json.dumps(summary) and "file 2 trial 6" in text
    assert [subject["role"] for subject in json.loads(text)["subjects"]] == ["target", "source"]
    assert summary["resolved_preprocess"] == {"clean": True, "align_by": "session"}
