"""Match the arrays or MNE ``Epochs`` that a caller gives to a decoder's channels."""

from eegtransfer.decoder.calibration import Calibration
from eegtransfer.errors import InputError, require
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.inputs.arrays import TrialsLike, as_epochs
from eegtransfer.preprocessing.inputs.mne_epochs import check_filtered_alike, mne_parts

_LENGTH_TOLERANCE = 0.02  # MNE keeps a window's last sample, and resampling rounds


def matched_epochs(calibration: Calibration, X: TrialsLike) -> Epochs:
    """Convert a caller's trials to epochs whose channels the decoder knows.

    An array's channels are the decoder's, in order. Those of ``Epochs`` go by name.
    """
    preprocessor, parts = calibration.preprocessor, mne_parts(X)
    channels = calibration.channels if parts else None
    epochs = as_epochs(
        X, channels, preprocessor.rate, blank_bad_channels=preprocessor.can_interpolate
    )
    if parts:
        require(
            calibration.has_channel_names or set(epochs.channels) == set(calibration.channels),
            "The decoder was fitted on arrays without `channels`, so it cannot match the Epochs' "
            "channels. Fit it with `channels`, or give it an array in the order of those arrays.",
        )
        if preprocessor.band:
            check_filtered_alike(parts[:1], preprocessor.band)
        return epochs

    names = array_channel_names(calibration, len(epochs.channels))
    if names is None:
        raise InputError(
            f"The trials have {len(epochs.channels)} channels, and the decoder takes "
            f"{len(calibration.channels)}. Give it those in its `channels`, in that order."
        )
    epochs.channels = names
    # Another length may be another sampling rate, at which a filter would pass the wrong band.
    seconds, expected = trial_seconds(epochs), calibration.trial_seconds
    if preprocessor.gives_epochs and seconds and expected:
        require(
            abs(seconds / expected - 1) <= _LENGTH_TOLERANCE,
            f"The trials last {seconds:.3g} s at {epochs.rate:g} Hz, and the calibration's "
            f"{expected:.3g} s. Give an array the calibration's window and sampling rate, or give "
            "mne.Epochs, which state their rate.",
        )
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
