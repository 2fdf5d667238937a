"""Join one subject's runs: on the same channels, at one rate and in one unit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from eegtransfer.errors import InputError, listing, require
from eegtransfer.notes import Note
from eegtransfer.preprocessing import units
from eegtransfer.preprocessing.covariances import covariances_of, on_channels
from eegtransfer.preprocessing.epochs import PER_TRIAL, Array, Epochs
from eegtransfer.preprocessing.quality import measures
from eegtransfer.preprocessing.quality.overlaps import are_repeats
from eegtransfer.preprocessing.quality.shared_signal import find_copies
from eegtransfer.preprocessing.windows.filtering import resample

_FLAT_FILE = 1e-13  # of the usual amplitude


def join(who: str, files: Sequence[tuple[str, list[Epochs]]]) -> tuple[Epochs, Array]:
    """Join a subject's runs, in order, without the trials that occur twice.

    Parameters
    ----------
    who : str
        The subject, as a message begins.
    files : sequence of (str, list of Epochs)
        Each file's name and runs. The runs are used up, so that the memory is not doubled.

    Returns
    -------
    epochs : Epochs
    covariances : ndarray, shape (n_trials, n_channels, n_channels)
        Those of the epochs, which comparing the files has needed.
    """
    notes, runs = [], []
    for _, file_runs in files:
        runs += file_runs
    for number, run in enumerate(runs):
        run.runs[:] = number
        notes += run.notes
    runs = [run for run in runs if len(run.labels)]
    notes += _to_common_channels(who, runs) + _to_one_rate_and_length(runs)

    used = []
    for name, file_runs in files:
        if with_trials := [run for run in file_runs if len(run.labels)]:
            used.append((name, with_trials))
    stacks = [np.concatenate([covariances_of(run) for run in its]) for _, its in used]
    if len(files) > 1:
        _refuse_copies(who, used, stacks)
        notes += _to_one_unit(used, stacks)

    fields: dict[str, Any] = {"notes": list(dict.fromkeys(notes))}
    for name in PER_TRIAL:
        fields[name] = np.concatenate([getattr(run, name) for run in runs])
    channels = runs[0].channels
    empty = set.intersection(*(set(run.empty_channels) for run in runs))
    fields["empty_channels"] = [name for name in channels if name in empty]
    measured = [run.measures for run in runs if run.measures]
    fields["measures"] = measures.joined(measured, channels) if measured else None
    epochs = replace(runs[0], values=_moved_together(runs), **fields)
    epochs, is_kept = without_repeats(epochs)
    covariances = np.concatenate(stacks)
    return epochs, covariances if is_kept.all() else covariances[is_kept]


def _to_common_channels(who: str, runs: Sequence[Epochs]) -> list[Note]:
    """Leave in each run, in place, the channels that all have."""
    names = [set(run.channels) for run in runs]
    common = set.intersection(*names)
    channels = [name for name in runs[0].channels if name in common]
    require(len(channels) > 1, f"{who} has files with no channels in common. Check `files`.")
    require(
        not all(map(str.isdigit, channels)) or all(run.channels == channels for run in runs),
        f"{who} has files with different numbers of unnamed channels. Name the channels in the "
        "files, so that they can be matched.",
    )
    require(
        len({run.are_covariances for run in runs}) == 1,
        f"{who} mixes covariances with signals. Narrow `files` to one kind.",
    )
    for run in runs:
        run.values, run.channels = on_channels(who, run, channels).values, channels
    if dropped := sorted(set.union(*names) - common):
        text = f"Channels that some files lack are left out: {listing(dropped)}."
        return [Note("unused_channels", text)]
    return []


def _to_one_rate_and_length(runs: Sequence[Epochs]) -> list[Note]:
    """Bring the runs, in place, to the first one's rate and to the shortest one's length."""
    notes, rate = [], runs[0].rate
    for run in runs:
        if not run.are_covariances and abs(run.rate - rate) > 0:  # False for an unknown rate
            notes.append(
                Note("resampled", f"A file at {run.rate:g} Hz is resampled to {rate:g} Hz.")
            )
            run.values = resample(run.values, run.rate, rate)
    lengths = {run.values.shape[-1] for run in runs}
    if max(lengths) - min(lengths) > 1:
        text = f"Epochs of up to {max(lengths)} samples are cut to {min(lengths)}."
        notes.append(Note("trial_length", text))
    for run in runs:
        run.values = run.values[..., : min(lengths)]
    return notes


def _refuse_copies(
    who: str, files: Sequence[tuple[str, list[Epochs]]], stacks: Sequence[Array]
) -> None:
    labels = [np.concatenate([run.labels for run in runs]) for _, runs in files]
    if copies := find_copies(stacks, labels):
        raise InputError(
            f"{who} has the same trials in two files, {files[copies[0]][0]} and "
            f"{files[copies[1]][0]}, as copies or as overlapping windows, so labelled trials would "
            "also be tested. Keep one copy of each recording, and the first part of a split FIF file."
        )


def _to_one_unit(files: Sequence[tuple[str, list[Epochs]]], stacks: Sequence[Array]) -> list[Note]:
    """Rescale, in place, the runs and the covariances of each file that is in another unit."""
    amplitudes = [units.amplitude(covariances) for covariances in stacks]
    usual = units.usual_amplitude(amplitudes)
    notes = []
    for (name, runs), covariances, found in zip(files, stacks, amplitudes, strict=True):
        if found <= _FLAT_FILE * usual:  # its trials will be dropped
            continue
        factor = units.unit_factor(found, usual)
        if factor != 1:
            text = f"The file seems to be in another unit, and is scaled by {factor:g}."
            notes.append(Note("unit", text, file=name))
            covariances *= factor**2
            for run in runs:
                run.values = run.values * (factor**2 if run.are_covariances else factor)
                run.measures = run.measures and measures.scaled(run.measures, factor)
        ratio = found * factor / usual
        if units.is_suspect(ratio):
            text = (
                f"The file has {ratio:.2g} times the amplitude of the other files. Check its gain "
                "and unit, or leave it out."
            )
            notes.append(Note("amplitude", text, file=name))
    return notes


def _moved_together(runs: Sequence[Epochs]) -> Array:
    """Concatenate the runs' values in the smallest of their dtypes, freeing each on the way."""
    if len(runs) == 1:
        return runs[0].values
    dtype = min((run.values.dtype for run in runs), key=lambda kind: kind.itemsize)
    values = np.empty((sum(len(run.labels) for run in runs), *runs[0].values.shape[1:]), dtype)
    start = 0
    for run in runs:
        stop = start + len(run.labels)
        values[start:stop] = run.values
        run.values, start = values[:0], stop
    return values


def without_repeats(epochs: Epochs) -> tuple[Epochs, Array]:
    """Drop copies of earlier trials, as from oversampling, and give a mask of the others too."""
    is_new = ~are_repeats(epochs.values)
    if is_new.all():
        return epochs, is_new
    epochs.measures = epochs.measures and measures.taken(epochs.measures, is_new)
    text = f"Dropped {np.sum(~is_new)} duplicate trial(s), which are copies of earlier ones."
    return epochs.take(is_new).noting(Note("dropped_trials", text)), is_new
