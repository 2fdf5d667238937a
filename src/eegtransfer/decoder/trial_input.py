"""Match the arrays or MNE ``Epochs`` that a caller gives to a decoder's channels."""

import warnings

from eegtransfer.decoder.calibration import Calibration
from eegtransfer.errors import InputError
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.inputs.arrays import TrialsLike, as_epochs
from eegtransfer.preprocessing.inputs.mne_epochs import mne_parts, warn_of_unlike_bands

_LENGTH_TOLERANCE = 0.02  # MNE keeps a window's last sample, and resampling rounds


def matched_epochs(calibration: Calibration, X: TrialsLike) -> Epochs:
    """Convert a caller's trials to epochs whose channels the decoder knows.

    An array's channels are the decoder's, in order. Those of ``Epochs`` go by name.
    """
    preprocessor = calibration.preprocessor
    is_array = not mne_parts(X)
    epochs = as_epochs(
        X,
        None if is_array else calibration.channels,
        preprocessor.rate,
        blank_bad_channels=preprocessor.can_interpolate,
    )
    if is_array:
        epochs.channels = _names_by_position(calibration, epochs)
    elif not calibration.has_channel_names and set(epochs.channels) != set(calibration.channels):
        epochs.channels = _names_by_position(calibration, epochs)
        warnings.warn(
            "The decoder was fitted on arrays without `channels`, so the Epochs' channels are "
            "taken in their order, and not by name.",
            stacklevel=4,
        )
    if preprocessor.band and not is_array:
        warn_of_unlike_bands([preprocessor.band, epochs.band])
    if preprocessor.gives_epochs:
        _warn_of_other_length(epochs, calibration.trial_seconds)
    return epochs


def array_channel_names(calibration: Calibration, n_channels: int) -> list[str] | None:
    """Name an array's channels by their number, or give None if that fits no known set.

    An array has either the channels that the decoder uses, or all that the calibration's had.
    """
    for names in (calibration.channels, calibration.array_channels):
        if len(names) == n_channels:
            return list(names)
    return None


def has_every_channel(calibration: Calibration, epochs: Epochs) -> bool:
    """Tell whether the epochs have the decoder's channels. Unnamed ones can only be counted."""
    if calibration.has_channel_names:
        return set(calibration.channels) <= set(epochs.channels)
    return epochs.channels == calibration.channels


def trial_seconds(epochs: Epochs) -> float | None:
    """Give the length of the trials, or None for covariances or an unknown sampling rate."""
    is_known = epochs.rate > 0 and not epochs.are_covariances
    return epochs.values.shape[-1] / epochs.rate if is_known else None


def _names_by_position(calibration: Calibration, epochs: Epochs) -> list[str]:
    names = array_channel_names(calibration, len(epochs.channels))
    if names is None:
        raise InputError(
            f"The trials have {len(epochs.channels)} channels, and the decoder takes "
            f"{len(calibration.channels)}. Give it those in its `channels`, in that order."
        )
    return names


def _warn_of_other_length(epochs: Epochs, expected: float | None) -> None:
    seconds = trial_seconds(epochs)
    if seconds and expected and abs(seconds / expected - 1) > _LENGTH_TOLERANCE:
        warnings.warn(
            f"The trials last {seconds:.3g} s at {epochs.rate:g} Hz, and the calibration's "
            f"{expected:.3g} s. Give them its window, and an array its sampling rate too.",
            stacklevel=5,
        )
