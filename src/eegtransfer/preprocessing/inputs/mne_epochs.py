"""MNE's `Epochs`, taken wherever arrays are. They are told by their attributes, without an import."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from eegtransfer.channel_names import eeg_channels, standard_names
from eegtransfer.errors import listing, require
from eegtransfer.methods.numerics.geometry import Array


def mne_pieces(X: Any) -> list[Any]:
    """The `Epochs` in X, or none for arrays. scikit-learn splits them into lists of single trials."""
    pieces = list(X) if isinstance(X, list | tuple) else [X]
    if not all(hasattr(piece, "event_id") and hasattr(piece, "get_data") for piece in pieces):
        return []
    # Until this has run, `events` also lists the epochs that reading will reject.
    return [piece if piece.preload else piece.drop_bad(verbose="error") for piece in pieces]


def eeg_of(pieces: Sequence[Any], keep: Sequence[str]) -> tuple[Array, list[str], list[str]]:
    """(trials, channels, samples) of the EEG that all pieces have, its names, and notes.

    The channels in `keep` count as EEG whatever they are called.
    """
    rates = {piece.info["sfreq"] for piece in pieces}
    require(
        len(rates) == 1 and len({len(piece.times) for piece in pieces}) == 1,
        "One subject's Epochs differ in sampling rate or length. Resample and crop them alike.",
    )
    columns, notes = zip(*(eeg_columns(piece, keep) for piece in pieces), strict=True)
    names = [name for name in columns[0] if all(name in others for others in columns)]
    require(
        len(names) >= 2,
        f"The Epochs need at least 2 EEG channels, and have: {listing(pieces[0].ch_names)}.",
    )
    values = [
        piece.get_data(picks=[column[name] for name in names], verbose="error")
        for piece, column in zip(pieces, columns, strict=True)
    ]
    return (values[0] if len(values) == 1 else np.concatenate(values)), names, notes[0]


def eeg_columns(piece: Any, keep: Sequence[str] = ()) -> tuple[dict[str, int], list[str]]:
    """The position of each EEG channel by its standard name, and notes."""
    kinds = piece.get_channel_types()
    # `create_info` types every channel as misc unless it is told otherwise.
    wanted = next((kind for kind in ("eeg", "csd", "ecog", "misc") if kind in kinds), None)
    typed = [row for row, kind in enumerate(kinds) if kind == wanted]
    rows, names, notes = eeg_channels([piece.ch_names[row] for row in typed], keep)
    return {name: typed[row] for name, row in zip(names, rows, strict=True)}, notes


def bad_channels(pieces: Sequence[Any]) -> set[str]:
    return {name for piece in pieces for name in standard_names(piece.info["bads"])}


def pass_band(piece: Any) -> list[float] | None:
    """None unless MNE has filtered on both sides. A recording's own wide limits are no band."""
    low, high = piece.info["highpass"], piece.info["lowpass"]
    return [float(low), float(high)] if low > 0 and high < piece.info["sfreq"] / 2 else None


def warn_of_unlike_bands(bands: Iterable[Sequence[float] | None]) -> None:
    """Of `Epochs` that are used together, as `pass_band` gives them."""
    found = sorted({f"{band[0]:g} to {band[1]:g} Hz" if band else "no band-pass" for band in bands})
    if len(found) > 1:
        warnings.warn(
            f"By their `info`, the Epochs are not filtered alike ({listing(found)}). Filter the "
            "sources, the calibration's trials and later ones in one way.",
            stacklevel=3,
        )


def event_labels(pieces: Sequence[Any]) -> Array:
    """Each trial's name in `event_id`, since codes may differ between subjects. Else its code."""
    if all(name == str(code) for piece in pieces for name, code in piece.event_id.items()):
        return np.concatenate([piece.events[:, 2] for piece in pieces])
    return np.array(event_names(pieces))


def event_names(pieces: Sequence[Any]) -> list[str]:
    labels = []
    for piece in pieces:
        names = {code: name for name, code in piece.event_id.items()}
        labels += [names[code] for code in piece.events[:, 2]]
    return labels


def event_codes(sources: Sequence[Any], target: Sequence[Any]) -> dict[str, int]:
    """One code for each event's name: the target's, or else that on which the sources agree."""
    codes = {name: code for piece in target for name, code in piece.event_id.items()}
    listed = {item for piece in sources for item in piece.event_id.items() if item[0] not in codes}
    codes |= dict(listed)
    require(
        len(dict(listed)) == len(listed)
        and all(len({*map(codes.get, p.event_id)}) == len({*p.event_id.values()}) for p in sources),
        "The Epochs differ in their event codes, so numbers cannot label them. Give the labels as "
        "their names in `event_id`.",
    )
    return codes


def metadata_subjects(pieces: Sequence[Any]) -> Array | None:
    """The metadata's column `subject`, if there is one."""
    tables = [piece.metadata for piece in pieces]
    if not tables or any(table is None or "subject" not in table for table in tables):
        return None
    return np.concatenate([table["subject"].to_numpy() for table in tables])
