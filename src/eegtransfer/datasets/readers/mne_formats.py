"""Open a file with MNE, leaving the signal on disk where possible, and correct what MNE misreads."""

import re
import shutil
import tempfile
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from eegtransfer.channel_names import eeg_channels, is_trigger
from eegtransfer.datasets.pauses import is_remark
from eegtransfer.datasets.readers import eeglab, formats
from eegtransfer.datasets.readers.containers import check_unpacked_size
from eegtransfer.datasets.readers.edf import EdfHeader, read_discontinuous
from eegtransfer.datasets.recording import Events, marker_text
from eegtransfer.errors import InputError, require
from eegtransfer.notes import Note

_NEW_EPOCH_BIT = 1 << 16  # BioSemi raises it when saving resumes


@dataclass
class Opened:
    """A file that MNE has opened, with corrections to what MNE says of it.

    Parameters
    ----------
    recording : mne.io.Raw or mne.Epochs
        The file's content.
    names : dict of str to str
        The file's own name for each channel that MNE numbered because its name was doubled.
    scales : mapping of str to float
        The factor to microvolts of each channel that MNE wrongly takes to be in volts.
    annotations : Events, optional
        Annotations to use in place of MNE's.
    pauses : mapping of int to int
        The pauses, as in `Recording`.
    lines : dict of str to mne.io.Raw
        Each trigger line that has another sampling rate than the EEG.
    lines_in_millivolts : sequence of str
        The channels whose codes, if they hold any, MNE has divided by 1000.
    epoch_markers : sequence of sequences of str
        Markers to use in place of MNE's for a file of epochs.
    notes : list of Note
        What to tell the user.
    """

    recording: Any
    names: dict[str, str] = field(default_factory=dict)
    scales: Mapping[str, float] = field(default_factory=dict)
    annotations: Events | None = None
    pauses: Mapping[int, int] = field(default_factory=dict)
    lines: dict[str, Any] = field(default_factory=dict)
    lines_in_millivolts: Sequence[str] = ()
    epoch_markers: Sequence[Sequence[str]] = ()
    notes: list[Note] = field(default_factory=list)


def open_recording(path: Path, triggers: Collection[str] = ()) -> Opened:
    """Open a file by its suffix. `triggers` lists trigger lines that have unusual names."""
    import mne

    suffix = formats.suffix_of(path)
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("WARNING"):
        warnings.simplefilter("always")
        if suffix in (".edf", ".bdf"):
            opened = _open_edf(path, triggers)
        elif suffix == ".gdf":
            opened = Opened(mne.io.read_raw_gdf(path))
        elif suffix == ".vhdr":
            opened = _open_brainvision(path)
        elif suffix == ".set":
            opened = _open_eeglab(path)
        elif suffix in (".fif", ".fif.gz"):
            opened = _open_fif(path)
        else:
            opened = _open_other(path)
    warned = " ".join(str(warning.message) for warning in caught)
    # MNE reads what there is of a cut-off file, and only warns.
    is_short = "does not match the file size" in warned and EdfHeader.read(path).is_cut_off
    require(
        not is_short and "Invalid tag with only" not in warned,
        "the file is cut off: it is shorter than its header says. Copy or download it again.",
    )
    doubled = " ".join(re.findall("found duplicates for: ({.*?})", warned))
    for name in opened.recording.ch_names:
        stem = name.rpartition("-")[0]
        if stem and repr(stem) in doubled:
            opened.names[name] = stem
    return opened


def annotation_events(annotations: Any, rate: float, first_time: float = 0.0) -> Events:
    """Convert MNE's annotations to events, at `rate` Hz and from `first_time` seconds on."""
    markers = [marker_text(text) for text in annotations.description]
    # EEGLAB puts a boundary halfway between two samples, and the later one opens the stretch.
    nudges = [0.01 if is_remark(marker) else 0 for marker in markers]
    return Events(
        np.round((annotations.onset - first_time) * rate + nudges).astype(int),
        markers,
        np.round(np.nan_to_num(annotations.duration) * rate).astype(int),
    )


