"""The `preprocess` keys of a config."""

from collections.abc import Mapping, Sequence
from typing import TypedDict


class Settings(TypedDict, total=False):
    """The preprocessing that was asked for. Ready-made trials are changed by no default.

    Any other key, such as one for a stage of the user's, is ignored.

    Attributes
    ----------
    band : sequence of float
        The edges of the pass band, in Hz.
    window : sequence of float
        A trial's start and end, in seconds after its cue.
    filter : {"causal_iir", "causal_fir", "zero_phase_fir", "none"}
    resample : float
        The new sampling rate, in Hz.
    clean : bool
        Whether to remove line noise, interpolate bad channels and reject outlying trials.
    channels : sequence of str
        The channels to use. By default, those that all subjects have.
    reference : str
        With ``"average"``, the mean of those common channels is the reference.
    shrinkage : float
        How far each covariance is moved toward the identity, from 0 to under 1.
    """

    band: Sequence[float]
    window: Sequence[float]
    filter: str
    resample: float
    clean: bool
    channels: Sequence[str]
    reference: str
    shrinkage: float


#: The defaults for continuous recordings.
DEFAULTS: Settings = {"band": [8, 30], "window": [0.5, 2.5], "filter": "causal_iir"}


def added_keys(settings: Mapping[str, object]) -> list[str]:
    """List the keys that belong to stages which a user has added to the workflow."""
    return [key for key in settings if key not in Settings.__annotations__]


def pass_band(settings: Settings) -> list[float] | None:
    """Give the pass band in Hz, or None if the settings ask for no filter."""
    chosen = DEFAULTS | settings
    is_filtered = ("band" in settings or "filter" in settings) and chosen["filter"] != "none"
    return list(chosen["band"]) if is_filtered else None


def window_length(window: Sequence[float], rate: float) -> int:
    """Count the samples of a window, which is in seconds, at a rate in Hz."""
    return round((window[1] - window[0]) * rate)
