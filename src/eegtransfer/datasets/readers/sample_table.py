"""Read text tables with a row for each sample: OpenBCI's, BrainFlow's, and plain CSV or TSV."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.clock import units_per_second, usual_step
from eegtransfer.datasets.markers import line_events, plateaus, without_stale_start
from eegtransfer.datasets.readers.sample_columns import Columns, TextColumn, load_columns
from eegtransfer.datasets.readers.sample_header import find_header
from eegtransfer.datasets.readers.table_cells import column_key
from eegtransfer.datasets.readers.text_table import TextTable
from eegtransfer.datasets.recording import TOGETHER, DataFile, Events, Recording
from eegtransfer.datasets.timing import LIKELY_RATE
from eegtransfer.errors import InputError, listing, require
from eegtransfer.notes import Note

_NO_TABLE = "it holds no table of numbers. Leave it out."
_UNIX_TIMES = (1e9, 4e9)  # in seconds, from the year 2001 on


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
    given = options.get("channel_names", ())
    names = header.column_names(first_block, () if isinstance(given, Mapping) else given)
    require("onset" not in map(column_key, names), "it is an events table, not a recording.")
    all_blocks = chain([first_block], blocks)
    columns = load_columns(all_blocks, names, options.get("stim_channel"), table.count_lines())
    require(
        len(columns.channels) > 1,
        f"it has no two columns of samples, only: {listing(filter(None, names))}.",
    )

    stated, stamps, date = options.get("rate") or header.rate, None, None
    if columns.times is not None:
        stamps, date = _stamps(columns.times, columns.time_name, stated)
    rough_rate = stated or (LIKELY_RATE if stamps is None else 1 / usual_step(stamps))
    if "cue_offset" not in options:
        _check_epochs_hold_their_cue(columns, rough_rate)
    events, notes = _read_markers(columns, rough_rate)
    if table.is_cut_off:
        notes.append(Note("cut_off", "The last line is cut off, and is left out."))

    run = Recording(
        columns.signal,
        header.rate or 0,
        columns.channels,
        events,
        notes=notes,
        annotations=events,
        stamps=stamps,
        counter=columns.counter,
        date=date,
    )
    return [run]


def _stamps(
    times: NDArray[Any], name: str, rate: float | None
) -> tuple[NDArray[Any] | None, datetime | None]:
    """Read a time column in any unit as seconds, with the date if it is Unix time.

    A column that only counts rows, or has many holes, gives no stamps.
    """
    is_known = np.isfinite(times)
    if is_known.mean() < 0.9 or np.nanmin(times) == np.nanmax(times):
        return None, None
    if not is_known.all():
        times = np.interp(np.arange(len(times)), np.flatnonzero(is_known), times[is_known])
    step = usual_step(times)
    if abs(step - 1) < 1e-6 and not column_key(name).endswith("ms"):
        return None, None
    per_second = units_per_second(step, rate)
    start = times[0] / per_second
    is_date = _UNIX_TIMES[0] < start < _UNIX_TIMES[1]
    date = datetime.fromtimestamp(start, UTC).replace(tzinfo=None) if is_date else None
    return (times - times[0]) / per_second, date


def _check_epochs_hold_their_cue(columns: Columns, rate: float) -> None:
    """Refuse a table of epochs that start after their cue, whose first row would be taken for it."""
    if columns.times is None:
        return
    times = columns.times
    starts = np.flatnonzero(times[1:] < times[:-1]) + 1
    if not len(starts) or np.any(times[starts] != times[0]):
        return
    step = float(np.nanmedian(np.diff(times)))
    changes = [plateaus(column.codes)[0][1:] for column in columns.markers.values()]
    has_epoch_labels = any(len(rows) and np.isin(rows, starts).all() for rows in changes)
    if has_epoch_labels and times[0] > 1.5 * step > 0:  # Rows may be counted from 1.
        seconds = times[0] / units_per_second(step, rate)
        raise InputError(
            f"its epochs start {seconds:g} s after their cue. Set `cue_offset: {-seconds:g}`, and a "
            "`window` that lies within the epochs."
        )


def _read_markers(columns: Columns, rate: float) -> tuple[list[Events], list[Note]]:
    """Give every way to read the marker columns, and notes on those that may merge trials."""
    # In a table of epochs, the times start again before each cue, which is at time zero.
    zeros = np.empty(0, dtype=int)
    if columns.times is not None and np.any(columns.times[1:] < columns.times[:-1]):
        zeros = np.flatnonzero((columns.times[:-1] < 0) & (columns.times[1:] >= 0)) + 1

    events, notes = [], []
    for name, column in columns.markers.items():
        spellings = _column_events(column, columns.trials, rate)
        if len(zeros) and np.all(column.codes[zeros] == column.codes[zeros - 1]):
            # The label fills its epoch, so its onset is not the cue.
            spellings.insert(0, Events(zeros, column.texts[column.codes[zeros]].tolist()))
        events += [replace(spelling, source=name) for spelling in spellings]
        are_trials_told_apart = columns.trials is not None or len(zeros) > 0
        if not are_trials_told_apart and _may_merge_trials(spellings[-1], len(column.codes), rate):
            text = (
                f"The column '{name}' holds a label for uneven times. Trials of one class that "
                "follow each other count as one, unless a column called 'trial' numbers them."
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
    onsets, _ = plateaus(column.codes)
    is_blank = np.isin(column.texts, ["", "0"])[column.codes]
    is_held = len(onsets) < 0.1 * len(column.codes) and is_blank.mean() < 0.9
    if trial_numbers is not None and is_held:
        # A new trial number starts a trial, unless the label changes within a second of it.
        starts, second = plateaus(trial_numbers.codes)[0], round(rate)
        before = np.searchsorted(onsets, starts - second, side="right")
        after = np.searchsorted(onsets, starts + second, side="right")
        onsets = np.union1d(onsets, starts[before == after])

    texts = column.texts[column.codes[onsets]]
    # OpenViBE joins the codes that fall on one row with colons.
    markers = [re.sub(r"(?<=\d):(?=\d)", TOGETHER, text) for text in texts]
    durations = np.diff(onsets, append=len(column.codes))
    is_marked = texts != ""
    every_change = Events(onsets[is_marked], [*filter(None, markers)], durations[is_marked])
    trials = _split_repeats(every_change, rate) if trial_numbers is None else every_change
    if len(trials) > len(every_change):
        return [without_stale_start(trials)]
    every_change = without_stale_start(every_change)
    are_numbers = all(re.fullmatch(r"-?\d{0,9}", marker) for marker in set(markers))
    if trial_numbers is not None or not are_numbers:
        return [every_change]
    line = np.repeat(np.array([int(marker or 0) for marker in markers], np.int32), durations)
    return [*line_events(line, rate, ""), every_change]


def _split_repeats(labels: Events, rate: float) -> Events:
    """Split each label that is held for a whole number of trials, where one follows another.

    That needs labels that all last one time or a multiple of it. The first and last may be cut off.
    """
    durations = np.asarray(labels.durations)
    inner = durations[1:-1]
    if len(inner) < 3 or inner.min() < rate or np.any(np.diff(labels.samples) > durations[:-1]):
        return labels
    single = np.median(inner[inner < 1.5 * inner.min()])
    counts = np.maximum(np.round(durations / single), 1).astype(int)
    is_whole = np.abs(durations / single - counts) < 0.1 * counts
    markers = np.array(labels.markers)
    # A label that never lasts a single time, such as a cue between shorter rests, is one trial.
    has_singles = np.isin(markers, markers[1:-1][counts[1:-1] == 1])
    if not is_whole[1:-1].all():
        return labels
    counts = np.where(is_whole & has_singles, counts, 1)
    onsets = []
    for onset, duration, count in zip(labels.samples, durations, counts, strict=True):
        onsets += [onset + repeat * duration // count for repeat in range(count)]
    return Events(
        np.array(onsets),
        np.repeat(markers, counts).tolist(),
        np.repeat(durations // counts, counts),
    )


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
