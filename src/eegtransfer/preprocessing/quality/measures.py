"""Small measures of the unfiltered signal, taken while it is at hand, for the quality stage."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from eegtransfer.preprocessing.epochs import Array, Measures

#: The frequencies of a spectrum, of the mains and of each rhythm, in Hz.
FREQUENCIES = np.arange(1.0, 71.0)
MAINS = (50, 60)
RHYTHMS = {"mu": np.arange(8, 13, 2), "beta": np.arange(14, 31, 2)}

# The left, middle and right motor channels. Of each list, the first that a recording has is used.
_MOTOR = ("C3 CP3 FC3 C5 C1 CP5 FC5 CP1 FC1", "Cz CPz FCz", "C4 CP4 FC4 C6 C2 CP6 FC6 CP2 FC2")
# The neighbours for a small Laplacian, and for a large one.
_NEAR = {"C3": "FC3 CP3 C5 C1", "Cz": "FCz CPz C1 C2", "C4": "FC4 CP4 C6 C2"}
_FAR = {"C3": "F3 P3 T7 Cz", "Cz": "Fz Pz C3 C4", "C4": "F4 P4 T8 Cz"}
# Pairs of channels beside the eyes. The first shows horizontal eye movements best.
_BY_THE_EYES = ("F7 F8", "AF7 AF8", "FT7 FT8", "F5 F6", "Fp1 Fp2", "AF3 AF4", "F3 F4")
_SLOW_STEPS = 4
_RHYTHM_SECONDS = 0.5
# A run's spectrum is from about this many trials. With many channels it is from fewer, since it is
# used as a median over the channels.
_TRIALS_IN_A_SPECTRUM, _TRIALS_WITH_MANY_CHANNELS, _MANY_CHANNELS = 20, 6, 48
_TRIALS_IN_A_BATCH = 64
_LINE_DECIBELS = 10


def span_to_measure(window: Sequence[float]) -> tuple[float, float]:
    """Give the start and end of the signal that `measure` needs, in seconds from the cue."""
    return -1.25, min(max(window[1] + 1, 3.0), 12.0) + 0.25


def measure(
    trials: Iterable[tuple[Array, float]],
    labels: Array,
    channels: Sequence[str],
    rate: float,
    window: Sequence[float],
) -> Measures:
    """Measure the spectrum, the motor rhythms and the slow frontal voltages of one run.

    Parameters
    ----------
    trials : iterable of (ndarray, float)
        Each trial's unfiltered (n_channels, n_samples), and the seconds from its cue to its start.
    labels : ndarray of int, shape (n_trials,)
    channels : sequence of str
    rate : float
        The sampling rate, in Hz.
    window : sequence of float
        The part of a trial that methods use, in seconds from the cue.

    Returns
    -------
    Measures
    """
    first, last = span_to_measure(window)
    times = np.arange(first + 0.25, last - 0.2, 0.25)
    motor_channels, motor_weights = _motor_derivations(list(channels))
    eye_channels, eye_weights = _eye_derivations(list(channels))
    weights = np.vstack([motor_weights, eye_weights])
    used = np.flatnonzero(np.nan_to_num(weights).any(axis=0))
    most = _TRIALS_WITH_MANY_CHANNELS if len(channels) >= _MANY_CHANNELS else _TRIALS_IN_A_SPECTRUM
    stride = 1 + len(labels) // most

    for_spectra, rhythms, slow_voltages = [], [], []
    for (start, _, _), batch in groupby(enumerate(trials), key=_batch_of):
        derived = []
        for index, (trial, _) in batch:
            derived.append(weights[:, used] @ trial[used])
            if index % stride == 0:
                begin, end = (max(round((time - start) * rate), 0) for time in window)
                for_spectra.append(trial[:, begin:end] if begin < trial.shape[1] - 2 else trial)
        motor, eyes = np.split(np.array(derived), [len(_MOTOR)], axis=1)
        rhythms.append(_rhythm_power(motor, times - start, rate))
        slow_voltages.append(_slow_change(eyes, start, rate, window[1]))
    return Measures(
        labels,
        list(channels),
        _median_spectrum(for_spectra, rate),
        motor_channels,
        times,
        np.concatenate(rhythms),
        eye_channels,
        np.concatenate(slow_voltages),
    )


def _batch_of(numbered: tuple[int, tuple[Array, float]]) -> tuple[float, int, int]:
    """Give the key under which a few neighbouring trials with the same times are stacked."""
    index, (trial, start) = numbered
    return start, trial.shape[1], index // _TRIALS_IN_A_BATCH


def _motor_derivations(channels: list[str]) -> tuple[list[str], Array]:
    """Choose three motor channels, and the weights that give each one's local signal."""
    motor = []
    for candidates in _MOTOR:
        present = [name for name in candidates.split() if name in channels]
        motor.append(present[0] if present else "")
    if not any(motor) and len(channels) <= len(_MOTOR):  # so few were surely put there
        motor = [channels[0], channels[1] if len(channels) == 3 else "", channels[-1]]

    weights = np.full((len(_MOTOR), len(channels)), np.nan)
    for row, name in enumerate(motor):
        if not name:
            continue
        weights[row] = 0
        weights[row, channels.index(name)] = 1
        for ring in (_NEAR, _FAR):
            neighbours = [channels.index(n) for n in ring.get(name, "").split() if n in channels]
            if len(neighbours) >= 3:
                weights[row, neighbours] = -1 / len(neighbours)
                break
    return motor, weights


