"""Small measures of the unfiltered signal, taken while it is at hand, for the quality stage."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from eegtransfer.preprocessing.epochs import Array, Measures

FREQUENCIES = np.arange(1.0, 71.0)
MAINS = (50, 60)
RHYTHMS = {"mu": np.arange(8, 13, 2), "beta": np.arange(14, 31, 2)}  # Hz
#: Left, middle and right: the first of each that a recording has.
_MOTOR = ("C3 CP3 FC3 C5 C1 CP5 FC5 CP1 FC1", "Cz CPz FCz", "C4 CP4 FC4 C6 C2 CP6 FC6 CP2 FC2")
_AROUND = {"C3": "FC3 CP3 C5 C1", "Cz": "FCz CPz C1 C2", "C4": "FC4 CP4 C6 C2"}
_FURTHER_AROUND = {"C3": "F3 P3 T7 Cz", "Cz": "Fz Pz C3 C4", "C4": "F4 P4 T8 Cz"}
#: Pairs beside the eyes, the best for a sideways glance first.
_BY_THE_EYES = ("F7 F8", "AF7 AF8", "FT7 FT8", "F5 F6", "Fp1 Fp2", "AF3 AF4", "F3 F4")
_SLOW_STEPS = 4
_RHYTHM_SECONDS = 0.5
_TRIALS_IN_A_SPECTRUM = 20


def span_to_measure(window: Sequence[float]) -> tuple[float, float]:
    """In seconds from the cue."""
    return -1.25, min(max(window[1] + 1, 3.0), 12.0) + 0.25


def measure(
    trials: Iterable[tuple[Array, float]],
    labels: Array,
    channels: Sequence[str],
    rate: float,
    window: Sequence[float],
) -> Measures:
    """Each trial is (channels, samples), with the time of its first sample."""
    first, last = span_to_measure(window)
    times = np.arange(first + 0.25, last - 0.2, 0.25)
    motor_channels, eye_channels, derivations = _derivations(list(channels))
    used = np.flatnonzero(np.nan_to_num(derivations).any(axis=0))
    length = max(round(_RHYTHM_SECONDS * rate), 2)
    hertz = np.concatenate(list(RHYTHMS.values()))
    waves = np.exp(2j * np.pi * np.outer(np.arange(length) / rate, hertz))
    waves *= np.hanning(length)[:, None] / length
    waves = (waves - waves.mean(axis=0)).view(float)  # blind to an offset
    in_rhythm = np.repeat([np.isin(hertz, band) for band in RHYTHMS.values()], 2, axis=1).T

    spectra = []
    rhythms = np.full((len(labels), len(_MOTOR), len(RHYTHMS), len(times)), np.nan)
    slow_voltages = np.empty((len(labels), 2, _SLOW_STEPS))
    for index, (trial, start) in enumerate(trials):
        if index % (1 + len(labels) // _TRIALS_IN_A_SPECTRUM) == 0:
            begin, end = (max(round((time - start) * rate), 0) for time in window)
            spectra.append(
                _spectrum(trial[:, begin:end] if begin < trial.shape[1] - 2 else trial, rate)
            )
        derived = derivations[:, used] @ trial[used]
        begins = np.round((times - start) * rate).astype(int) - length // 2
        fits = (begins >= 0) & (begins + length <= trial.shape[1])
        pieces = derived[: len(_MOTOR), begins[fits, None] + np.arange(length)]
        rhythms[index][..., fits] = ((pieces @ waves) ** 2 @ in_rhythm).mT
        slow_voltages[index] = _slow_change(derived[len(_MOTOR) :], start, rate, window[1])
    return Measures(
        labels,
        list(channels),
        np.median(spectra, axis=0),
        motor_channels,
        times,
        rhythms,
        eye_channels,
        slow_voltages,
    )


def _derivations(channels: list[str]) -> tuple[list[str], list[str], Array]:
    """The motor channels, the pair by the eyes, and the five rows of weights that give them."""
    motor = [next((n for n in names.split() if n in channels), "") for names in _MOTOR]
    if not any(motor) and len(channels) <= len(_MOTOR):  # so few were surely put there
        motor = [channels[0], channels[1] if len(channels) == 3 else "", channels[-1]]
    weights = np.full((len(_MOTOR) + 2, len(channels)), np.nan)
    for row, name in enumerate(motor):
        if name:
            weights[row] = np.isin(channels, name)
            for ring in (_AROUND, _FURTHER_AROUND):
                neighbours = np.isin(channels, ring.get(name, "").split())
                if neighbours.sum() >= 3:  # a Laplacian, which leaves the local rhythm
                    weights[row] -= neighbours / neighbours.sum()
                    break
    pair = next((p.split() for p in _BY_THE_EYES if set(p.split()) <= set(channels)), [])
    if pair:
        left, right = (np.isin(channels, name).astype(float) for name in pair)
        weights[-2:] = left - right, left + right
    return motor, pair, weights


def _spectrum(trial: Array, rate: float) -> Array:
    """Welch's, in steps of a second."""
    size = max(round(rate), 4)
    length = min(size, trial.shape[1])
    pieces = trial[:, : trial.shape[1] // length * length].reshape(len(trial), -1, length)
    taper = np.hanning(length + 2)[1:-1]
    transforms = np.fft.rfft((pieces - pieces.mean(axis=-1, keepdims=True)) * taper, size)
    bins = np.round(FREQUENCIES * size / rate).astype(int)
    power = np.mean(np.abs(transforms[..., bins.clip(max=size // 2)]) ** 2, axis=1)
    return np.where(bins <= size // 2, 2 * power / (rate * taper @ taper), np.nan)


def _slow_change(signals: Array, start: float, rate: float, end: float) -> Array:
    """Against the half second up to the moment at which the eyes could first answer the cue."""
    times = start + np.arange(signals.shape[1]) / rate
    moment = max(0.1, start + 0.1)
    before, after = (times > moment - 0.5) & (times <= moment), (times > moment) & (times < end)
    if not before.any() or after.sum() < _SLOW_STEPS:
        return np.full((2, _SLOW_STEPS), np.nan)
    change = signals[:, after] - signals[:, before].mean(axis=1, keepdims=True)
    return (
        change[:, : after.sum() // _SLOW_STEPS * _SLOW_STEPS].reshape(2, _SLOW_STEPS, -1).mean(-1)
    )


def line_noise(measures: Measures) -> tuple[int, float] | None:
    """The mains' frequency, and its decibels over the EEG at 8 to 30 Hz, if they are 10 or more.

    It must be a peak, on a quarter of the channels at least.
    """
    decibels = 10 * np.log10(measures.spectra + 1e-300)
    level = np.median(decibels[:, (FREQUENCIES >= 8) & (FREQUENCIES <= 30)], axis=1)
    found = []
    for hertz in MAINS:
        peak, below = decibels[:, hertz == FREQUENCIES][:, 0], decibels[:, hertz - 7 : hertz - 3]
        if min(np.quantile(peak - base, 0.75) for base in (level, below.mean(axis=1))) >= 10:
            found.append((hertz, float(np.quantile(peak - level, 0.75))))
    return max(found, key=lambda line: line[1], default=None)


def scaled(measures: Measures, factor: float) -> Measures:
    return replace(
        measures,
        spectra=measures.spectra * factor**2,
        rhythms=measures.rhythms * factor**2,
        slow_voltages=measures.slow_voltages * factor,
    )


def taken(measures: Measures, rows: Array) -> Measures:
    return replace(
        measures,
        labels=measures.labels[rows],
        rhythms=measures.rhythms[rows],
        slow_voltages=measures.slow_voltages[rows],
    )


def joined(runs: Sequence[Measures], channels: list[str]) -> Measures:
    spectra = [run.spectra[[run.channels.index(name) for name in channels]] for run in runs]
    n_times = min(len(run.times) for run in runs)  # ready-made trials may differ in length
    return replace(
        runs[0],
        labels=np.concatenate([run.labels for run in runs]),
        channels=channels,
        spectra=np.average(spectra, axis=0, weights=[len(run.labels) for run in runs]),
        times=runs[0].times[:n_times],
        rhythms=np.concatenate([run.rhythms[..., :n_times] for run in runs]),
        slow_voltages=np.concatenate([run.slow_voltages for run in runs]),
    )
