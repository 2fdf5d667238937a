"""One subject's quality: the faults, the spectrum, and the rhythms over time for each class."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eegtransfer.preprocessing.epochs import Array, Epochs, Measures
from eegtransfer.preprocessing.quality.measures import line_noise

TOO_MANY = 0.2  # of a subject's channels or trials: beyond that, cleaning leaves too little
_FILTERED_DECIBELS = 30  # about what a band-pass filter takes off line noise


@dataclass
class SubjectQuality:
    """Counts and names are from before any cleaning."""

    name: str
    #: One of: sound, cleaned, needs cleaning, poor.
    verdict: str
    n_channels: int
    n_trials: int
    flat_channels: list[str]
    noisy_channels: list[str]
    outlying_trials: list[int]
    #: Of the median channel after filtering, in the files' unit.
    amplitude: float
    #: What takes that unit to the one that most subjects have.
    unit_factor: float = 1.0
    outlying_places: list[str] = field(default_factory=list)
    #: The amplitude over the usual subject's, where it is far from it.
    odd_amplitude: float | None = None
    line_hertz: int | None = None
    line_decibels: float | None = None
    #: In decibels over `frequencies`: the median over channels, then each noisy channel's.
    spectra: list[Any] = field(default_factory=list)
    motor_channels: list[str] = field(default_factory=list)
    times: list[float] = field(default_factory=list)
    #: (classes, motor channels, rhythms, times): the percent change of power from the baseline.
    power_change: list[Any] = field(default_factory=list)
    #: Whether that is the time before the cue. Otherwise it is the whole trial.
    has_baseline: bool = False
    #: The largest difference between two classes in mean log power, in standard errors.
    class_contrast: float | None = None


def assess_subject(name: str, epochs: Epochs, n_classes: int) -> SubjectQuality:
    sessions = epochs.findings
    usual = [variance for found in sessions for variance in found.usual]
    result = SubjectQuality(
        name,
        "sound",
        len(epochs.channels),
        sum(found.n_trials for found in sessions) or len(epochs.labels),
        list(dict.fromkeys(channel for found in sessions for channel in found.flat)),
        list(dict.fromkeys(channel for found in sessions for channel in found.noisy)),
        sorted(trial for found in sessions for trial in found.outlying),
        float(np.sqrt(np.median(usual or [0]))),
        outlying_places=[
            f"{f} {p}".strip() for s in sessions for f, p in zip(s.files, s.places, strict=True)
        ],
    )
    if measures := epochs.measures:
        if line := line_noise(measures):
            result.line_hertz, result.line_decibels = line[0], round(line[1], 1)
        noisy = measures.spectra[np.isin(measures.channels, result.noisy_channels)]
        spectra = np.vstack([np.median(measures.spectra, axis=0), noisy])
        result.spectra = _plain(10 * np.log10(spectra + 1e-300), 1)
        if any(measures.motor_channels) and n_classes:
            _add_rhythms(result, measures, n_classes)
    bad = {*result.flat_channels, *result.noisy_channels}
    lost = max(len(bad) / result.n_channels, len(result.outlying_trials) / result.n_trials)
    if lost > TOO_MANY:
        result.verdict = "poor"
    elif lost or (result.line_decibels or 0) > (_FILTERED_DECIBELS if epochs.band else 0):
        result.verdict = "cleaned" if epochs.is_cleaned else "needs cleaning"
    return result


def _add_rhythms(result: SubjectQuality, measures: Measures, n_classes: int) -> None:
    """Event-related desynchronisation, as geometric means over the trials that are not outlying."""
    is_kept = ~np.isin(np.arange(len(measures.labels)) + 1, result.outlying_trials)
    rhythms, labels = measures.rhythms[is_kept], measures.labels[is_kept]
    logs = np.log(np.where(rhythms > 0, rhythms, np.nan))
    logs[:, np.isin(measures.motor_channels, result.flat_channels + result.noisy_channels)] = np.nan
    is_before = measures.times <= -0.25
    result.has_baseline = bool(np.isfinite(logs[..., is_before]).any())
    baseline = _mean(logs[..., is_before] if result.has_baseline else logs, (0, 3))
    changes = [_mean(logs[labels == k], 0) - baseline[..., None] for k in range(n_classes)]
    result.motor_channels, result.times = measures.motor_channels, measures.times.tolist()
    result.power_change = _plain(100 * np.expm1(changes), 0)

    during = _mean(
        logs[..., (measures.times >= 0.75) & (measures.times <= measures.times[-1] - 1)], 3
    )
    during = np.hstack([during, during[:, :1] - during[:, -1:]])  # and left against right
    groups = [during[labels == k] for k in range(n_classes) if np.sum(labels == k) >= 3]
    means = np.array([_mean(group, 0) for group in groups])
    squared_errors = np.array(
        [
            _mean((group - mean) ** 2, 0) / (len(group) - 1)
            for group, mean in zip(groups, means, strict=True)
        ]
    )
    contrasts = (means - means[:, None]) / np.sqrt(squared_errors + squared_errors[:, None] + 1e-12)
    if len(groups) > 1 and np.isfinite(contrasts).any():
        result.class_contrast = round(float(np.nanmax(contrasts)), 1)


def _mean(values: Array, axis: int | tuple[int, ...]) -> Array:
    """Of the values that are not NaN. Unlike nanmean, it does not warn where there are none."""
    counts = np.isfinite(values).sum(axis)
    return np.nansum(values, axis) / np.where(counts, counts, np.nan)


def _plain(values: Array, decimals: int) -> list[Any]:
    """For JSON, which has no NaN."""
    plain = values.round(decimals).astype(object)
    plain[~np.isfinite(values)] = None
    return list(plain.tolist())
