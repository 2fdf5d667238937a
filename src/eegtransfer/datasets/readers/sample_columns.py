"""Sort the columns of a table of samples by their headings, and load them into arrays.

The rows are parsed a block at a time and copied into place, so that a long recording takes about
the memory of its numbers.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.channel_names import holds_markers, is_counter, is_electrode, is_trigger
from eegtransfer.datasets.lazy_signal import LazySignal
from eegtransfer.datasets.markers import trigger_names
from eegtransfer.datasets.readers.table_cells import (
    MARKER_COLUMNS,
    MISSING,
    column_key,
    read_samples,
    read_times_of_day,
)
from eegtransfer.datasets.recording import marker_text
from eegtransfer.errors import located

if TYPE_CHECKING:
    import pandas as pd

# Headings, as `column_key` gives them.
_MARKERS = (*MARKER_COLUMNS, "labels", "classes", "target", "y", "cue", "annotation", "task")
_TRIAL = re.compile(r"(trial|epoch)(id|no|nr|num|number|index)?")
_TIME = re.compile(r"t|ts|(unix|lsl)?time(stamp)?s?(s|sec|seconds|ms|us|hz)?|seconds|datetime")
_BOOKKEEPING = re.compile(
    r"(sample|packet|package)s?(index|id|no|num|number)?|index|idx|id|unnamed|run|session"
    r"|subject|other|notused|timestampformatted|event(date|duration)|marker(index|id)|"
    r"(analog|digital)channeld?"
)
_SECONDS_PER_DAY = 24 * 3600


class TextColumn:
    """A column of few distinct texts. `codes` has each row's position in `texts`."""

    def __init__(self, n_rows: int) -> None:
        self.codes = np.zeros(n_rows, dtype=np.int32)
        self._code_of = {"": 0}

    @property
    def texts(self) -> NDArray[Any]:
        """The distinct texts, spelt as markers. The first stands for an empty cell."""
        return np.array(list(self._code_of), dtype=object)

    def fill(self, rows: slice, cells: "pd.Series") -> None:
        """Store a block of cells at the given rows."""
        positions, values = cells.factorize()
        codes = []
        for value in values:
            text = marker_text(value)
            text = "" if text.lower() in MISSING else text
            codes.append(self._code_of.setdefault(text, len(self._code_of)))
        # pandas gives an empty cell the position -1, which picks the 0 at the end.
        self.codes[rows] = np.array([*codes, 0])[positions]


@dataclass
class Columns:
    """The content of a table of samples.

    Parameters
    ----------
    signal : LazySignal, shape (n_channels, n_rows)
        The columns that hold samples, with their names in `channels`.
    markers : dict of str to TextColumn
        The columns of markers, by name.
    trials : TextColumn or None
        The column that numbers the trials.
    times : ndarray, shape (n_rows,), or None
        The column `time_name` as it stands, or in seconds if it holds dates or times of day.
    counter : ndarray, shape (n_rows,), or None
        The count of samples or packets.
    """

    signal: LazySignal
    channels: list[str]
    markers: dict[str, TextColumn]
    trials: TextColumn | None
    times: NDArray[Any] | None
    time_name: str
    counter: NDArray[Any] | None


def load_columns(
    blocks: Iterable["pd.DataFrame"], names: Sequence[str], stim_channel: str | None, most_rows: int
) -> Columns:
    """Sort a table's columns by their names, and copy its blocks of rows into arrays."""
    trial_names, time_names = _headed(names, _TRIAL), _headed(names, _TIME)
    counter_names = [name for name in names if is_counter(name)]
    marker_names, unused = _marker_names(names, stim_channel)
    no_signals = {"", *trial_names, *time_names, *counter_names, *marker_names, *unused}
    signals = [column for column, name in enumerate(names) if name not in no_signals]

    values = np.empty((len(signals), most_rows))
    times, counter = np.empty(most_rows), np.empty(most_rows)
    texts = {name: TextColumn(most_rows) for name in marker_names + trial_names[:1]}
    is_numeric: dict[int, bool] = {}  # Each column is judged by its first cells that are not empty.
    n_rows, are_times_of_day = 0, False
    for block in blocks:
        rows = slice(n_rows, n_rows + len(block))
        for row, column in enumerate(signals):
            if row not in is_numeric and block[column].notna().any():
                is_numeric[row] = _looks_numeric(block[column])
                values[row, :n_rows] = np.nan
            if is_numeric.get(row):
                with located(f"column '{names[column]}'"):
                    values[row, rows] = read_samples(block[column])
        if time_names:
            cells = block[names.index(time_names[0])]
            are_times_of_day |= n_rows == 0 and ":" in str(cells.iloc[0])
            with located(f"column '{time_names[0]}'"):
                times[rows] = read_times_of_day(cells) if are_times_of_day else read_samples(cells)
        if counter_names:
            cells = block[names.index(counter_names[0])]
            counter[rows] = cells if cells.dtype.kind in "fiu" else np.nan
        for name, text in texts.items():
            text.fill(rows, block[names.index(name)])
        n_rows = rows.stop

    times = times[:n_rows]
    if are_times_of_day:  # A recording may run past midnight.
        is_known = np.isfinite(times)
        times[is_known] = np.unwrap(times[is_known], period=_SECONDS_PER_DAY)
    for text in texts.values():
        text.codes = text.codes[:n_rows]
    numeric = sorted(row for row in is_numeric if is_numeric[row])
    return Columns(
        # As a lazy signal, it can lose channels without a copy of the rest.
        LazySignal(lambda rows, start, stop: values[rows, start:stop], numeric, range(n_rows)),
        channels=[names[signals[row]] for row in numeric],
        markers={name: texts[name] for name in marker_names},
        trials=texts[trial_names[0]] if trial_names else None,
        times=times if time_names else None,
        time_name=time_names[0] if time_names else "",
        counter=counter[:n_rows] if counter_names else None,
    )


def _headed(names: Sequence[str], pattern: re.Pattern[str]) -> list[str]:
    return [n for n in names if pattern.fullmatch(column_key(n)) and not is_electrode(n)]


def _marker_names(names: Sequence[str], stim_channel: str | None) -> tuple[list[str], list[str]]:
    """Name the columns to read markers from, and others that are no signals either."""
    bookkeeping = _headed(names, _BOOKKEEPING)
    like_markers = [name for name in names if column_key(name) in _MARKERS or is_trigger(name)]
    markers = trigger_names(names, stim_channel, like_markers)
    if not stim_channel:
        markers = [name for name in markers if name not in bookkeeping]
        markers = [name for name in markers if holds_markers(name) or not is_trigger(name)]
    return markers, bookkeeping + like_markers


def _looks_numeric(cells: "pd.Series") -> bool:
    """Tell whether most cells are numbers. A stray word among them is reported, not skipped."""
    first_cells = cells.dropna().iloc[:100].astype(str)
    return bool(first_cells.str.fullmatch(r"\W?[\d\WeE]+").mean() > 0.5)
