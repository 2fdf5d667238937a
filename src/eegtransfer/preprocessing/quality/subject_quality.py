"""One subject's quality: the faults, the spectrum, and the rhythms over time for each class."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eegtransfer.preprocessing.epochs import Array, Epochs, Measures
from eegtransfer.preprocessing.quality.measures import line_noise

#: If more than this share of the channels or trials are bad, cleaning leaves too little.
TOO_MANY = 0.2
_FILTERED_DECIBELS = 30  # about what a band-pass filter takes off line noise


@dataclass
class SubjectQuality:
    """One subject's entry in ``quality.json``. Counts and names are from before any cleaning.

    Attributes
    ----------
    name : str
    verdict : {"sound", "cleaned", "needs cleaning", "poor"}
    n_channels, n_trials : int
    flat_channels, noisy_channels : list of str
    outlying_trials : list of int
        Counted from 1.
    amplitude : float
        That of the median channel after filtering, in the files' unit.
    unit_factor : float
        What takes that unit to the one that most subjects have.
    outlying_places : list of str
        Where each outlying trial is, as in ``file 2 at 17.0 s``.
    odd_amplitude : float or None
        The amplitude over the usual subject's, where it is far from that.
    line_hertz, line_decibels : number or None
        The frequency of any line noise, and its level over the EEG.
    spectra : list, shape (1 + n_noisy_channels, n_frequencies)
        In decibels: the median over the channels, and then each noisy channel's.
    motor_channels : list of str
    times : list of float
        In seconds from the cue.
    power_change : list, shape (n_classes, 3, n_rhythms, n_times)
        The change of power from the baseline at the motor channels, in percent.
    has_baseline : bool
        Whether the baseline is the time before the cue. Otherwise it is the whole trial.
    class_contrast : float or None
        The largest difference between two classes in mean log power, in standard errors.
    dataset : str
    role : {"target", "source"}
        A source is a subject of another data set, who is never tested.
    """

    name: str
    verdict: str
    n_channels: int
    n_trials: int
    flat_channels: list[str]
    noisy_channels: list[str]
    outlying_trials: list[int]
    amplitude: float
    unit_factor: float = 1.0
    outlying_places: list[str] = field(default_factory=list)
    odd_amplitude: float | None = None
    line_hertz: int | None = None
    line_decibels: float | None = None
    spectra: list[Any] = field(default_factory=list)
    motor_channels: list[str] = field(default_factory=list)
    times: list[float] = field(default_factory=list)
    power_change: list[Any] = field(default_factory=list)
    has_baseline: bool = False
    class_contrast: float | None = None
    dataset: str = ""
    role: str = "target"


def assess_subject(name: str, epochs: Epochs, n_classes: int) -> SubjectQuality:
    """Sum up one subject's findings and measures, and give a verdict.

    With `n_classes` 0, the rhythms are left out.
    """
    flat, noisy, outlying, places, variances = [], [], [], [], []
    for session in epochs.findings:
        flat += session.flat
        noisy += session.noisy
        outlying += session.outlying
        variances += session.usual
        places += session.places
    result = SubjectQuality(
        name,
        verdict="sound",
        n_channels=len(epochs.channels),
        n_trials=sum(session.n_trials for session in epochs.findings) or len(epochs.labels),
        flat_channels=list(dict.fromkeys(flat)),
        noisy_channels=list(dict.fromkeys(noisy)),
        outlying_trials=sorted(outlying),
        amplitude=float(np.sqrt(np.median(variances or [0]))),
        outlying_places=places,
    )
    if measures := epochs.measures:
        _add_spectra(result, measures)
        if any(measures.motor_channels) and n_classes:
            _add_rhythms(result, measures, n_classes)

    bad_share = max(len({*flat, *noisy}) / result.n_channels, len(outlying) / result.n_trials)
    has_line_noise = (result.line_decibels or 0) > (_FILTERED_DECIBELS if epochs.band else 0)
    if bad_share > TOO_MANY:
        result.verdict = "poor"
    elif bad_share or has_line_noise:
        result.verdict = "cleaned" if epochs.is_cleaned else "needs cleaning"
    return result


def _add_spectra(result: SubjectQuality, measures: Measures) -> None:
    if line := line_noise(measures):
        result.line_hertz, result.line_decibels = line[0], round(line[1], 1)
    noisy = measures.spectra[np.isin(measures.channels, result.noisy_channels)]
    spectra = np.vstack([np.median(measures.spectra, axis=0), noisy])
    result.spectra = _for_json(10 * np.log10(spectra + 1e-300), 1)


def _add_rhythms(result: SubjectQuality, measures: Measures, n_classes: int) -> None:
    """Add event-related desynchronisation, as geometric means over the trials that are kept."""
    is_kept = ~np.isin(np.arange(len(measures.labels)) + 1, result.outlying_trials)
    rhythms, labels, times = measures.rhythms[is_kept], measures.labels[is_kept], measures.times
    logs = np.log(np.where(rhythms > 0, rhythms, np.nan))
    logs[:, np.isin(measures.motor_channels, result.flat_channels + result.noisy_channels)] = np.nan

    before_cue = logs[..., times <= -0.25]
    result.has_baseline = bool(np.isfinite(before_cue).any())
    baseline = _mean(before_cue if result.has_baseline else logs, (0, 3))
    changes = [_mean(logs[labels == k], 0) - baseline[..., None] for k in range(n_classes)]
    result.motor_channels, result.times = measures.motor_channels, times.tolist()
    result.power_change = _for_json(100 * np.expm1(changes), 0)

    imagery = _mean(logs[..., (times >= 0.75) & (times <= times[-1] - 1)], 3)
    left_minus_right = imagery[:, :1] - imagery[:, -1:]
    result.class_contrast = _class_contrast(np.hstack([imagery, left_minus_right]), labels)


def _class_contrast(features: Array, labels: Array) -> float | None:
    """Give the largest Welch statistic of any feature between any two classes."""
    class_means, class_errors = [], []
    for label in np.unique(labels):
        group = features[labels == label]
        if len(group) >= 3:
            class_means.append(_mean(group, 0))
            class_errors.append(_mean((group - class_means[-1]) ** 2, 0) / (len(group) - 1))
    if len(class_means) < 2:
        return None
    means, squared_errors = np.array(class_means), np.array(class_errors)
    contrasts = (means - means[:, None]) / np.sqrt(squared_errors + squared_errors[:, None] + 1e-12)
    return round(float(np.nanmax(contrasts)), 1) if np.isfinite(contrasts).any() else None


def _mean(values: Array, axis: int | tuple[int, ...]) -> Array:
    """Average the values that are not NaN. Unlike nanmean, do not warn where there are none."""
    counts = np.isfinite(values).sum(axis)
    return np.nansum(values, axis) / np.where(counts, counts, np.nan)


def _for_json(values: Array, decimals: int) -> list[Any]:
    """Round to nested lists, with None in place of NaN."""
    plain = values.round(decimals).astype(object)
    plain[~np.isfinite(values)] = None
    return list(plain.tolist())
