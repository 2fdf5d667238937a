"""Trials that were cut elsewhere are taken as they are, but for what the config asks outright."""

import numpy as np

from eegtransfer.datasets.recording import UNUSED, Classes, ReadyMade, choose_markers
from eegtransfer.errors import require
from eegtransfer.preprocessing.covariances import blocks_of
from eegtransfer.preprocessing.epochs import Array, Epochs
from eegtransfer.preprocessing.filtering import band_pass, resample
from eegtransfer.preprocessing.gaps import find_gaps
from eegtransfer.preprocessing.quality.duplicates import are_overlapping
from eegtransfer.preprocessing.quality.measures import measure
from eegtransfer.preprocessing.settings import DEFAULTS, Settings, pass_band


def cut_ready_made(part: ReadyMade, classes: Classes, settings: Settings, session: str) -> Epochs:
    _, labels = choose_markers(part.markers, classes)
    values, notes = part.values, list(part.notes)
    is_empty = ~np.isfinite(values).any(axis=(0, 2))
    if is_empty.any():
        blank = is_empty[:, None] | is_empty if part.are_covariances else is_empty[:, None]
        values = np.where(blank, 0, values)
    is_sound = np.isfinite(values).all(axis=(1, 2))
    if not part.are_covariances:
        end_to_end = values.transpose(1, 0, 2).reshape(values.shape[1], -1)
        gaps = find_gaps(end_to_end, part.rate or 250)
        del end_to_end
        is_sound &= ~gaps.is_stuck.reshape(len(values), -1)[:, 1:-1].any(axis=1)
        if gaps.is_stepped.any():
            values, is_empty = values * ~gaps.is_stepped[:, None], is_empty | gaps.is_stepped
            notes += gaps.notes(part.channels)
    if n_dropped := np.sum(~is_sound & (labels != UNUSED)):
        notes.append(f"dropped {n_dropped} trial(s) touched by a gap or by saturation")
    kept = is_sound & (labels != UNUSED)
    epochs = Epochs(
        values if kept.all() else values[kept],
        labels[kept],
        np.zeros(kept.sum(), dtype=bool) if part.is_test is None else part.is_test[kept],
        np.flatnonzero(kept).astype(float),
        np.full(kept.sum(), session),
        list(part.channels),
        part.rate or np.nan,
        part.are_covariances,
        is_ready_made=True,
        notes=notes,
        empty_channels=np.array(part.channels)[is_empty].tolist(),
    )
    asked = [key for key in ("band", "filter", "window", "resample") if key in settings]
    if part.are_covariances:
        if asked:
            notes.append(f"covariances are ready-made, so these do not apply: {', '.join(asked)}")
    elif kept.any():
        used = slice(None)
        if part.rate:
            window = settings.get("window", (part.start, part.start + values.shape[-1] / part.rate))
            trials = ((trial, part.start) for trial in epochs.values)
            epochs.measures = measure(trials, epochs.labels, part.channels, part.rate, window)
            used = slice(*(max(round((time - part.start) * part.rate), 0) for time in window))
        if are_overlapping(epochs.values[..., used]):
            notes.append(
                "its trials overlap, as sliding windows do, so the same signal may be both "
                "labelled and tested, and accuracies be too high. Save one epoch for each cue"
            )
        if asked:
            require(part.rate, f"`{asked[0]}` needs the sampling rate. Set the data set's `rate`.")
            blocks = (epochs.values[rows] for rows in blocks_of(epochs.values))
            epochs.values = np.concatenate(
                [_reprocessed(b, epochs.rate, part.start, settings) for b in blocks]
            )
            epochs.rate, epochs.band = settings.get("resample") or epochs.rate, pass_band(settings)
    return epochs


def _reprocessed(values: Array, rate: float, first_time: float, settings: Settings) -> Array:
    new_rate = settings.get("resample") or rate
    values = resample(values, rate, new_rate)
    if band := pass_band(settings):
        values = band_pass(values, new_rate, band, (DEFAULTS | settings)["filter"])
    if "window" in settings:
        start, end = settings["window"]
        begin, length = round((start - first_time) * new_rate), round((end - start) * new_rate)
        require(
            begin >= 0 and begin + length <= values.shape[-1],
            f"the window of {start:g} to {end:g} s lies outside the epochs, which span "
            f"{first_time:g} to {first_time + values.shape[-1] / new_rate:g} s. "
            "Change `window`, or set the data set's `epoch_start`.",
        )
        values = values[..., begin : begin + length].copy()
    return values
