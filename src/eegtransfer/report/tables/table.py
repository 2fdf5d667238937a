"""A table of results, as numbers for its CSV file and as text for a reader."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from eegtransfer.evaluation.statistics import Estimate
from eegtransfer.files import spreadsheet_text
from eegtransfer.methods.numerics.geometry import Array

Row = dict[str, Any]
#: By column, the function that writes a value for a reader.
Formats = Mapping[str, Callable[[Any], str]]
#: The ending of a column that holds a paper's number.
PUBLISHED = ", published"
#: With more subjects than this, a reader gets a row for each, in place of a column.
MOST_SUBJECTS_ACROSS = 12
_OWN_COLUMNS = ("Method", "Origin", "Mean", "Trials", "Sources", "True class", "Caveat")


@dataclass
class Table:
    """A table, with all that its CSV file, its LaTeX and the page need.

    Parameters
    ----------
    name, title : str
        The stem of its files without the data set, and the start of its caption.
    rows : sequence of mapping
        Each row's values by column. A value that is absent, None or not finite is left empty.
    note : str
        The rest of the caption.
    formats : mapping
        For some columns, the function that writes a value for a reader. Other floats get two
        decimals.
    headings : mapping
        For some columns, the heading that a reader sees.
    subjects : sequence of str
        The subjects that have a column each, if any do.
    csv_only, not_in_latex : collection of str
        The columns that only the CSV file has, and those that the LaTeX leaves out too.
    remarks : str, optional
        The column that the LaTeX turns into footnotes.
    papers_number : str
        What the paper calls this table, such as ``Table II``.
    """

    name: str
    title: str
    rows: Sequence[Mapping[str, Any]]
    note: str = ""
    formats: Formats = field(default_factory=dict)
    headings: Mapping[str, str] = field(default_factory=dict)
    subjects: Sequence[str] = ()
    csv_only: Collection[str] = ()
    not_in_latex: Collection[str] = ()
    remarks: str | None = None
    papers_number: str = ""

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The values. Their types are kept, so that a count beside a gap stays whole."""
        return pd.DataFrame(list(self.rows), dtype=object)

    def to_csv(self, caveat: str) -> str:
        """Write every column as CSV, and the caveat if there is one. No cell is a formula."""
        frame = self.frame.assign(Caveat=caveat) if caveat else self.frame
        cells = frame.map(_csv_cell).rename(columns=spreadsheet_text)
        return str(cells.to_csv(index=False, lineterminator="\n"))

    def for_reader(self, without: Collection[str | None] = ()) -> "TextTable":
        """Write the values as text, without empty columns and those that are asked to go."""
        headings, columns, is_numeric = [], [], []
        for column, values in self.frame.items():
            write = self.formats.get(column, _default_text)
            texts = ["" if _is_missing(value) else write(value) for value in values]
            if any(texts) and column not in self.csv_only and column not in without:
                headings.append(self.headings.get(column, column))
                columns.append(texts)
                is_numeric.append(not any(isinstance(value, str) for value in values))
        text = TextTable(headings, [list(row) for row in zip(*columns, strict=True)], is_numeric)
        if any(is_numeric) and len(self.subjects) > max(MOST_SUBJECTS_ACROSS, len(self.rows)):
            return _with_a_row_for_each_subject(text)
        return text


@dataclass
class TextTable:
    """A table as a reader sees it: its headings, its rows, and which columns hold numbers."""

    headings: list[str]
    rows: list[list[str]]
    is_numeric: list[bool]

    @property
    def n_naming_columns(self) -> int:
        """The number of columns at the left that say what a row is about."""
        return 2 if len(self.headings) > 2 and not self.is_numeric[1] else 1


def column_for(name: str) -> str:
    """Give a subject's or a class's column a heading that is none of a table's own."""
    is_taken = name.strip('"') in _OWN_COLUMNS or name.endswith(PUBLISHED)
    return f'"{name}"' if is_taken else name


def across(names: Sequence[str], values: Array) -> Row:
    """Make the cells of a row that has a column for each subject or class."""
    return dict(zip(map(column_for, names), values.tolist(), strict=True))


def _with_a_row_for_each_subject(table: TextTable) -> TextTable:
    """Transpose a table, and put the mean first, where it is seen without scrolling."""
    n_names = table.n_naming_columns
    headings = ["Subject", *(", ".join(row[:n_names]) for row in table.rows)]
    rows = [list(column) for column in zip(table.headings, *table.rows, strict=True)][n_names:]
    rows.sort(key=lambda row: row[0] != "Mean")
    return TextTable(headings, rows, [False] + [True] * len(table.rows))


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def difference_columns(difference: Estimate, heading: str = "Difference") -> Row:
    """Give a mean difference under this heading, and the ends of its interval."""
    return {heading: difference.mean, "Low": difference.low, "High": difference.high}


def _default_text(value: Any) -> str:
    return f"{value:z.2f}" if isinstance(value, float) else str(value)


def _csv_cell(value: Any) -> str:
    if _is_missing(value):
        return ""
    if isinstance(value, str):
        return spreadsheet_text(value)
    return f"{value:.6g}" if isinstance(value, float) else str(value)
