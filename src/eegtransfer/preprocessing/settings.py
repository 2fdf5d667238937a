"""The `preprocess` keys of a config."""

from collections.abc import Collection, Mapping, Sequence
from typing import Literal, TypedDict

from eegtransfer.errors import require

#: The most classes in a study. Most methods fit a model to each pair of them.
MAX_CLASSES = 32


class Settings(TypedDict, total=False):
    """The preprocessing that was asked for. A key that is missing has its value in `DEFAULTS`.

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
    clean : bool or "online"
        Whether to remove line noise, interpolate bad channels and reject outlying trials. See
        `for_draw` for ``"online"``.
    align_by : {"session", "subject"}
        Whether an alignment takes each of a subject's sessions alone, or all as one.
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
    clean: bool | Literal["online"]
    align_by: str
    channels: Sequence[str]
    reference: str
    shrinkage: float


_FOR_ALL_DATA: Settings = {"clean": True, "align_by": "session"}
#: The defaults. Ready-made trials are neither filtered nor cropped by them.
DEFAULTS: Settings = {"band": [8, 30], "window": [0.5, 2.5], "filter": "causal_iir"}
DEFAULTS |= _FOR_ALL_DATA


def with_defaults(settings: Settings, is_ready_made: bool = False) -> Settings:
    """Write out the defaults that apply to continuous recordings, or to ready-made trials."""
    return (_FOR_ALL_DATA if is_ready_made else DEFAULTS) | settings


def for_draw(settings: Settings, draw: str) -> Settings:
    """Give a study's settings. Under the draw ``online``, cleaning sees no trial in advance."""
    if draw == "online" and with_defaults(settings)["clean"]:
        return settings | {"clean": "online"}
    return settings


def check_classes(classes: Collection[str]) -> None:
    """Refuse more classes than the limit, as when each trial has a label of its own."""
    require(
        len(classes) <= MAX_CLASSES,
        f"There are {len(classes):,} classes, and the limit is {MAX_CLASSES}. Check the labels, "
        "and `classes`.",
    )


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
