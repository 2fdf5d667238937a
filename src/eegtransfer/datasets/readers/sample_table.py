"""Read text tables with a row for each sample: OpenBCI's, BrainFlow's, and plain CSV or TSV."""

import re
from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.clock import Clock, usual_step
from eegtransfer.datasets.lazy_signal import LazySignal
from eegtransfer.datasets.markers import line_events
from eegtransfer.datasets.pauses import on_clock
from eegtransfer.datasets.readers.sample_columns import (
    Columns,
    Roles,
    TextColumn,
    find_roles,
    load_columns,
)
from eegtransfer.datasets.readers.sample_header import find_header
from eegtransfer.datasets.readers.table_cells import column_key
from eegtransfer.datasets.readers.text_table import TextTable
from eegtransfer.datasets.recording import (
    NO_EVENTS,
    TOGETHER,
    DataFile,
    Events,
    Recording,
)
from eegtransfer.datasets.witnesses import settle_rate
from eegtransfer.errors import InputError, listing, require
from eegtransfer.notes import Note

_NO_TABLE = "it holds no table of numbers. Narrow `files` to the recordings."


def read(file: DataFile, options: Mapping[str, Any]) -> list[Recording]:
    """Read a table's one run. `stim_channel` names the marker column, if its heading does not."""
    table = TextTable(Path(file["path"]))
    header = find_header(table.head)
    if header is None:
        raise InputError(_NO_TABLE)
    blocks = table.blocks(header.layout)
    first_block = next(blocks, None)
    if first_block is None:
        raise InputError(_NO_TABLE)
    names = header.column_names(first_block, options.get("channel_names", ()))
    require("onset" not in map(column_key, names), "it is an events table, not a recording.")
    roles = find_roles(names, options.get("stim_channel"))
    columns = load_columns(chain([first_block], blocks), names, roles, table.count_lines())
    require(
        len(columns.numeric) > 1,
        f"it has no two columns of samples, only: {listing(filter(None, names))}.",
    )

    clock = None
    if roles.time is not None and columns.times is not None:
        clock = _clock(columns.times, names[roles.time], options.get("rate") or header.rate)
    rate, notes = settle_rate(clock, header.rate, options.get("rate"))
    pauses = clock.pauses if clock else {}
    del clock  # It holds a time for every sample.
    if table.is_cut_off:
        notes.append(Note("cut_off", "The last line is cut off, and is left out."))
    events, marker_notes = _read_markers(columns, roles, names, rate, pauses)
    notes += marker_notes

    values = columns.values
    # As a lazy signal, it can lose channels without a copy of the rest.
    signal = LazySignal(
        lambda rows, start, stop: values[rows, start:stop], columns.numeric, range(values.shape[1])
    )
    channels = [names[roles.signals[row]] for row in columns.numeric]
    run = Recording(
        signal,
        rate,
        channels,
        events or [NO_EVENTS],
        notes=notes,
        annotations=events,
        pauses=pauses,
    )
    return [run]


def _clock(times: NDArray[Any], name: str, rate: float | None) -> Clock | None:
    """Read a time column in any unit, or give None if it only counts rows or has many holes."""
    is_known = np.isfinite(times)
    if is_known.mean() < 0.9 or np.nanmin(times) == np.nanmax(times):
        return None
    if not is_known.all():
        times = np.interp(np.arange(len(times)), np.flatnonzero(is_known), times[is_known])
    step = usual_step(times)
    if abs(step - 1) < 1e-6 and not column_key(name).endswith("ms"):
        return None
    # Of seconds, milliseconds and smaller units, only one gives a rate at which EEG is recorded.
    units_per_second = 1000.0 ** round(np.log10(step * (rate or 500)) / 3)
    return Clock((times - times[0]) / units_per_second, rate)


