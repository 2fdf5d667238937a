"""Take trials that were cut elsewhere, and change only what the config asks for or they need."""

import numpy as np

from eegtransfer.datasets.recording import UNUSED, Classes, ReadyMade, class_indices
from eegtransfer.errors import require
from eegtransfer.notes import Note
from eegtransfer.preprocessing.covariances import blocks_of
from eegtransfer.preprocessing.epochs import Array, Epochs
from eegtransfer.preprocessing.quality.measures import measure
from eegtransfer.preprocessing.quality.overlaps import evenly_spaced
from eegtransfer.preprocessing.settings import DEFAULTS, Settings, pass_band, window_length
from eegtransfer.preprocessing.windows.filtering import band_pass, resample
from eegtransfer.preprocessing.windows.gaps import find_gaps, is_sample

# In Hz. Where the rate is unknown, it sets how long a held value must last to be a gap.
_ASSUMED_RATE = 250
# Unfiltered EEG has several times the power per hertz under 4 Hz that it has in the default band.
_SLOW_HERTZ, _SLOW_RATIO = 4, 2
# Without a rate, those two are told by their cycles in a trial.
_SLOW_CYCLES, _MOST_CYCLES = 4, 60


def cut_ready_made(
    part: ReadyMade, classes: Classes, settings: Settings, session: str, is_file: bool = False
) -> Epochs:
    """Choose the ready-made trials of the classes, without those that a gap touches.

    Epochs are resampled, filtered or cropped only where the settings have the key. But a file's
    epochs get the default filter if they have slow waves, and the settings name none.
    """
    epochs = _usable_trials(part, classes, session, _used_samples(part, settings))
    asked = [key for key in ("band", "filter", "window", "resample") if key in settings]
    if asked == ["filter"] and not pass_band(settings):
        asked = []
    if part.are_covariances and asked:
        text = f"The covariances are ready-made, so these do not apply: {', '.join(asked)}."
        epochs.notes.append(Note("ignored_settings", text))
    if part.are_covariances or not len(epochs.values):
        return epochs

    if part.rate:
        whole = (part.start, part.start + epochs.values.shape[-1] / part.rate)
        window = settings.get("window", whole)
        trials = ((trial, part.start) for trial in epochs.values)
        epochs.measures = measure(trials, epochs.labels, part.channels, part.rate, window)
    may_filter = is_file and not {"band", "filter"} & {*settings}
    if may_filter and have_slow_waves(epochs.values, epochs.rate):
        require(
            part.rate,
            "slow waves dwarf the rhythms in these epochs, so they need a band-pass filter. Set "
            "the data set's `rate`. To use them as they are, set `filter: none` under `preprocess`.",
        )
        low, high = DEFAULTS["band"]
        settings, asked = settings | {"band": [low, high]}, ["band"]
        text = f"Slow waves dwarf the rhythms, so the epochs are filtered to {low} to {high} Hz."
        epochs.notes.append(Note("filtered", text))
    if asked:
        require(part.rate, f"`{asked[0]}` needs the sampling rate. Set the data set's `rate`.")
        blocks = []
        for rows in blocks_of(epochs.values):
            blocks.append(_filter_and_crop(epochs.values[rows], epochs.rate, part.start, settings))
        epochs.values = np.concatenate(blocks)
        epochs.rate, epochs.band = settings.get("resample") or epochs.rate, pass_band(settings)
    return epochs


def have_slow_waves(epochs: Array, rate: float) -> bool:
    """Tell from the median spectrum of some of the trials whether they were never filtered."""
    trials = epochs[evenly_spaced(len(epochs), 20)].astype(float)
    n_samples = trials.shape[-1]
    centred = (trials - trials.mean(axis=-1, keepdims=True)) * np.hanning(n_samples)
    power = np.median(np.mean(np.abs(np.fft.rfft(centred)) ** 2, axis=1), axis=0)
    if not rate > 0:
        slow, rhythms = power[1:_SLOW_CYCLES], power[_SLOW_CYCLES:_MOST_CYCLES]
        return n_samples > _MOST_CYCLES and slow.mean() > _SLOW_RATIO * rhythms.mean()
    hertz, (low, high) = np.fft.rfftfreq(n_samples, 1 / rate), DEFAULTS["band"]
    slow, rhythms = power[hertz < _SLOW_HERTZ], power[(hertz >= low) & (hertz <= high)]
    # A trial of under half a second cannot tell the two apart.
    return len(slow) > 1 and hertz[-1] > high and slow.mean() > _SLOW_RATIO * rhythms.mean()


