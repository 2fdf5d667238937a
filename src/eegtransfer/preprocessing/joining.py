"""Join one subject's runs: on the same channels, at one rate and in one unit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from eegtransfer.errors import listing, require
from eegtransfer.preprocessing.covariances import on_channels, sample_covariances
from eegtransfer.preprocessing.epochs import PER_TRIAL, Array, Epochs
from eegtransfer.preprocessing.filtering import resample
from eegtransfer.preprocessing.quality import measures
from eegtransfer.preprocessing.quality.duplicates import (
    are_repeats,
    find_altered_copies,
    find_copies,
)
from eegtransfer.preprocessing.units import SUSPECT_RATIO, amplitude, unit_factor, usual_amplitude


def join(who: str, files: Sequence[tuple[str, list[Epochs]]]) -> Epochs:
    """`files` holds each file's name and runs, which are used up so that memory is not doubled."""
    everything = [run for _, runs in files for run in runs]
    notes = [note for run in everything for note in run.notes]
    for number, run in enumerate(everything):
        run.runs[:] = number
    runs = [run for run in everything if len(run.labels)]
    first = runs[0]
    channels = [name for name in first.channels if all(name in run.channels for run in runs)]
    require(len(channels) > 1, f"{who} has files with no channels in common. Check `files`.")
    require(
        not all(map(str.isdigit, channels)) or all(run.channels == channels for run in runs),
        f"{who} has files with different numbers of unnamed channels. Name the channels in the "
        "files, so that they can be matched.",
    )
    if lost := sorted({name for run in runs for name in run.channels} - set(channels)):
        notes.append(f"channels that some files lack are left out: {listing(lost)}")

    for run in runs:
        require(
            run.are_covariances == first.are_covariances,
            f"{who} mixes covariances with signals. Narrow `files` to one kind.",
        )
        if run.channels != channels:
            run.values, run.channels = on_channels(who, run, channels), channels
        if not run.are_covariances and abs(run.rate - first.rate) > 0:
            notes.append(f"a file at {run.rate:g} Hz is resampled to {first.rate:g} Hz")
            run.values = resample(run.values, run.rate, first.rate)
    lengths = {run.values.shape[-1] for run in runs}
    if max(lengths) - min(lengths) > 1:
        notes.append(f"epochs of up to {max(lengths)} samples are cut to {min(lengths)}")
    for run in runs:
        run.values = run.values[..., : min(lengths)]
    if len(files) > 1:
        notes += _compare_files(who, files)

    per_trial: dict[str, Any] = {
        name: np.concatenate([getattr(run, name) for run in runs]) for name in PER_TRIAL
    }
    measured = [run.measures for run in runs if run.measures]
    epochs = replace(
        first,
        values=_moved_together(runs),
        notes=list(dict.fromkeys(notes)),
        empty_channels=[name for name in channels if all(name in r.empty_channels for r in runs)],
        measures=measures.joined(measured, channels) if measured else None,
        **per_trial,
    )
    return _without_repeats(epochs)


def _without_repeats(epochs: Epochs) -> Epochs:
    """As from oversampling, or from a run that was appended twice."""
    is_new = ~are_repeats(epochs.values)
    if is_new.all():
        return epochs
    epochs.measures = epochs.measures and measures.taken(epochs.measures, is_new)
    return epochs.take(is_new).noting(
        f"dropped {np.sum(~is_new)} duplicate trial(s), which are copies of earlier ones"
    )


def _compare_files(who: str, files: Sequence[tuple[str, list[Epochs]]]) -> list[str]:
    """Refuse copies among the files, and rescale a file that is in another unit."""
    files = [(name, kept) for name, runs in files if (kept := [r for r in runs if len(r.labels)])]
    covariances = [
        np.concatenate(
            [r.values if r.are_covariances else sample_covariances(r.values) for r in runs]
        )
        for _, runs in files
    ]
    require(
        not find_copies(covariances, least_share=0.03),
        f"{who} has the same trials in two files, so labelled trials would also be tested. Narrow "
        "`files` to one copy of each recording, and to the first part of a split FIF file.",
    )
    labels = [np.concatenate([run.labels for run in runs]) for _, runs in files]
    notes = [
        f"{files[first][0]} and {files[second][0]} seem to be copies of the same recording, so "
        "labelled trials would also be tested, and accuracies be too high. Narrow `files` to one"
        for first, second in find_altered_copies([*zip(covariances, labels, strict=True)])
    ]
    amplitudes = [amplitude(file) for file in covariances]
    usual = usual_amplitude([found for found in amplitudes if found] or [1])
    for (name, runs), found in zip(files, amplitudes, strict=True):
        if found <= 1e-13 * usual:  # flat: its trials will be dropped
            continue
        if (factor := unit_factor(found, usual)) != 1:
            notes.append(f"{name} seems to be in another unit, and is scaled by {factor:g}")
            for run in runs:
                run.values = run.values * (factor**2 if run.are_covariances else factor)
                run.measures = run.measures and measures.scaled(run.measures, factor)
        if not 1 / SUSPECT_RATIO < (ratio := found * factor / usual) < SUSPECT_RATIO:
            notes.append(
                f"{name} has {ratio:.2g} times the amplitude of the other files. Check its gain "
                "and unit, or leave it out"
            )
    return notes


def _moved_together(runs: Sequence[Epochs]) -> Array:
    if len(runs) == 1:
        return runs[0].values
    dtype = min((run.values.dtype for run in runs), key=lambda kind: kind.itemsize)
    values = np.empty((sum(len(run.labels) for run in runs), *runs[0].values.shape[1:]), dtype)
    start = 0
    for run in runs:
        values[start : start + len(run.labels)], run.values = run.values, values[:0]
        start += len(run.labels)
    return values
