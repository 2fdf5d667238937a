"""Read MNE ``Epochs``, which the library takes wherever it takes an array of trials.

One set of trials may come in several *parts*, each an ``Epochs``: scikit-learn slices them into
lists of single trials, and a caller may give one for each subject.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from eegtransfer.channel_names import eeg_channels, standard_names
from eegtransfer.errors import listing, require
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.notes import Note
from eegtransfer.preprocessing.windows.ready_made import have_slow_waves

# In order of preference. `mne.create_info` types every channel as misc unless told otherwise.
_SIGNAL_TYPES = ("eeg", "csd", "ecog", "misc")
_MOST_EDGE_RATIO = 1.25  # between two pass bands that hold the same rhythms
_WITHOUT_SLOW_WAVES_HERTZ = 7  # a pass band that starts here or higher


def mne_parts(X: Any) -> list[Any]:
    """List the ``Epochs`` that X is or holds. For an array the list is empty."""
    parts = list(X) if isinstance(X, list | tuple) else [X]
    if not all(hasattr(part, "event_id") and hasattr(part, "get_data") for part in parts):
        return []
    # Until `drop_bad` has run, `events` also lists the epochs that reading will reject.
    return [part if part.preload else part.drop_bad(verbose="error") for part in parts]


def take_trials(parts: Sequence[Any], is_taken: Array) -> list[Any]:
    """Select trials by a mask over all parts, and leave out the parts that keep none."""
    ends = np.cumsum([len(part) for part in parts])
    taken = []
    for part, mask in zip(parts, np.split(is_taken, ends[:-1]), strict=True):
        if mask.any():
            taken.append(part if mask.all() else part[mask])
    return taken


def eeg_of(parts: Sequence[Any], keep: Sequence[str]) -> tuple[Array, list[str], list[Note]]:
    """Join the trials of several parts, on the EEG channels that all of them have.

    It gives the values, the channels' standard names, and notes. The channels in `keep` count as
    EEG whatever their names suggest.
    """
    rates = {part.info["sfreq"] for part in parts}
    lengths = {len(part.times) for part in parts}
    require(
        len(rates) == len(lengths) == 1,
        "One subject's Epochs differ in sampling rate or length. Resample and crop them alike.",
    )
    first_rows, notes = eeg_rows(parts[0], keep)
    rows_of_parts = [first_rows] + [eeg_rows(part, keep)[0] for part in parts[1:]]
    shared = set(first_rows).intersection(*rows_of_parts)
    names = [name for name in first_rows if name in shared]
    require(
        len(names) >= 2,
        f"The Epochs need at least 2 EEG channels, and have: {listing(parts[0].ch_names)}.",
    )
    values = []
    for part, rows in zip(parts, rows_of_parts, strict=True):
        values.append(part.get_data(picks=[rows[name] for name in names], verbose="error"))
    return (values[0] if len(values) == 1 else np.concatenate(values)), names, notes


def eeg_rows(part: Any, keep: Sequence[str] = ()) -> tuple[dict[str, int], list[Note]]:
    """Give the row of each EEG channel by its standard name, and notes on those left out."""
    types = part.get_channel_types()
    signal_type = next((name for name in _SIGNAL_TYPES if name in types), None)
    typed_rows = [row for row, name in enumerate(types) if name == signal_type]
    kept, names, notes = eeg_channels([part.ch_names[row] for row in typed_rows], keep)
    return {name: typed_rows[index] for name, index in zip(names, kept, strict=True)}, notes


def bad_channels(parts: Sequence[Any]) -> list[str]:
    """List the standard names of the channels that any part marks as bad."""
    names = []
    for part in parts:
        names += standard_names(part.info["bads"])
    return names


def pass_band(part: Any) -> list[float] | None:
    """Give the band in Hz, or None unless the signal has been filtered on both sides."""
    low, high = part.info["highpass"], part.info["lowpass"]
    return [float(low), float(high)] if low > 0 and high < part.info["sfreq"] / 2 else None


def check_filtered_alike(parts: Sequence[Any], band: Sequence[float] | None = None) -> None:
    """Refuse ``Epochs`` whose pass bands are far from each other, or from a decoder's `band`.

    Those whose `info` states no band may have been filtered elsewhere, so their signal decides.
    """
    bands = [pass_band(part) for part in parts] + ([band] if band else [])
    found = {f"{own[0]:g} to {own[1]:g} Hz" if own else "no band-pass" for own in bands}
    if len(found) < 2:
        return
    message = f"By their `info`, the Epochs are not filtered alike ({listing(sorted(found))})."
    edges = np.array([own for own in bands if own])
    are_alike = np.all(edges.max(axis=0) <= _MOST_EDGE_RATIO * edges.min(axis=0))
    for part in parts:
        if not pass_band(part) and edges.min() >= _WITHOUT_SLOW_WAVES_HERTZ:
            are_alike &= not have_slow_waves(eeg_of([part], ())[0], part.info["sfreq"])
    require(
        are_alike,
        f"{message} Filter the sources, the calibration's trials and later ones in one way.",
    )
    warnings.warn(f"{message} They are used as they are.", stacklevel=3)


def event_names(parts: Sequence[Any]) -> list[str]:
    """Give each trial's name in ``event_id``."""
    names = []
    for part in parts:
        name_of = {code: name for name, code in part.event_id.items()}
        names += [name_of[code] for code in part.events[:, 2]]
    return names


def event_labels(parts: Sequence[Any]) -> Array:
    """Label each trial by its event's name, since codes may differ between subjects.

    Events that MNE has only named after their codes keep those numbers.
    """
    for part in parts:
        if any(name != str(code) for name, code in part.event_id.items()):
            return np.array(event_names(parts))
    return np.concatenate([part.events[:, 2] for part in parts])


def event_codes(sources: Sequence[Any], target: Sequence[Any]) -> dict[str, int]:
    """Give each event's name one code: the target's, or else the one that all sources give it."""
    message = (
        "The Epochs differ in their event codes, so numbers cannot label them. Give the labels as "
        "their names in `event_id`."
    )
    target_codes: dict[str, int] = {}
    for part in target:
        target_codes |= part.event_id
    codes = dict(target_codes)
    for part in sources:
        for name, code in part.event_id.items():
            if name not in target_codes:
                require(codes.setdefault(name, code) == code, message)
    for part in sources:  # no two of a source's events may end up under one code
        new_codes = {codes[name] for name in part.event_id}
        require(len(new_codes) == len(set(part.event_id.values())), message)
    return codes


def metadata_subjects(parts: Sequence[Any]) -> Array | None:
    """Give the metadata's column ``subject``, or None unless every part has one."""
    tables = [part.metadata for part in parts]
    if not tables or any(table is None or "subject" not in table for table in tables):
        return None
    return np.concatenate([table["subject"].to_numpy() for table in tables])
