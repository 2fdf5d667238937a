"""Find an estimator's source subjects: those that it was given, or those of a training fold."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eegtransfer.errors import require
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.inputs import mne_epochs
from eegtransfer.preprocessing.inputs.arrays import (
    TrialsBySubject,
    TrialsLike,
    implied_subjects,
    split_by_subject,
)
from eegtransfer.preprocessing.inputs.labels import are_numbers
from eegtransfer.preprocessing.quality.cleaning import examined

#: The value of `sources` with which `fit` takes the sources.
FOLD = "fold"
#: The value of `sources` for the statistics that ship with the package, and their classes.
PRETRAINED, HANDS = "pretrained", ("left_hand", "right_hand")


def is_word(sources: Any, word: str) -> bool:
    """Tell whether `sources`, which may be an array, is this word."""
    return isinstance(sources, str) and sources == word


def given_sources(
    sources: Sequence[Any] | str, target: TrialsLike, target_labels: ArrayLike | None
) -> TrialsBySubject:
    """Check the estimator's `sources`, and label those that are MNE ``Epochs`` by their events.

    Such a source is labelled with its events' names. If the other labels are numbers, it is
    labelled with codes, and each name gets the code that it has in the target's ``event_id``.
    """
    pairs = _as_pairs(sources)
    codes = {}
    if are_numbers(target_labels) or any(are_numbers(y) for _, y in pairs):
        unlabelled = []
        for X, y in pairs:
            if y is None:
                unlabelled += mne_epochs.mne_parts(X)
        codes = mne_epochs.event_codes(unlabelled, mne_epochs.mne_parts(target))
    by_name = {}
    for number, (X, y) in enumerate(pairs, start=1):
        if y is None:
            parts = mne_epochs.mne_parts(X)
            require(parts, f"Source {number} needs labels.")
            if codes:
                y = [codes[name] for name in mne_epochs.event_names(parts)]
            else:
                y = mne_epochs.event_labels(parts)
        by_name[f"source {number}"] = X, np.ravel(y)
    return by_name


def fold_sources(X: TrialsLike, y: ArrayLike | None, groups: ArrayLike | None) -> TrialsBySubject:
    """Split a training fold into its subjects."""
    require(
        groups is not None or implied_subjects(X) is not None,
        "fit was not told whose each trial is, and several people cannot be aligned as one. Give "
        "fit `groups`: with cross_val_score, as params={'groups': groups}.",
    )
    return split_by_subject(X, y, groups)


def without_outliers(epochs: Epochs) -> Epochs:
    """Clean a source of bad channels and outlying trials, and leave the caller's array alone."""
    # Without a rate no line noise is removed, so that the sources stay filtered like the target.
    cleaned = examined(replace(epochs, values=epochs.values.copy(), rate=np.nan), clean=True)
    return replace(cleaned, rate=epochs.rate, is_cleaned=False)


def check_channels_are_named(
    everyone: Sequence[TrialsLike], channels: Sequence[str] | None
) -> None:
    """Refuse arrays without `channels` beside another subject's ``Epochs``."""
    require(
        channels is not None or len(first_mne_parts(everyone)) in (0, len(everyone)),
        "Some trials are arrays and some are Epochs, whose channels may be in another order. Name "
        "the arrays' channels with `channels`.",
    )


def common_rate(everyone: Sequence[TrialsLike]) -> float | None:
    """Give the sampling rate that all subjects with ``Epochs`` share, if there is one."""
    rates = {part.info["sfreq"] for part in first_mne_parts(everyone)}
    return rates.pop() if len(rates) == 1 else None


def first_mne_parts(everyone: Sequence[TrialsLike]) -> list[Any]:
    """List one ``Epochs`` for each subject whose trials are ``Epochs``."""
    firsts = []
    for trials in everyone:
        firsts += mne_epochs.mne_parts(trials)[:1]
    return firsts


def _as_pairs(sources: Any) -> list[Any]:
    pairs = []
    if not isinstance(sources, str | Iterator | None) and not hasattr(sources, "event_id"):
        pairs = [(source, None) if hasattr(source, "event_id") else source for source in sources]
    require(
        pairs and all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs),
        "Give `sources`: a list with one (X, y) or one mne.Epochs for each other subject. To take "
        f"them from the trials of fit, set sources='{FOLD}', and give fit each trial's `groups`. "
        f"For left against right hand with no sources of your own, set sources='{PRETRAINED}'.",
    )
    return pairs
