"""The decoders that earlier releases saved give the numbers that they gave then."""

import json
from itertools import product
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from release import freeze
from release.freeze_recordings import NETWORKS, OWN, observe, observe_changes
from sklearn.pipeline import make_pipeline

from eegtransfer import Decoder, InputError
from eegtransfer.methods.model_kinds import MODEL_KINDS

HERE = Path(__file__).parent
RECORDINGS = HERE / "1.1.0/recordings"
NUMBERS = {
    release: json.loads((HERE / release / "recordings/numbers.json").read_text())
    for release in ("1.1.0", "1.2.0")
}
OF_ARRAYS = list(product(["1.0.0", "1.1.0", "1.2.0"], freeze.DECODERS))
OF_RECORDINGS = [
    pytest.param(release, name, marks=[pytest.mark.deep] if name in NETWORKS else [])
    for release in NUMBERS
    for name in NUMBERS[release]
]


def with_a_saved_copy(path, tmp_path):
    """The decoder as it is loaded, and as it is after a round trip through today's format."""
    Decoder.load(path, OWN).save(tmp_path / "again.h5")
    return Decoder.load(path, OWN), Decoder.load(tmp_path / "again.h5", OWN)


@pytest.mark.parametrize(("release", "name"), OF_ARRAYS)
def test_a_decoder_of_arrays_gives_its_scores_and_steps(release, name, tmp_path):
    trials = freeze.subjects_in(HERE / release)[0][0][16:]
    expected = json.loads((HERE / release / "scores.json").read_text())[name]
    for decoder in with_a_saved_copy(HERE / release / f"decoder_{name}.h5", tmp_path):
        assert decoder.method == name
        assert_allclose(decoder.scores(trials), expected["scores"], atol=1e-6)
        assert_allclose([decoder.step(t)[1] for t in trials], expected["steps"], atol=1e-6)


@pytest.mark.parametrize(("release", "name"), OF_RECORDINGS)
def test_a_decoder_of_recordings_cuts_scores_streams_and_updates_as_it_did(release, name, tmp_path):
    folder, expected = HERE / release / "recordings", NUMBERS[release][name]
    for decoder in with_a_saved_copy(folder / f"decoder_{name}.h5", tmp_path):
        found = observe(decoder, folder) | observe_changes(decoder, folder)
        if "updated" in expected:
            found["readiness"] = decoder.readiness().accuracy
            decoder.update(folder / "later_raw.fif")
            found["updated"] = observe(decoder, folder)["scores"]
        assert found.keys() == expected.keys()
        tolerance = 1e-4 if name in NETWORKS else 1e-6  # networks compute in single precision
        for key in expected:
            assert_allclose(found[key], expected[key], atol=tolerance, err_msg=key)


@pytest.mark.parametrize("name", ["recommended", "fbcsp", "stf_without_training_data"])
def test_saving_an_old_decoder_again_leaves_out_every_trial(name, tmp_path):
    Decoder.load(RECORDINGS / f"decoder_{name}.h5").save(tmp_path / "again.h5")
    lengths = set()
    with h5py.File(tmp_path / "again.h5") as file:
        file.visititems(lambda _, node: lengths.update(getattr(node, "shape", ())))
    assert not lengths & {16, 48}  # the trials of one person, and of all sources


def test_a_decoder_still_knows_the_recording_of_its_calibration():
    decoder = Decoder.load(RECORDINGS / "decoder_recommended.h5")
    assert (decoder.band, decoder.window) == ((8, 30), (0.2, 1.7))
    with pytest.raises(InputError, match=r"has learned from .*new_raw.fif already"):
        decoder.update(RECORDINGS / "new_raw.fif")


def pipeline():
    return make_pipeline(Covariances("corr"), MDM())


@pytest.mark.parametrize("mine", [pipeline(), pipeline], ids=["object", "function"])
def test_a_pipeline_whose_first_step_was_passed_over_gives_its_scores(mine, tmp_path):
    Decoder.load(RECORDINGS / "decoder_own_classifier.h5", {"Mine": mine}).save(tmp_path / "d.h5")
    decoder = Decoder.load(tmp_path / "d.h5", {"Mine": mine})
    expected = NUMBERS["1.1.0"]["own_classifier"]["scores"]
    assert_allclose(observe(decoder, RECORDINGS)["scores"], expected, atol=1e-6)
    assert not hasattr(mine, "needs_epochs")


def test_the_frozen_decoders_hold_every_kind_of_model():
    kinds = set()
    for path in HERE.glob("**/decoder_*.h5"):
        with h5py.File(path) as file:
            file.visititems(lambda _, node: kinds.add(node.attrs.get("kind")))
    assert kinds >= {*MODEL_KINDS, "projection", "cleaning", "signal level", "softmax"}


def test_a_decoder_of_1_0_withstands_artefacts_and_has_no_probabilities(tmp_path):
    trials = freeze.subjects_in(HERE / "1.0.0")[0][0][16:]
    untouched, disturbed = with_a_saved_copy(HERE / "1.0.0/decoder_recommended.h5", tmp_path)
    disturbed.step(100 * trials[0])
    for trial in trials:
        assert disturbed.step(trial)[1] == pytest.approx(untouched.step(trial)[1])
    for decoder in (untouched, disturbed):
        with pytest.raises(InputError, match=r"has no probabilities.*Calibrate again"):
            decoder.probabilities(trials)


def test_a_decoder_of_1_0_finds_its_old_channel_names(tmp_path):
    decoder = Decoder.load(HERE / "1.0.0/decoder_recommended.h5")
    original, renamed = HERE / "1.0.0/s0.npz", tmp_path / "renamed.npz"
    epochs = np.load(original)["epochs"]
    assert decoder.channels[-2:] == ("T3", "T4")
    names = [f"{name}-A1" for name in (*decoder.channels[:-2], "T7", "T8")]
    np.savez(renamed, epochs=epochs[:, ::-1], channels=names[::-1])
    scores = decoder.predict_recording(original, restart=False)["score"]
    assert_allclose(decoder.predict_recording(renamed, restart=False)["score"], scores)
    assert_allclose([decoder.step(trial)[1] for trial in epochs], scores, atol=1e-5)


@pytest.mark.deep
@pytest.mark.parametrize("name", NETWORKS)
def test_a_network_would_be_trained_again_as_it_was(name):
    spec = Decoder.load(RECORDINGS / f"decoder_{name}.h5").calibration.spec
    assert spec.parameters == {"filters_per_class": None, "augment": False}
    assert spec.build().needs_epochs
