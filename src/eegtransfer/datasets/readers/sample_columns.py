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


@dataclass(frozen=True)
class Roles:
    """The positions of a table's columns, by what they hold.

    Parameters
    ----------
    signals : list of int
        The columns that are signals, if they turn out to hold numbers.
    markers : list of int
        The columns of markers.
    time, trial, counter : int or None
        The column of time stamps, the one that numbers the trials, and the amplifier's count.
    """

    signals: list[int]
    markers: list[int]
    time: int | None
    trial: int | None
    counter: int | None


class TextColumn:
    """A column of few distinct texts, kept as a small code for each row.

    Attributes
    ----------
    codes : ndarray of int, shape (n_rows,)
        Each row's position in `texts`.
    """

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
    values : ndarray, shape (n_possible_signals, n_rows)
        A row for each of `Roles.signals`. Only those in `numeric` are filled.
    numeric : list of int
        The rows of `values` whose columns hold numbers.
    times : ndarray, shape (n_rows,), or None
        The time column as it stands, or in seconds if it holds dates or times of day.
    counter : ndarray, shape (n_rows,), or None
        The count of samples or packets.
    texts : dict of int to TextColumn
        The columns of markers and of trial numbers, by position.
    """

    values: NDArray[Any]
    numeric: list[int]
    times: NDArray[Any] | None
    counter: NDArray[Any] | None
    texts: dict[int, TextColumn]


def find_roles(names: Sequence[str], stim_channel: str | None) -> Roles:
    """Sort the columns by their names. `stim_channel` names a marker column with another heading."""

    def headed(pattern: re.Pattern[str]) -> list[str]:
        return [n for n in names if pattern.fullmatch(column_key(n)) and not is_electrode(n)]

    trials, times, bookkeeping = headed(_TRIAL), headed(_TIME), headed(_BOOKKEEPING)
    like_markers = [name for name in names if column_key(name) in _MARKERS or is_trigger(name)]
    markers = trigger_names(names, stim_channel, like_markers)
    if not stim_channel:
        markers = [name for name in markers if name not in bookkeeping]
        markers = [name for name in markers if holds_markers(name) or not is_trigger(name)]
    counters = [name for name in names if is_counter(name)]
    no_signals = {"", *trials, *times, *bookkeeping, *counters, *like_markers, *markers}
    return Roles(
        signals=[column for column, name in enumerate(names) if name not in no_signals],
        markers=[names.index(name) for name in markers],
        time=names.index(times[0]) if times else None,
        trial=names.index(trials[0]) if trials else None,
        counter=names.index(counters[0]) if counters else None,
    )


def load_columns(
    blocks: Iterable["pd.DataFrame"], names: Sequence[str], roles: Roles, most_rows: int
) -> Columns:
    """Copy a table's blocks of rows into arrays.

    Parameters
    ----------
    blocks : iterable of pandas.DataFrame
        The rows, as `TextTable.blocks` gives them.
    names : sequence of str
        The names of all columns, for error messages.
    roles : Roles
        The columns to load.
    most_rows : int
        An upper limit on the number of rows.

    Returns
    -------
    Columns
        The arrays, cut to the number of rows.
    """
    values = np.empty((len(roles.signals), most_rows))
    times, counter = np.empty(most_rows), np.empty(most_rows)
    text_columns = [column for column in (*roles.markers, roles.trial) if column is not None]
    texts = {column: TextColumn(most_rows) for column in text_columns}
    is_numeric: dict[int, bool] = {}  # Each column is judged by its first cells that are not empty.
    n_rows, are_times_of_day = 0, False
    for block in blocks:
        rows = slice(n_rows, n_rows + len(block))
        for row, column in enumerate(roles.signals):
            if row not in is_numeric and block[column].notna().any():
                is_numeric[row] = _looks_numeric(block[column])
                values[row, :n_rows] = np.nan
            if is_numeric.get(row):
                with located(f"column '{names[column]}'"):
                    values[row, rows] = read_samples(block[column])
        if roles.time is not None:
            cells = block[roles.time]
            are_times_of_day |= n_rows == 0 and ":" in str(cells.iloc[0])
            with located(f"column '{names[roles.time]}'"):
                times[rows] = read_times_of_day(cells) if are_times_of_day else read_samples(cells)
        if roles.counter is not None:
            cells = block[roles.counter]
            counter[rows] = cells if cells.dtype.kind in "fiu" else np.nan
        for column, text in texts.items():
            text.fill(rows, block[column])
        n_rows = rows.stop

    times = times[:n_rows]
    if are_times_of_day:  # A recording may run past midnight.
        is_known = np.isfinite(times)
        times[is_known] = np.unwrap(times[is_known], period=_SECONDS_PER_DAY)
    for text in texts.values():
        text.codes = text.codes[:n_rows]
    numeric = sorted(row for row in is_numeric if is_numeric[row])
    return Columns(
        values[:, :n_rows],
        numeric,
        None if roles.time is None else times,
        None if roles.counter is None else counter[:n_rows],
        texts,
    )


def _looks_numeric(cells: "pd.Series") -> bool:
    """Tell whether most cells are numbers. A stray word among them is reported, not skipped."""
    first_cells = cells.dropna().iloc[:100].astype(str)
    return bool(first_cells.str.fullmatch(r"\W?[\d\WeE]+").mean() > 0.5)