def _open_edf(path: Path, triggers: Collection[str]) -> Opened:
    import mne

    header, suffix = EdfHeader.read(path), formats.suffix_of(path)
    require(suffix == ".bdf" or not header.is_bdf, "it is a BDF file. Rename it to end in .bdf.")
    read = mne.io.read_raw_bdf if suffix == ".bdf" else mne.io.read_raw_edf
    counts = dict(zip(header.labels, header.samples_per_record, strict=True))
    labels = [label for label in header.labels if not label.endswith("DF Annotations")]
    require(labels, "it holds annotations, and no signal. Name the recording instead.")
    eeg = [labels[row] for row in eeg_channels(labels).rows if labels[row] not in triggers]
    # MNE would resample everything to the fastest channel, and smear a slow line's codes.
    eeg_count = max(counts[label] for label in eeg or labels)
    other_rates = [label for label in labels if counts[label] != eeg_count and label not in eeg]
    # MNE cuts a trigger line's values down to whole numbers, so EDF's 1.9999 would be the code 1.
    # In BDF it reads them unscaled, as BioSemi's Status needs.
    read = partial(read, encoding="latin1", stim_channel="auto" if header.is_bdf else None)
    raw = read(path, exclude=other_rates)
    usual_lines = [name for name in raw.ch_names if name.lower() in ("status", "trigger")]
    raw.set_channel_types(dict.fromkeys(usual_lines, "stim"), on_unit_change="ignore")

    opened = Opened(raw, scales=header.mistaken_for_volts(eeg))
    if not header.is_bdf:
        units = zip(header.labels, header.units, strict=True)
        opened.lines_in_millivolts = [label for label, unit in units if unit == "mV"]
    for name in other_rates:
        if is_trigger(name) or name in triggers:
            opened.lines[name] = read(path, include=[name])
    if header.is_discontinuous:
        opened.annotations, opened.pauses = read_discontinuous(path, header, raw.info["sfreq"])
    else:  # Latin-1 has kept every byte of the annotations, whatever their true encoding.
        opened.annotations = annotation_events(raw.annotations, raw.info["sfreq"])
        texts = raw.annotations.description
        opened.annotations.markers = [marker_text(text.encode("latin-1")) for text in texts]
    if header.is_bdf and "Status" in raw.ch_names and not opened.pauses:
        status = raw.get_data([raw.ch_names.index("Status")])[0].astype(int) & _NEW_EPOCH_BIT
        opened.pauses = dict.fromkeys((np.flatnonzero(np.diff(status) > 0) + 1).tolist(), 0)
    return opened


def _open_brainvision(path: Path) -> Opened:
    import mne

    data, markers = formats.brainvision_files(path)
    for part in filter(None, (data, markers)):
        require(
            part.is_file(),
            f"its header names {part.name}, which is not beside it. If the files were renamed, "
            "give all three one name, or correct DataFile and MarkerFile in the header.",
        )
    # MNE takes the header and the markers by lower-case suffixes only.
    with tempfile.TemporaryDirectory() as folder:
        header = shutil.copyfile(path, Path(folder, "copy.vhdr"))
        overrides = {"data_fname": data.absolute(), "marker_fname": False}
        opened = Opened(mne.io.read_raw_brainvision(header, overrides=overrides))
        if markers:  # Read on their own, they may have any encoding, and none is cropped.
            rate = opened.recording.info["sfreq"]
            copy = shutil.copyfile(markers, header.with_suffix(".vmrk"))
            opened.annotations = annotation_events(mne.read_annotations(copy, rate), rate)
    return opened


def _open_eeglab(path: Path) -> Opened:
    import mne

    check_unpacked_size(path)
    if (data := path.with_suffix(".fdt")).exists():
        eeglab.check_data_file(path, data)
    try:
        return Opened(mne.io.read_raw_eeglab(path, preload=not data.exists()))
    except TypeError as error:
        if "trials" not in str(error):
            raise
    markers, notes = eeglab.describe_epochs(path)
    # MNE's own events would number the types in the order in which they first appear.
    events = np.array([(epoch, 0, 1) for epoch in range(len(markers[0]))])
    epochs = mne.read_epochs_eeglab(path, events, {"epoch": 1})
    return Opened(epochs, epoch_markers=markers, notes=notes)


def _open_fif(path: Path) -> Opened:
    import mne

    try:
        return Opened(mne.io.read_raw_fif(path, preload=formats.suffix_of(path) == ".fif.gz"))
    except ValueError as error:
        require(
            "Split raw file" not in str(error),
            "it is a split file, and its next part is missing or renamed. Restore that part.",
        )
        kind = mne.what(path)
        if kind in ("raw", "unknown"):
            raise
    require(kind == "epochs", f"it holds MNE's {kind} data. Name a file of raw data or of epochs.")
    return Opened(mne.read_epochs(path))


def _open_other(path: Path) -> Opened:
    """Open any other format with MNE's general reader, which goes by the suffix."""
    import mne

    if (header := path.with_suffix(".vhdr")).is_file():
        raise InputError(f"it is part of a BrainVision set. Narrow `files` to {header.name}.")
    try:
        # The general reader does not know EGI's `.raw`.
        read = mne.io.read_raw_egi if formats.suffix_of(path) == ".raw" else mne.io.read_raw
        return Opened(read(path, preload=True))
    except (ImportError, MemoryError, OSError):
        raise
    except Exception as error:  # The file may be intact, and of a kind that MNE does not know.
        raise InputError(
            f"MNE's general reader could not read it ({' '.join(str(error).split())}). Narrow the "
            "`files` pattern to the recordings, or convert it to FIF, EDF or BrainVision."
        ) from error