def _eye_derivations(channels: list[str]) -> tuple[list[str], Array]:
    """Choose a pair beside the eyes, and the weights that give its difference and its sum."""
    for pair in map(str.split, _BY_THE_EYES):
        if set(pair) <= set(channels):
            weights = np.zeros((2, len(channels)))
            weights[:, [channels.index(name) for name in pair]] = [[1, -1], [1, 1]]
            return pair, weights
    return [], np.full((2, len(channels)), np.nan)


def _rhythm_power(signals: Array, times: Array, rate: float) -> Array:
    """Measure each rhythm in half a second around each time, counted from the signals' start.

    Signals of shape (..., n_samples) give (..., n_rhythms, n_times), with NaN beyond their ends.
    """
    length = max(round(_RHYTHM_SECONDS * rate), 2)
    begins = np.round(times * rate).astype(int) - length // 2
    fits = (begins >= 0) & (begins + length <= signals.shape[-1])
    pieces = signals.take(begins[fits, None] + np.arange(length), axis=-1)
    power = np.full((*signals.shape[:-1], len(RHYTHMS), len(times)), np.nan)
    for row, hertz in enumerate(RHYTHMS.values()):
        waves = np.exp(2j * np.pi * np.outer(np.arange(length) / rate, hertz))
        waves *= np.hanning(length)[:, None] / length
        waves -= waves.mean(axis=0)  # so that an offset has no effect
        # Viewed as real numbers, each complex wave is a cosine and a sine.
        power[..., row, fits] = np.sum((pieces @ waves.view(float)) ** 2, axis=-1)
    return power


def _median_spectrum(trials: Sequence[Array], rate: float) -> Array:
    """Give the median of the trials' Welch spectra, with shape (n_channels, n_frequencies)."""
    # Averaged over its segments, the spectrogram equals `welch` in a fraction of the time.
    from scipy.signal import spectrogram

    by_length = defaultdict(list)
    for trial in trials:
        by_length[trial.shape[1]].append(trial)
    size = max(round(rate), 4)
    bins = np.round(FREQUENCIES * size / rate).astype(int)
    spectra = []
    for n_samples, alike in by_length.items():
        taper = np.hanning(min(size, n_samples) + 2)[1:-1]
        *_, power = spectrogram(np.array(alike, dtype=float), rate, taper, noverlap=0, nfft=size)
        spectra.append(power.mean(axis=-1)[..., bins.clip(max=size // 2)])
    return np.where(bins <= size // 2, np.median(np.concatenate(spectra), axis=0), np.nan)


def _slow_change(signals: Array, start: float, rate: float, end: float) -> Array:
    """Average signals in a few steps, against the half second before the eyes could move."""
    times = start + np.arange(signals.shape[-1]) / rate
    moment = max(0.1, start + 0.1)
    before = np.flatnonzero((times > moment - 0.5) & (times <= moment))
    after = np.flatnonzero((times > moment) & (times < end))
    step = len(after) // _SLOW_STEPS
    if not len(before) or not step:
        return np.full((*signals.shape[:-1], _SLOW_STEPS), np.nan)
    steps = signals.take(after[: step * _SLOW_STEPS].reshape(_SLOW_STEPS, step), axis=-1)
    return steps.mean(axis=-1) - signals[..., before].mean(axis=-1, keepdims=True)


def line_noise(measures: Measures) -> tuple[int, float] | None:
    """Find line noise: a peak 10 dB over the EEG at 8 to 30 Hz, on a quarter of the channels.

    Returns
    -------
    (int, float) or None
        The mains' frequency in Hz, and the decibels over the EEG.
    """
    decibels = 10 * np.log10(measures.spectra + 1e-300)
    eeg = np.median(decibels[:, (FREQUENCIES >= 8) & (FREQUENCIES <= 30)], axis=1)
    found = []
    for hertz in MAINS:
        peak = decibels[:, hertz == FREQUENCIES][:, 0]
        below = decibels[:, np.isin(hertz - FREQUENCIES, [3, 4, 5, 6])].mean(axis=1)
        over_eeg = float(np.quantile(peak - eeg, 0.75))
        if over_eeg >= _LINE_DECIBELS and np.quantile(peak - below, 0.75) >= _LINE_DECIBELS:
            found.append((hertz, over_eeg))
    return max(found, key=lambda line: line[1], default=None)


def scaled(measures: Measures, factor: float) -> Measures:
    """Give the measures of the same signal, multiplied by a factor."""
    return replace(
        measures,
        spectra=measures.spectra * factor**2,
        rhythms=measures.rhythms * factor**2,
        slow_voltages=measures.slow_voltages * factor,
    )


def taken(measures: Measures, rows: Array) -> Measures:
    """Give the measures of some of the trials. The spectra stay as they are."""
    return replace(
        measures,
        labels=measures.labels[rows],
        rhythms=measures.rhythms[rows],
        slow_voltages=measures.slow_voltages[rows],
    )


def joined(runs: Sequence[Measures], channels: list[str]) -> Measures:
    """Join the measures of several runs, on the channels that all of them have."""
    spectra = []
    for run in runs:
        spectra.append(run.spectra[[run.channels.index(name) for name in channels]])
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