def _used_samples(part: ReadyMade, settings: Settings) -> slice:
    if part.are_covariances or not part.rate or "window" not in settings:
        return slice(None)
    begin = max(round((settings["window"][0] - part.start) * part.rate), 0)
    stop = begin + window_length(settings["window"], part.rate)
    return slice(begin, stop) if stop <= part.values.shape[-1] else slice(None)


def _without_padding(epochs: Array, used: slice) -> Array:
    """Hold the nearest sample over all that lies beyond a gap, on each side of the used part."""
    is_gap = ~is_sample(epochs).all(axis=1)
    if not is_gap.any():
        return epochs
    samples = np.arange(epochs.shape[-1])
    first = np.max(np.where(is_gap & (samples < used.start), samples, -1), axis=1) + 1
    last = np.min(np.where(is_gap & (samples >= used.stop), samples, len(samples)), axis=1) - 1
    return np.take_along_axis(epochs, samples.clip(first[:, None], last[:, None])[:, None], -1)


def _usable_trials(part: ReadyMade, classes: Classes, session: str, used: slice) -> Epochs:
    """Drop the trials of other classes and those with a gap, and set empty channels to zero."""
    labels = class_indices(part.markers[0], classes)
    values, notes = part.values, list(part.notes)
    is_present = np.isfinite if part.are_covariances else is_sample
    is_empty = ~np.asarray(is_present(values).any(axis=(0, 2)))
    if is_empty.any():
        is_blank = is_empty[:, None] | is_empty if part.are_covariances else is_empty[:, None]
        values = np.where(is_blank, 0, values)
    is_whole = is_present(values[..., used]).all(axis=(1, 2))
    if not part.are_covariances:
        gaps = find_gaps(np.hstack(list(values)), part.rate or _ASSUMED_RATE)
        # A plateau may end on a neighbour's first or last sample, which does not count.
        is_whole &= ~gaps.is_stuck.reshape(len(values), -1)[:, used][:, 1:-1].any(axis=1)
        if gaps.is_stepped.any():
            values = values * ~gaps.is_stepped[:, None]
            is_empty |= gaps.is_stepped
            notes += gaps.notes(part.channels)
    if n_dropped := np.sum(~is_whole & (labels != UNUSED)):
        text = f"Dropped {n_dropped} trial(s) touched by a gap or by saturation."
        notes.append(Note("dropped_trials", text))

    kept = np.flatnonzero(is_whole & (labels != UNUSED))
    values = values if len(kept) == len(values) else values[kept]
    return Epochs(
        values if used.stop is None else _without_padding(values, used),
        labels[kept],
        is_test=np.zeros(len(kept), dtype=bool) if part.is_test is None else part.is_test[kept],
        onsets=kept.astype(float),
        sessions=np.full(len(kept), session),
        channels=list(part.channels),
        rate=part.rate or np.nan,
        are_covariances=part.are_covariances,
        is_ready_made=True,
        notes=notes,
        empty_channels=np.array(part.channels)[is_empty].tolist(),
    )


def _filter_and_crop(values: Array, rate: float, first_time: float, settings: Settings) -> Array:
    """Resample, filter and crop epochs that start `first_time` seconds after their cues."""
    new_rate = settings.get("resample") or rate
    values = resample(values, rate, new_rate)
    if band := pass_band(settings):
        values = band_pass(values, new_rate, band, (DEFAULTS | settings)["filter"])
    if "window" not in settings:
        return values
    start, end = settings["window"]
    begin = round((start - first_time) * new_rate)
    stop = begin + window_length(settings["window"], new_rate)
    require(
        begin >= 0 and stop <= values.shape[-1],
        f"the window of {start:g} to {end:g} s lies outside the epochs, which span "
        f"{first_time:g} to {first_time + values.shape[-1] / new_rate:g} s. "
        "Change `window`, or set the data set's `epoch_start`.",
    )
    return values[..., begin:stop].copy()
