"""From epochs to covariances, on given channels and against a given reference."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegtransfer.channel_names import matching_name, standard_names
from eegtransfer.errors import InputError, listing, require
from eegtransfer.preprocessing.epochs import Array, Epochs
from eegtransfer.preprocessing.quality.overlaps import overlap_numbers
from eegtransfer.preprocessing.settings import Settings

#: The most values in one subject's covariances, which then take 800 MB.
MAX_COVARIANCE_VALUES = 10**8
_WORKING_COPIES = 4  # of a subject's covariances, at the most
_BLOCK = 2**18  # values at a time, which stay in the processor's cache
_NO_SIGNAL = 1e-12  # of the median trial's power


def blocks_of(trials: Array) -> list[slice]:
    """Split trials into slices of a few each, so that a step needs little memory of its own."""
    step = max(1, _BLOCK // max(1, trials[:1].size))
    return [slice(start, start + step) for start in range(0, len(trials), step)]


def require_room(who: str, n_trials: int, n_channels: int) -> None:
    """Refuse covariances past the limit, or past the memory that is left. `who` begins a refusal."""
    n_values = n_trials * n_channels**2
    size = f"{who} has {n_trials:,} trials of {n_channels} channels, whose covariances"
    remedy = "Use fewer trials, or save the recordings with fewer channels."
    require(
        n_values <= MAX_COVARIANCE_VALUES,
        f"{size} hold {n_values:,} values, and the limit is {MAX_COVARIANCE_VALUES:,}. {remedy}",
    )
    try:
        np.empty(_WORKING_COPIES * n_values)  # This asks for the memory, and touches none of it.
    except MemoryError:
        raise InputError(
            f"{size} do not fit in the memory that is left. {remedy} Or use fewer subjects."
        ) from None


def sample_covariances(epochs: Array) -> Array:
    """Compute the unbiased covariance of each of (n_trials, n_channels, n_samples) epochs."""
    covariances = np.empty((*epochs.shape[:-1], epochs.shape[-2]))
    for rows in blocks_of(epochs):
        block = np.asarray(epochs[rows], dtype=float)
        centred = block - block.mean(axis=-1, keepdims=True)
        covariances[rows] = centred @ centred.mT / (epochs.shape[-1] - 1)
    return covariances


def covariances_of(epochs: Epochs) -> Array:
    """Give the trials' covariances, whether they are held as time series or as covariances."""
    return epochs.values if epochs.are_covariances else sample_covariances(epochs.values)


def variances(covariances: Array) -> Array:
    """Give the diagonals of covariances, with shape (..., n_channels)."""
    return np.einsum("...ii->...i", covariances)


def powers_of(epochs: Epochs) -> Array:
    """Give each trial's variance at each channel, with shape (n_trials, n_channels)."""
    return variances(epochs.values) if epochs.are_covariances else epochs.values.var(axis=-1)


def has_signal(powers: Array) -> Array:
    """Mark the trials that are not flat, from their (n_trials, n_channels) variances."""
    total = powers.sum(axis=-1)
    return total > _NO_SIGNAL * np.median(total)


def as_covariances(who: str, epochs: Epochs, settings: Settings) -> Epochs:
    """Replace a subject's time series by their covariances. `who` begins a refusal.

    Trials with no more samples than channels are refused, unless the settings ask for shrinkage.
    """
    n_channels = len(settings.get("channels", epochs.channels))
    n_samples = epochs.n_samples if epochs.are_covariances else epochs.values.shape[-1]
    require(
        n_samples is None or n_samples > n_channels or settings.get("shrinkage"),
        f"{who} has {n_samples} samples in a trial, too few for a covariance of {n_channels} "
        "channels. Widen `window`, choose `channels`, or set `shrinkage: 0.05`.",
    )
    require_room(who, *epochs.values.shape[:2])
    if epochs.overlaps is None and not epochs.are_covariances:
        epochs = replace(epochs, overlaps=overlap_numbers(epochs.values))
    return replace(epochs, values=covariances_of(epochs), are_covariances=True, n_samples=n_samples)


def channel_rows(wanted: Sequence[str], channels: Sequence[str], what: str) -> list[int]:
    """Find the row of each wanted channel by its name, in any spelling. `what` begins a refusal."""
    names = list(channels)
    if not set(wanted) <= set(names):
        names = standard_names(names)
        wanted = [matching_name(name, names) for name in wanted]
    missing = [name for name in wanted if name not in names]
    require(
        not missing,
        f"{what} lacks the channels {listing(missing)}. It has: {listing(channels, most=40)}.",
    )
    doubled = [name for name in wanted if names.count(name) > 1]
    require(not doubled, f"{what} has several channels called {listing(doubled)}. Rename them.")
    return [names.index(name) for name in wanted]


def on_channels(who: str, epochs: Epochs, channels: Sequence[str]) -> Epochs:
    """Give the trials on these channels, in this order. `who` begins a refusal."""
    if epochs.channels == list(channels):
        return epochs
    rows = channel_rows(channels, epochs.channels, who)
    values = epochs.values.take(rows, axis=1)
    if epochs.are_covariances:
        values = values.take(rows, axis=2)
    return replace(epochs, values=values, channels=list(channels))


def reference_matrix(averaged: Sequence[str], channels: Sequence[str]) -> Array:
    """Build the (n_channels, n_averaged) matrix of an average reference.

    It subtracts the mean of the `averaged` channels, and then picks `channels`. With none to
    average, it is the identity.
    """
    if not averaged:
        return np.eye(len(channels))
    rows = [averaged.index(name) for name in channels]
    return (np.eye(len(averaged)) - 1 / len(averaged))[rows]


def re_referenced(covariances: Array, averaged: Sequence[str], channels: Sequence[str]) -> Array:
    """Apply `reference_matrix` to covariances of the averaged channels."""
    if not averaged:
        return covariances
    matrix = reference_matrix(averaged, channels)
    return matrix @ covariances @ matrix.T


def shrunk(covariances: Array, amount: float) -> Array:
    """Move each covariance, by a share from 0 to 1, toward the identity of the same trace."""
    if not amount:
        return covariances
    levels = variances(covariances).mean(axis=-1)[:, None, None]
    return (1 - amount) * covariances + amount * levels * np.eye(covariances.shape[-1])
