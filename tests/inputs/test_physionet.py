"""The catalogue's PhysioNet entry, from local files and through a mirror on the loopback address."""

import hashlib

import mne
import pytest
from numpy.testing import assert_allclose
from support.eeg_files import TRIALS, cues_in, read, write_edf
from support.server import serving

from eegtransfer import InputError
from eegtransfer.config.loading import Config
from eegtransfer.datasets import download
from eegtransfer.datasets.catalogue import CATALOGUE

PHYSIONET = CATALOGUE["physionet"]
SUBJECTS = ["S007", "S100"]
FILES = [f"{subject}/{subject}R{run}.edf" for subject in SUBJECTS for run in ("04", "08", "12")]


@pytest.fixture
def content(tmp_path, monkeypatch):
    """A small EDF file, which stands in for every official one."""
    content = write_edf(tmp_path / "made.edf").read_bytes()
    checksums = dict.fromkeys(FILES, hashlib.sha256(content).hexdigest())
    monkeypatch.setattr(download, "known_checksums", lambda name: checksums)
    return content


def fetch(folder, offered):
    answers = {f"/{name}": [(200, body, {})] for name, body in offered.items()}
    with serving(answers) as (mirror, asked):
        return download.fetch_dataset("physionet", str(folder), SUBJECTS, [""], mirror), asked


@pytest.mark.parametrize(
    ("spellings", "name"),
    [([1, "1", "001", "S001", "s1"], "S001"), (["010", 10], "S010"), ([100, "S100"], "S100")],
)
def test_a_subject_may_be_spelt_in_several_ways(spellings, name):
    assert {PHYSIONET.subject_name(spelling) for spelling in spellings} == {name}


@pytest.mark.parametrize("spelling", ["0", "110", "S", "A01", "1.5"])
def test_no_other_spelling_is_taken_for_a_subject(spelling):
    assert PHYSIONET.subject_name(spelling) == spelling


def test_the_remark_names_the_irregular_subjects():
    named = [subject for subject in PHYSIONET.subjects if subject in PHYSIONET.remark]
    assert named == ["S038", "S088", "S089", "S092", "S100", "S104", "S106"]


def test_a_mirror_is_asked_only_for_the_files_that_are_not_there(content, tmp_path):
    files, asked = fetch(tmp_path, dict.fromkeys(FILES, content))
    assert list(files) == FILES and len(asked) == 6
    assert all(file["verified"] for file in files.values())
    assert cues_in(read(tmp_path / FILES[0], reader=PHYSIONET.reader)) == TRIALS
    assert fetch(tmp_path, {}) == (files, [])
    (tmp_path / FILES[4]).unlink()
    assert fetch(tmp_path, dict.fromkeys(FILES, content))[1] == [f"/{FILES[4]}"]


@pytest.mark.parametrize(
    ("is_cut", "cause"), [(False, "HTTP 404"), (True, "cut off.*move it away")]
)
def test_a_missing_or_cut_file_names_the_person_and_the_remedy(is_cut, cause, content, tmp_path):
    fetch(tmp_path, dict.fromkeys(FILES, content))
    faulty = tmp_path / "S100/S100R08.edf"
    faulty.unlink()
    if is_cut:
        faulty.write_bytes(content[:-500])
    with pytest.raises(InputError, match=f"Subject S100 has no usable S100R08.edf: .*{cause}") as e:
        fetch(tmp_path, {})
    assert f"eegmmidb/1.0.0/S100/S100R08.edf as {faulty}, and run again" in str(e.value)
    assert "S007" not in str(e.value) and (tmp_path / FILES[0]).read_bytes() == content
    assert faulty.exists() == is_cut


def test_an_official_file_passes_its_checksum_and_reads_as_in_mne(shared):
    folder = shared / "data/physionet"
    with serving({}) as (mirror, asked):
        files = download.fetch_dataset("physionet", str(folder), ["S007"], [""], mirror)
    assert all(file["verified"] for file in files.values()) and not asked
    [run] = read(folder / FILES[0])
    raw = mne.io.read_raw_edf(folder / FILES[0], verbose="error")
    events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2}, verbose="error")
    assert_allclose(run.signal, raw.get_data(units="uV"))
    assert cues_in([run], ["T1", "T2"]) == [(sample, code) for sample, _, code in events]


def test_a_config_may_list_subjects_in_any_spelling(tmp_path):
    (tmp_path / "config.yaml").write_text(
        "datasets: {people: {catalogue: physionet, subjects: [109, 010, 1, S088]}}\n"
        "studies: {mine: {datasets: [people], methods: [CSP-LDA]}}\n"
    )
    dataset = Config(tmp_path / "config.yaml").datasets["people"]
    assert dataset.subject_names == ["S001", "S010", "S088", "S109"]
