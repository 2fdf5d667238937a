"""The choice of a reader, and the encodings of text."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.eeg_files import NAMES, RATE, SIGNAL, TRIALS, cues_in, read, write_edf

from eegtransfer import InputError
from eegtransfer.datasets.discovery import files_read_with
from eegtransfer.datasets.readers.registry import READERS, reader_modules
from eegtransfer.files import read_text


@pytest.mark.parametrize(
    ("name", "options", "modules"),
    [
        ("a.EDF", {}, ["mne_files"]),
        ("a.cnt", {}, ["mne_files"]),
        ("a.gdf", {}, ["graz", "mne_files"]),
        ("a.mat", {}, ["arrays", "berlin", "graz"]),
        ("a.mat", {"reader": "berlin"}, ["berlin"]),
        ("a.xdf", {}, ["xdf"]),
    ],
)
def test_the_modules_that_may_read_a_file_follow_from_its_name(name, options, modules):
    found = reader_modules({"path": name, "session": ""}, options)
    assert found == [f"eegtransfer.datasets.readers.{module}" for module in modules]


def test_reading_a_file_imports_no_reader_beyond_those_modules(tmp_path):
    file = {"path": str(write_edf(tmp_path / "a.edf")), "session": ""}
    program = (
        "import sys; from eegtransfer.datasets.reading import read_file; "
        f"read_file({file}, {{}}); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    readers = {reader.module_name for reader in READERS.values()}
    assert sorted(readers.intersection(loaded)) == reader_modules(file, {})


def test_another_format_is_read_by_mne_with_its_companions(tmp_path):
    """Persyst keeps the layout and the markers in one file, and the samples in another."""
    lines = ["[FileInfo]", "File=a.dat", "FileType=Interleaved", f"SamplingRate={RATE}"]
    lines += ["HeaderLength=0", "Calibration=0.01", "WaveformCount=4", "DataType=0", "[Patient]"]
    lines += ["First=", "Middle=", "Last=", "Sex=", "Hand=", "BirthDate=01/01/90", "ID="]
    lines += ["TestDate=01/01/2020", "TestTime=10:00:00", "[ChannelMap]"]
    lines += [f"{name}={number}" for number, name in enumerate(NAMES, start=1)]
    lines += ["[Comments]", *(f"{cue / RATE},0,0,65543,{code}" for cue, code in TRIALS)]
    (tmp_path / "a.lay").write_text("\n".join(lines) + "\n")
    np.round(SIGNAL.T * 100).astype("<i2").tofile(tmp_path / "a.dat")
    [run] = read(tmp_path / "a.lay")
    assert (run.channels, cues_in([run])) == (NAMES, TRIALS)
    assert_allclose(run.signal, SIGNAL, atol=1e-4)
    assert str(tmp_path / "a.dat") in files_read_with({"path": str(tmp_path / "a.lay")})


def test_a_file_that_mne_does_not_know_is_not_called_damaged(tmp_path):
    (tmp_path / "a.docx").write_bytes(bytes(100))
    with pytest.raises(InputError, match=r"Unsupported file type.*Narrow the `files` pattern"):
        read(tmp_path / "a.docx")


@pytest.mark.parametrize("word", ["é", "ÄÖ", "€5", "Ruhe°", "pié derecho"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le"])
def test_one_accented_word_among_numbers_is_decoded(word, encoding, tmp_path):
    for n_rows in (0, 300):
        text = "time;marker\n" + "-0.1;\n" * n_rows + f"1;{word}\n"
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        assert read_text(tmp_path / "a.csv") == text
