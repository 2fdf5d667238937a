"""Find the header and the first row of a text table of samples, and name its columns."""

import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from eegtransfer.datasets.readers.table_cells import column_key
from eegtransfer.datasets.readers.text_table import (
    HEAD_LINES,
    SEPARATORS,
    Layout,
    TextTable,
    split_line,
)
from eegtransfer.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_NUMBER = re.compile(r"[+\u2212-]?\d[\d.,']*(e[+-]?\d+)?|[+-]?[.,]\d+|nan", re.IGNORECASE)
# A spreadsheet's error, such as #REF!, is no comment.
_COMMENT = re.compile(r'"?(%|#(?![A-Z/0]+[!?]|N/A))')
_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\b(?:fs|srate|sfreq)\b)[^\d\n]{0,10}(\d{2,}(?:[.,]\d+)?)",
    re.IGNORECASE,
)
# The number of BrainFlow's columns, and of EEG channels, for Ganglion, Cyton and Cyton with Daisy.
_BRAINFLOW_BOARDS = {15: 4, 24: 8, 32: 16}
_YEAR_2001 = 1e9  # in seconds of Unix time


@dataclass(frozen=True)
class Header:
    """A table's layout, its headings if it has any, and all the text above its numbers."""

    layout: Layout
    headings: list[str]
    text: str

    @property
    def rate(self) -> float | None:
        """The sampling rate in Hz, if a line such as `%Sample Rate = 250` states it."""
        stated = _STATED_RATE.search(self.text)
        return float(stated[1].replace(",", ".")) if stated else None

    def column_names(self, rows: "pd.DataFrame", given: Sequence[str]) -> list[str]:
        """Name every column, by its heading, by the config, or as OpenBCI's software orders them.

        `rows` are the table's first. The config's `channel_names`, `given`, serve a table whose
        columns have no headings or only numbers, if there is a name for each. An index column, as
        pandas writes one, gets an empty name.
        """
        index = [""] if self.headings[:1] == [""] else []
        names = self.headings[len(index) :]
        if all(name.isdigit() for name in names):
            rows = rows.iloc[:, len(index) :]
            fitting = list(given) if len(given) == rows.shape[1] else []
            names = fitting or _openbci_names(rows, self.text) or names
        if not names:
            raise InputError(
                f"its {rows.shape[1]} columns have no header. Add a line with their names, or list "
                "them all under `channel_names`, as in [time, C3, Cz, C4, marker]."
            )
        return index + names


def find_header(lines: Sequence[str]) -> Header | None:
    """Find the header among a table's first lines, or give None if no line has two numbers."""
    counts_by_separator = {separator: _count_numbers(lines, separator) for separator in SEPARATORS}
    separator = max(SEPARATORS, key=lambda separator: sum(counts_by_separator[separator]))
    counts = counts_by_separator[separator]
    if max(counts) < 2:
        return None
    usual_count = statistics.median(count for count in counts if count > 1)
    first_row = next(row for row, count in enumerate(counts) if count > usual_count / 2)
    rows = [split_line(line.lstrip("%#"), separator) for line in lines]
    width = len(rows[first_row])

    # Of the last two full lines above the numbers, one may hold units, which repeat.
    full = [row for row in rows[:first_row] if sum(map(bool, row)) > usual_count / 2][-2:]
    candidates = [row for row in reversed(full) if abs(len(row) - width) < 2]
    headings = max(candidates, key=lambda row: len(set(row)), default=[])
    if not headings and _are_column_numbers(_numbers(rows[first_row])):
        headings, first_row = rows[first_row], first_row + 1

    numbers = "".join("".join(_numbers(row)) for row in rows[first_row:])
    has_decimal_comma = separator != "," and "," in numbers and "." not in numbers
    decimal = "," if has_decimal_comma else "."
    layout = Layout(separator, len(headings) or width, first_row, _COMMENT, decimal)
    return Header(layout, headings, "\n".join(lines[:first_row]))


def is_sample_table(path: Path) -> bool:
    """Tell a table of samples from one of events or results, which is short or has onsets."""
    try:
        head = TextTable(path).head
    except InputError:  # It is not text.
        return False
    header = find_header(head) if len(head) == HEAD_LINES else None
    if header is None:
        return False
    return header.layout.width > 2 and "onset" not in map(column_key, header.headings)


def _count_numbers(lines: Sequence[str], separator: str) -> list[int]:
    """Count the fields of each line that are numbers."""
    counts = []
    for line in lines:
        counts.append(0 if _COMMENT.match(line) else len(_numbers(split_line(line, separator))))
    return counts


def _numbers(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if _NUMBER.fullmatch(cell) and not cell.endswith(",")]


def _are_column_numbers(cells: Sequence[str]) -> bool:
    """Tell whether cells count up from 0 or 1."""
    counting = [str(number) for number in range(len(cells) + 1)]
    return cells in (counting[:-1], counting[1:])


def _openbci_names(rows: "pd.DataFrame", header: str) -> list[str]:
    """Name the columns of a file from OpenBCI's program or from BrainFlow, and of no other.

    Both start with a counter and the EEG. BrainFlow's ends with Unix time and the marker.
    """
    width = rows.shape[1]
    if "OpenBCI" in header:
        stated = re.search(r"Number of channels = (\d+)", header)
        n_eeg = int(stated[1]) if stated else max(n for n in (4, 8, 16) if n < max(width, 5))
        ending = []
    elif width in _BRAINFLOW_BOARDS and _is_unix_time(rows.iloc[:, -2]):
        n_eeg, ending = _BRAINFLOW_BOARDS[width], ["Timestamp", "Marker Channel"]
    else:
        return []
    names = ["Sample Index", *(f"EXG Channel {number}" for number in range(n_eeg))]
    return (names + ["Other"] * (width - len(names) - len(ending)) + ending)[:width]


def _is_unix_time(column: "pd.Series") -> bool:
    return column.dtype.kind in "fi" and column.min() > _YEAR_2001
