"""An estimator's source subjects: those that it was given, or those of a training fold."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eegtransfer.errors import listing, require
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.preprocessing.inputs import mne_epochs
from eegtransfer.preprocessing.inputs.arrays import TrialsLike, are_numbers, split_by_subject

FOLD = "fold"

#: Each subject's trials and labels, by name.
Sources: TypeAlias = dict[str, tuple[TrialsLike, Array]]


def given_sources(
    sources: Sequence[Any] | str, target: TrialsLike, target_labels: ArrayLike | None
) -> Sources:
    """`Epochs` without labels get their events' names, or codes if the other labels are numbers."""
    is_list = not isinstance(sources, str | Iterator) and not hasattr(sources, "event_id")
    pairs: list[Any] = (
        [(s, None) if hasattr(s, "event_id") else s for s in sources] if is_list else []
    )
    require(
        pairs and all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs),
        "Give `sources`: a list with one (X, y) or one mne.Epochs for each other subject. To take "
        f"them from the trials of fit, set sources='{FOLD}', and give fit each trial's `groups`.",
    )
    codes = {}
    if are_numbers(target_labels) or any(are_numbers(y) for _, y in pairs):
        unlabelled = [piece for X, y in pairs if y is None for piece in mne_epochs.mne_pieces(X)]
        codes = mne_epochs.event_codes(unlabelled, mne_epochs.mne_pieces(target))
    found = {}
    for number, (X, y) in enumerate(pairs, start=1):
        if y is None:
            pieces = mne_epochs.mne_pieces(X)
            require(pieces, f"Source {number} needs labels.")
            names = mne_epochs.event_names(pieces)
            y = [codes[name] for name in names] if codes else mne_epochs.event_labels(pieces)
        found[f"source {number}"] = X, np.ravel(y)
    return found


def fold_sources(X: TrialsLike, y: ArrayLike | None, groups: ArrayLike | None) -> Sources:
    pieces = mne_epochs.mne_pieces(X)
    sizes = [len(piece) for piece in pieces] or [len(X)]
    is_one_each = len(pieces) > 1 and max(sizes) > 1
    if groups is None and not is_one_each and mne_epochs.metadata_subjects(pieces) is None:
        warnings.warn(
            "fit was not told whose each trial is, so all count as one source, and are aligned "
            "together. That costs accuracy. Give fit `groups`: with cross_val_score, as "
            "params={'groups': groups}.",
            stacklevel=3,
        )
        groups = np.full(sum(sizes), "of the training fold")
    return split_by_subject(X, y, groups)


def description_of_arrays(
    everyone: Sequence[TrialsLike], channels: Sequence[str] | None, rate: float | None
) -> tuple[Sequence[str] | None, float | None]:
    """The channels and rate of arrays. Beside MNE `Epochs`, they are by default those of the Epochs."""
    pieces = [mne_epochs.mne_pieces(X) for X in everyone]
    named = [own[0] for own in pieces if own]
    if not named or len(named) == len(pieces):
        return channels, rate
    if channels is None:
        orders = {tuple(mne_epochs.eeg_columns(piece)[0]) for piece in named}
        require(
            len(orders) == 1,
            "The Epochs differ in their channels or their order, so those of the arrays beside "
            "them cannot be known. Give `channels`.",
        )
        channels = orders.pop()
        warnings.warn(
            "The arrays are taken to have the channels of the Epochs, in their order: "
            f"{listing(channels)}. To confirm or correct that, give `channels`.",
            stacklevel=2,
        )
    rates = {piece.info["sfreq"] for piece in named}
    return channels, rate or (rates.pop() if len(rates) == 1 else None)
