"""Bad input gets one error, which names the place, the cause and the remedy."""

import re

import numpy as np
import pytest
from scipy.io import savemat
from support import studies, synthetic

from eegtransfer.cli.main import main


def assert_refused(capsys, config, message):
    error = studies.refusal(capsys, "check", config)
    assert re.search(message, error), error


CONFIGS = {
    "Unknown key 'protocl' in studies.trial. Did you mean 'protocol'": {"protocl": {}},
    "protocol.draw cannot be 'blok'. Did you mean 'block'": {"protocol": {"draw": "blok"}},
    "Did you mean 'wAR'": {"methods": ["EA-RCSP-wRA"]},
    "no data set 'lap'. Did you mean 'lab'": {"datasets": ["lap"]},
    r"s0.*'right' \(12x\) looks like 'rihgt'": {"dataset": {"classes": ["left", "rihgt"]}},
    r"s0.*no trial of class 'feet'.*left \(12x\), right \(12x\)": {
        "dataset": {"classes": ["left", "feet"]}
    },
    "No file matches 'data/{subject}.fif'": {"files": "data/{subject}.fif"},
    "unclear where a name ends": {"files": "{subject}*.fif"},
    "`task` has no use with `files`": {"dataset": {"task": "imagery"}},
    "continuous recording, for which `rate` has no use": {"dataset": {"rate": 250}},
    "No file matches the `labels` pattern": {"dataset": {"labels": "{stem}.mat"}},
    "needs {subject}": {"files": "*.fif"},
    r"one subject \(s0\), and so no source": {"dataset": {"subjects": ["s0"]}},
    "no source to transfer from. Add a second session": {"protocol": {"sources": "other_sessions"}},
    "two `classes` or more, not only left": {"dataset": {"classes": ["left"]}},
    "share a marker": {"dataset": {"classes": {"a": "left", "b": "LEFT"}}},
    "24 trials, so n_labeled 24 leaves none to test": {"protocol": {"n_labeled": [24]}},
    "n_labeled must be even": {"protocol": {"n_labeled": [5], "draw": "balanced"}},
    r"s0.fif: the band reaches 50 Hz.*Nyquist": {"preprocess": {"band": [8, 50]}},
    "band must rise": {"preprocess": {"band": [30, 8]}},
    "window of 500 to 2500 s lies outside the recording": {"preprocess": {"window": [500, 2500]}},
    "6 samples in a trial, too few.*shrinkage": {"preprocess": {"window": [0.5, 0.56]}},
    "Not every subject has channel 'CP5'": {"preprocess": {"channels": ["C3", "CP5"]}},
    "CSP10-LDA on lab: 10 filters need.*have 8": {"methods": ["CSP10-LDA"]},
    "CS2 cannot keep 20 of 8 channels": {"methods": ["CS2-MDRM"]},
    "PhysioNet motor imagery cannot be simulated": {
        "top": {"simulate": True, "datasets": {"lab": {"catalogue": "physionet"}}}
    },
    "limit is 5,000,000": {"protocol": {"repeats": 10**6}},
    "no channel 'TRIG'": {"dataset": {"stim_channel": "TRIG"}},
    "events table .*s0.csv.* is missing": {"dataset": {"events": "{stem}.csv"}},
    "no file .*mine.py": {"top": {"methods": {"Mine": "mine.py:Mine"}}},
}


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    synthetic.write_recordings(folder)
    return folder


@pytest.mark.parametrize("message", CONFIGS)
def test_a_config_that_does_not_fit(message, recordings, capsys):
    config = studies.write_config(recordings, **{"files": "{subject}.fif"} | CONFIGS[message])
    assert_refused(capsys, config, message)


ARRAYS = {
    "has no trial of class 'right'": lambda a: a | {"labels": np.full(40, "left")},
    r"39 labels and 8 channel names do not fit .* \(40, 8, 120\)": lambda a: (
        a | {"labels": a["labels"][1:]}
    ),
    "not symmetric": lambda a: {"covariances": a.pop("epochs")[..., :8], **a},
    "negative eigenvalues": lambda a: {
        "covariances": [np.cov(t) - 80 * np.eye(8) for t in a.pop("epochs")],
        **a,
    },
    "singular covariances.*shrinkage": lambda a: {
        "covariances": [np.cov(t[:, :5]) for t in a.pop("epochs")],
        **a,
    },
    "ambiguous": lambda a: {"epochs": a["epochs"][..., :40], "labels": a["labels"]},
    "no 'labels' in its file": lambda a: {"epochs": a["epochs"]},
    "looks like a label file": lambda a: {"labels": a["labels"]},
    "limit is 512": lambda a: {"epochs": np.ones((2, 513, 3)), "labels": a["labels"][:2]},
    "limit is 20,000": lambda a: {
        "epochs": np.random.default_rng(0).normal(size=(20_040, 2, 3)),
        "labels": np.tile(a["labels"], 501),
    },
}


@pytest.mark.parametrize("message", ARRAYS)
def test_arrays_that_cannot_be_used(message, tmp_path, capsys):
    synthetic.write_arrays(
        tmp_path, lambda arrays, index: ARRAYS[message](arrays) if index == 1 else arrays
    )
    assert_refused(capsys, studies.write_config(tmp_path), f"s1.*{message}")


def test_a_pickled_object_is_never_loaded(tmp_path, capsys):
    class Tripwire:
        def __reduce__(self):
            return open, (str(tmp_path / "loaded"), "w")

    synthetic.write_arrays(tmp_path, lambda arrays, _: arrays | {"labels": np.array([Tripwire()])})
    assert_refused(capsys, studies.write_config(tmp_path), "s0.npz: 'labels' is a pickled object")
    assert not (tmp_path / "loaded").exists()


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".edf", ".fif", ".set"])
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: b"", "empty"),
        (lambda content: content[: len(content) // 2], "cut off"),
        (lambda content: b"\n<!DOCTYPE html><title>Log in</title>", "web page"),
    ],
)
def test_a_damaged_file(suffix, damage, message, tmp_path, capsys):
    if suffix in (".npz", ".mat"):
        synthetic.write_arrays(tmp_path)
        for path in tmp_path.glob("*.npz"):
            savemat(path.with_suffix(".mat"), dict(np.load(path)))
    else:
        synthetic.write_recordings(tmp_path, suffix=suffix)
    path = tmp_path / f"s1{suffix}"
    path.write_bytes(damage(path.read_bytes()))
    assert_refused(
        capsys, studies.write_config(tmp_path, "{subject}" + suffix), f"s1{suffix}: .*{message}"
    )


def test_a_converted_copy_of_a_recording_is_refused_and_init_avoids_it(tmp_path, capsys):
    for seed, name in enumerate("ab"):
        for suffix in ("edf", "fif"):
            synthetic.save_raw(synthetic.raw(seed), tmp_path / f"{name}/rec.{suffix}")
    assert_refused(
        capsys,
        studies.write_config(tmp_path, "{subject}/rec.*"),
        "Subject a.*same trials in two files",
    )
    assert main(["init", str(tmp_path), "-o", str(tmp_path / "new.yaml")]) == 0
    assert main(["check", str(tmp_path / "new.yaml")]) == 0


def test_a_misspelt_study(recordings, capsys):
    config = studies.write_config(recordings, "{subject}.fif")
    assert "Did you mean 'trial'" in studies.refusal(capsys, "run", config, "trail")