def _read_markers(
    columns: Columns, roles: Roles, names: list[str], rate: float, pauses: Mapping[int, int]
) -> tuple[list[Events], list[Note]]:
    """Give every way to read the marker columns, and notes on those that may merge trials."""
    trial_numbers = None if roles.trial is None else columns.texts[roles.trial]
    # In a table of epochs, the times start again before each cue, which is at time zero.
    zeros = np.empty(0, dtype=int)
    if columns.times is not None and pauses:
        zeros = np.flatnonzero((columns.times[:-1] < 0) & (columns.times[1:] >= 0)) + 1

    events, notes = [], []
    for position in roles.markers:
        column = columns.texts[position]
        spellings = _column_events(column, trial_numbers, rate)
        if len(zeros) and np.all(column.codes[zeros] == column.codes[zeros - 1]):
            # The label fills its epoch, so its onset is not the cue.
            spellings.insert(0, Events(zeros, column.texts[column.codes[zeros]].tolist()))
        for spelling in spellings:
            samples = on_clock(spelling.samples, pauses)
            events.append(Events(samples, spelling.markers, spelling.durations))
        are_trials_told_apart = trial_numbers is not None or len(zeros) > 0
        if not are_trials_told_apart and _may_merge_trials(spellings[-1], len(column.codes), rate):
            text = (
                f"The column '{names[position]}' holds a label for uneven times. Trials of one "
                "class that follow each other count as one, unless a column called 'trial' "
                "numbers them."
            )
            notes.append(Note("merged_trials", text))
    return events, notes


def _column_events(
    column: TextColumn, trial_numbers: TextColumn | None, rate: float
) -> list[Events]:
    """Read a column in which a marker stands on one row, or is held over many.

    A column of whole numbers is first read as a trigger line. The last reading has every change of
    the column, since 0 can be a class.
    """
    onsets = _changes(column)
    is_blank = np.isin(column.texts, ["", "0"])[column.codes]
    is_held = len(onsets) < 0.1 * len(column.codes) and is_blank.mean() < 0.9
    if trial_numbers is not None and is_held:
        # A new trial number starts a trial, unless the label changes within a second of it.
        starts, second = _changes(trial_numbers), round(rate)
        before = np.searchsorted(onsets, starts - second, side="right")
        after = np.searchsorted(onsets, starts + second, side="right")
        onsets = np.union1d(onsets, starts[before == after])

    texts = column.texts[column.codes[onsets]]
    # OpenViBE joins the codes that fall on one row with colons.
    markers = [re.sub(r"(?<=\d):(?=\d)", TOGETHER, text) for text in texts]
    durations = np.diff(onsets, append=len(column.codes))
    is_marked = texts != ""
    every_change = Events(onsets[is_marked], [*filter(None, markers)], durations[is_marked])
    are_numbers = all(re.fullmatch(r"-?\d{0,9}", marker) for marker in set(markers))
    if trial_numbers is not None or not are_numbers:
        return [every_change]
    line = np.repeat(np.array([int(marker or 0) for marker in markers], np.int32), durations)
    return [*line_events(line, rate), every_change]


def _changes(column: TextColumn) -> NDArray[Any]:
    """Give the first row, and every row that differs from the one before."""
    return np.flatnonzero(np.r_[True, column.codes[1:] != column.codes[:-1]])


def _may_merge_trials(labels: Events, n_rows: int, rate: float) -> bool:
    """Tell whether labels fill every row, with no rest between trials, and last uneven times.

    Two trials of one class in a row then look like one long trial.
    """
    durations, markers = np.asarray(labels.durations), np.array(labels.markers)
    if durations.sum() < n_rows or durations.min() < rate / 2:
        return False
    kinds = set(labels.markers)
    if len(kinds) > 2 and 1 in (len(set(markers[::2])), len(set(markers[1::2]))):
        return False  # Every other label is the same, and so is the rest.
    for kind in kinds:
        spans = durations[markers == kind]
        if spans.max() > 1.8 * spans.min():
            return True
    return False
