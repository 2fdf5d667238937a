"""The manual's reference is made from these docstrings, so they are complete, and they run."""

import doctest
import inspect

import mne
import numpy as np
import pytest
from support import studies, synthetic

import eegtransfer
from eegtransfer import Decoder, TransferClassifier
from eegtransfer.decoder.readiness import Readiness
from eegtransfer.decoder.stream import Stream


def documented():
    found = {name: getattr(eegtransfer, name) for name in ("calibrate", "learning_curve")}
    for owner in (Decoder, Readiness, Stream, TransferClassifier):
        found[owner.__name__] = owner
        for name in vars(owner):
            if not name.startswith("_") and not name.endswith("_request"):
                found[f"{owner.__name__}.{name}"] = getattr(owner, name)
    return found


def test_every_argument_is_described():
    for name, member in documented().items():
        if inspect.isroutine(member) or member is TransferClassifier:
            section = inspect.getdoc(member).partition("Parameters\n---")[2]
            headings = [line for line in section.splitlines() if not line.startswith(" ")]
            described = " ".join(headings).replace(",", " ").replace("*", "").split()
            assert set(inspect.signature(member).parameters) - {"self"} <= set(described), name


@pytest.mark.filterwarnings("ignore")
def test_every_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    synthetic.write_recordings(tmp_path / "sources")
    studies.write_config(tmp_path, "sources/{subject}.fif")
    for seed, day in ((8, "monday"), (9, "tuesday")):
        synthetic.save_raw(synthetic.raw(seed, n_trials=16), tmp_path / f"{day}.edf")
    eegtransfer.calibrate("config.yaml", "monday.edf").save("dora.h5")
    recording = mne.io.read_raw("tuesday.edf", verbose="error")
    people = [synthetic.epochs(seed) for seed in range(3)]
    (X_new, y_new), *sources = people
    X, y = (np.concatenate(arrays) for arrays in zip(*people, strict=True))
    cut = Decoder.load("dora.h5").cut
    cues = mne.events_from_annotations(recording, verbose="error")[0][:8, 0]
    trials = np.array(
        [cut(recording.get_data(), synthetic.RATE, cue, recording.ch_names) for cue in cues]
    )
    names = {
        "eegtransfer": eegtransfer,
        "classifier": TransferClassifier("EA-RCSP-CLDA", sources).fit(X_new),
        "signal": recording.get_data()[:, : 8 * synthetic.RATE],
        "rate": synthetic.RATE,
        "channels": recording.ch_names,
        "subjects": np.repeat([1, 2, 3], len(X_new)),
        "X": X,
        "y": y,
        "X_new": X_new,
        "y_new": y_new,
        "trials": trials,
        "sources": sources,
    }
    n_run = 0
    for member in documented().values():
        examples = doctest.DocTestParser().get_examples(inspect.getdoc(member) or "")
        code = "".join(example.source for example in examples)
        exec(code, names | {"decoder": Decoder.load("dora.h5")})
        n_run += bool(examples)
    assert n_run >= 20
