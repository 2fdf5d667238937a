"""What a saved decoder gives away, and what no command may write over."""

import shutil

import h5py
import pytest
from numpy.testing import assert_allclose
from pyriemann.classification import MDM
from support import studies, synthetic

import eegtransfer
from eegtransfer import Decoder, InputError, TransferClassifier

SOURCES = [synthetic.epochs(seed, n_trials=44) for seed in (1, 2)]
X, y = synthetic.epochs(0, n_trials=20)
METHODS = """
    recommended FB-recommended EA-RCSP-wAR RA-CCSP-OwAR CSP-SVM CS1-RA-TS-MDRM MA IA CM1 CM2 MEKT RPA
    MDWM Tangent-LR TKCSP
""".split()


def calibrated(method, **options):
    classifier = TransferClassifier(
        method, SOURCES, channels=synthetic.CHANNELS, rate=100, **options
    )
    return classifier.fit(X, y).decoder_


def lengths_of_axes(path):
    lengths = set()
    with h5py.File(path) as file:
        file.visititems(lambda _, node: lengths.update(getattr(node, "shape", ())))
    return lengths


@pytest.mark.parametrize("method", METHODS)
def test_a_decoder_has_no_row_of_a_trial_and_runs_without_its_private_file(method, tmp_path):
    decoder = calibrated(method)
    decoder.save(tmp_path / "dora.h5")
    assert not lengths_of_axes(tmp_path / "dora.h5") & {20, 44, 88, 108}
    (tmp_path / "dora.private.h5").unlink()
    sent = Decoder.load(tmp_path / "dora.h5")
    assert_allclose(sent.probabilities(X), decoder.probabilities(X))
    assert sent.readiness() == decoder.readiness() is not None


def test_the_private_file_is_its_owners_and_its_decoders_alone(tmp_path):
    decoder = calibrated("CSP-LDA")
    decoder.save(tmp_path / "a.h5")
    decoder.save(tmp_path / "b.h5", training_data=False)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.h5", "a.private.h5", "b.h5"]
    assert (tmp_path / "a.private.h5").stat().st_mode & 0o777 == 0o600
    with pytest.raises(InputError, match=r"b\.private\.h5 does not exist"):
        Decoder.load(tmp_path / "b.h5").update(X, y)
    shutil.copy(tmp_path / "a.private.h5", tmp_path / "b.private.h5")
    with pytest.raises(InputError, match="belongs to another decoder"):
        Decoder.load(tmp_path / "b.h5").update(X, y)


@pytest.mark.parametrize(
    ("method", "parameters"), [("STF", {"alpha": 0.5, "bank_size": 2}), ("FBCSP", {}), ("Mine", {})]
)
def test_a_model_that_needs_the_trials_stays_in_the_private_file(method, parameters, tmp_path):
    own = {"Mine": MDM()}
    decoder = calibrated(method, own=own, **parameters)
    with pytest.raises(InputError, match=r"trial.*cannot be saved without"):
        decoder.save(tmp_path / "dora.h5", training_data=False)
    decoder.save(tmp_path / "dora.h5")
    assert not lengths_of_axes(tmp_path / "dora.h5") & {20, 44, 88, 108}
    assert_allclose(Decoder.load(tmp_path / "dora.h5", own).scores(X), decoder.scores(X))
    (tmp_path / "dora.private.h5").unlink()
    with pytest.raises(InputError, match="needs its private file"):
        Decoder.load(tmp_path / "dora.h5", own)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("jane_doe")
    synthetic.write_recordings(folder / "sources")
    for name, seed in ("monday", 8), ("tuesday", 9):
        synthetic.save_raw(synthetic.raw(seed), folder / f"{name}.fif")
    config = studies.write_config(folder, "sources/{subject}.fif")
    eegtransfer.calibrate(config, folder / "monday.fif", "EA-RCSP-CLDA").save(folder / "d.h5")
    return folder


def test_a_decoder_names_no_folder_and_no_file(lab):
    content = (lab / "d.h5").read_bytes()
    assert not [word for word in (b"jane_doe", b"monday", b".fif") if word in content]


@pytest.mark.parametrize(
    ("command", "inputs"),
    [
        ("predict d.h5 tuesday.fif", "tuesday.fif d.h5 d.private.h5 monday.fif sources/s0.fif"),
        ("live d.h5 --replay tuesday.fif", "tuesday.fif d.h5 d.private.h5 monday.fif"),
        ("update d.h5 tuesday.fif", "tuesday.fif d.h5 d.private.h5"),
        (
            "calibrate config.yaml monday.fif --method CSP-LDA",
            "config.yaml monday.fif sources/s0.fif",
        ),
    ],
)
def test_no_output_is_an_input(lab, command, inputs, capsys, monkeypatch):
    monkeypatch.chdir(lab)
    for name in inputs.split():
        before = (lab / name).read_bytes()
        arguments = [*command.split(), "--overwrite", "-o", lab / name]
        assert "is an input" in studies.refusal(capsys, *arguments)
        assert (lab / name).read_bytes() == before


def test_a_replaced_decoders_trials_go_with_it_and_anothers_stay(tmp_path):
    decoder = calibrated("CSP-LDA")
    decoder.save(tmp_path / "a.h5")
    decoder.save(tmp_path / "b.h5")
    shutil.copy(tmp_path / "a.private.h5", tmp_path / "b.private.h5")
    for name in ("a.h5", "b.h5"):
        decoder.save(tmp_path / name, training_data=False)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.h5", "b.h5", "b.private.h5"]
