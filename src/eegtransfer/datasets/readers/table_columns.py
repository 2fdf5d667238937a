"""Load a text table of samples, and name its columns as OpenBCI's software does if it has no header."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.readers.table_cells import MISSING, read_numbers
from eegtransfer.datasets.readers.table_layout import (
    TableLayout,
    find_layout,
    is_comment,
    split_line,
)
from eegtransfer.datasets.recording import marker_text
from eegtransfer.errors import InputError, located
from eegtransfer.files import read_text
from eegtransfer.notes import Note

if TYPE_CHECKING:
    import pandas as pd

# BrainFlow's columns, and the EEG channels among them, for Ganglion, Cyton and Cyton with Daisy.
_BRAINFLOW_BOARDS = {15: 4, 24: 8, 32: 16}
_YEAR_2001 = 1e9  # seconds of Unix time


@dataclass
class Table:
    """The index of `cells` is each row's line in the file."""

    cells: "pd.DataFrame"
    names: list[str]
    preamble: str
    notes: list[str]

    def __len__(self) -> int:
        return len(self.cells)

    def is_numeric(self, column: int) -> bool:
        """A stray word among numbers is an error to report, and no reason to skip the column."""
        cells = self.cells.iloc[:, column].dropna()
        return (
            len(cells) > 0 and cells[:100].astype(str).str.fullmatch(r"\W?[\d\WeE]+").mean() > 0.5
        )

    def numbers(self, column: int) -> NDArray[Any]:
        """NaN where a cell is empty."""
        cells = self.cells.iloc[:, column]
        if cells.dtype.kind in "fiu":
            return cells.to_numpy(float)
        texts = cells.fillna("").astype(str).str.strip()
        is_there = ~texts.str.lower().isin(MISSING).to_numpy()
        values = np.full(len(cells), np.nan)
        with located(f"column '{self.names[column]}'"):
            values[is_there] = read_numbers([*texts[is_there].items()], "a number")
        return values

    def times(self, column: int) -> NDArray[Any]:
        """As they stand, or in seconds if they are dates or times of day."""
        import pandas as pd

        cells = self.cells.iloc[:, column]
        if ":" not in str(cells.iloc[0]):
            return self.numbers(column)
        of_day = cells.astype(str).str.extract(r"(\d+:\d\d:\d\d[.,]?\d*)")[0].str.replace(",", ".")
        seconds = pd.to_timedelta(of_day, errors="coerce").dt.total_seconds().to_numpy()
        return np.unwrap(seconds, period=24 * 3600)

    def texts(self, column: int) -> NDArray[Any]:
        """As markers, and empty where a cell is."""
        positions, values = self.cells.iloc[:, column].factorize()
        texts = [marker_text(value) for value in values]
        return np.array([*("" if t.lower() in MISSING else t for t in texts), ""])[positions]


def read_table(path: Path, given_names: Sequence[str] | None) -> Table:
    """`given_names` serve a table with no header, if there is one for each column."""
    text = read_text(path)
    if text.startswith("%OpenBCI") and re.search(r"\d,\d+, ", text[:2000]):
        text = text.replace(", ", "\t")  # its old versions wrote the computer's decimal comma
    lines = text.split("\n")
    layout = find_layout(lines)
    if not layout:
        raise InputError("it holds no table of numbers. Narrow `files` to the recordings.")
    notes = []
    if len(split_line(lines[-1], layout.separator)) in range(1, layout.width - 1):
        lines.pop()
        notes.append(Note("cut_off", "The last line is cut off, and is left out."))
    cells = _parsed(lines, layout)
    names = layout.header
    if names and not names[0]:  # pandas' index
        cells, names = cells.iloc[:, 1:], names[1:]
    if not names or all(map(str.isdigit, names)):
        given = list(given_names or ()) if len(given_names or ()) == cells.shape[1] else None
        names = given or _openbci_names(cells, layout.preamble) or names
    if not names:
        raise InputError(
            f"its {cells.shape[1]} columns have no header. Add a line with their names, or list "
            "them all under `channel_names`, as in [time, C3, Cz, C4, marker]."
        )
    return Table(cells, names, layout.preamble, notes)


def _parsed(lines: Sequence[str], layout: TableLayout) -> "pd.DataFrame":
    import pandas as pd

    # Recordings that were joined repeat what stands above the numbers.
    above = set(lines[: layout.first_row])
    rows = {
        number + 1: line
        for number, line in enumerate(lines)
        if line not in above and line.strip(layout.separator + ' "') and not is_comment(line)
    }
    try:
        cells = pd.read_csv(
            io.StringIO("\n".join(rows.values())),
            sep=r"\s+" if layout.separator == " " else layout.separator,
            decimal="," if layout.has_decimal_comma and layout.separator != "," else ".",
            names=range(layout.width + 1),
            index_col=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except pd.errors.ParserError:
        cells = None
    if cells is None or len(cells) != len(rows) or cells.pop(layout.width).notna().any():
        widths = {number: len(split_line(row, layout.separator)) for number, row in rows.items()}
        raise InputError(
            f"line {max(widths, key=widths.__getitem__)} has more fields than the header, or an "
            "open quote. With decimal commas, separate the fields by semicolons or tabs."
        )
    return cells.set_axis(list(rows))


def _openbci_names(cells: "pd.DataFrame", preamble: str) -> list[str] | None:
    """Both layouts open with a counter. BrainFlow's ends with Unix time and the marker."""
    width = cells.shape[1]
    if "OpenBCI" in preamble:
        stated = re.search(r"Number of channels = (\d+)", preamble)
        n_eeg = int(stated[1]) if stated else max(n for n in (4, 8, 16) if n < max(width, 5))
        ending = []
    elif width in _BRAINFLOW_BOARDS and _is_unix_time(cells.iloc[:, -2]):
        n_eeg, ending = _BRAINFLOW_BOARDS[width], ["Timestamp", "Marker Channel"]
    else:
        return None
    names = ["Sample Index", *(f"EXG Channel {number}" for number in range(n_eeg))]
    return names + ["Other"] * (width - len(names) - len(ending)) + ending


def _is_unix_time(column: "pd.Series") -> bool:
    return column.dtype.kind in "fi" and column.min() > _YEAR_2001
