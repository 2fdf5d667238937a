"""The one parser of text tables: of samples, of events, and of BIDS channels.

Each kind of table finds its own header among the first lines, since a title, comments or a row of
units may stand above the data. pandas then parses the rows, a block at a time.
"""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from eegtransfer.errors import InputError
from eegtransfer.files import file_encoding, plain_text

if TYPE_CHECKING:
    import pandas as pd

#: The separators that are tried, in order. A space stands for any run of blanks.
SEPARATORS = "\t,;| "
#: The number of lines among which a header is looked for.
HEAD_LINES = 200
_BLOCK_CHARACTERS = 4 * 2**20


@dataclass(frozen=True)
class Layout:
    """How the rows of a text table are written.

    Parameters
    ----------
    separator : str
        What stands between the fields, one of `SEPARATORS`.
    width : int
        The number of columns.
    first_row : int
        The number of lines above the data.
    comment : re.Pattern
        What a line starts with if it is a comment.
    decimal : str or None
        The decimal mark of the numbers. With None, every cell stays text.
    """

    separator: str
    width: int
    first_row: int
    comment: re.Pattern[str]
    decimal: str | None = None


class TextTable:
    """A text file that holds a table, in UTF-8, UTF-16 or Windows-1252.

    Attributes
    ----------
    head : list of str
        The first `HEAD_LINES` lines, without their endings.
    is_cut_off : bool
        Whether `blocks` has left out a last line that ends early.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._encoding = path, file_encoding(path)
        self.is_cut_off = False
        with path.open(encoding=self._encoding, errors="replace") as file:
            text = plain_text("".join(islice(file, HEAD_LINES)))
        # Old versions of OpenBCI's program wrote decimal commas, and ", " between the fields.
        self._has_spaced_commas = (
            text.startswith("%OpenBCI")
            and re.search(r"\d,\d+, ", text[:2000])
            and not re.search(r"\d\.\d+, -?\d+\.\d", text[:2000])
        )
        self.head = self._lines(text)

    def count_lines(self) -> int:
        """Count the file's lines, which is at least the number of its rows."""
        return 1 + sum(text.count("\n") for text in self._texts())

    def blocks(self, layout: Layout) -> Iterator["pd.DataFrame"]:
        """Parse the rows, passing over comments, empty rows and repeated headers.

        In each block, the columns are numbered from 0, and the index is the line number.
        """
        # Recordings that were joined repeat what stands above the data.
        above = set(self.head[: layout.first_row])
        blank = layout.separator + ' "'
        n_lines = 0
        for text in self._texts():
            lines = self._lines(text)
            if layout.decimal and not text.endswith("\n"):
                n_fields = len(split_line(lines[-1], layout.separator))
                self.is_cut_off = 0 < n_fields < layout.width - 1
                lines = lines[:-1] if self.is_cut_off else lines
            rows = {}
            for number, line in enumerate(lines, start=n_lines + 1):
                if line.strip(blank) and line not in above and not layout.comment.match(line):
                    rows[number] = line
            n_lines += len(lines)
            if rows:
                yield _parse(rows, layout)

    def _texts(self) -> Iterator[str]:
        """Give the file's text in blocks of whole lines."""
        try:
            with self._path.open(encoding=self._encoding) as file:
                while text := file.read(_BLOCK_CHARACTERS):
                    yield plain_text(text + file.readline())
        except UnicodeDecodeError:
            raise InputError("its text is in more than one encoding. Save it as UTF-8.") from None

    def _lines(self, text: str) -> list[str]:
        if self._has_spaced_commas:
            text = text.replace(", ", "\t")
        return text.removesuffix("\n").split("\n")


def split_line(line: str, separator: str) -> list[str]:
    """Split one line into its fields, without the quotes and blanks around them."""
    if separator == " ":
        line = line.strip().replace("\t", " ")
    fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [field.strip() for field in fields]


def _parse(rows: dict[int, str], layout: Layout) -> "pd.DataFrame":
    """Parse lines, given by their numbers, and name the line that does not fit the layout."""
    import pandas as pd

    is_spaced = layout.separator == " "
    # Give pandas room for the longest line, so that it drops no field in silence.
    n_fields = (
        len(line.split()) if is_spaced else line.count(layout.separator) + 1
        for line in rows.values()
    )
    try:
        cells = pd.read_csv(
            io.StringIO("\n".join(rows.values())),
            sep=r"\s+" if is_spaced else layout.separator,
            names=range(max(layout.width, *n_fields)),
            index_col=False,
            skipinitialspace=True,
            decimal=layout.decimal or ".",
            dtype=None if layout.decimal else str,
            na_values=[""],
            keep_default_na=bool(layout.decimal),
            low_memory=False,
        )
    except pd.errors.ParserError:
        raise _misfit(rows, layout) from None

    numbers = list(rows)
    if len(cells) < len(rows):  # A quoted cell spans several lines, as only text may.
        # A ditto mark, or a quote that is not closed, takes whole rows into its cell.
        later_lines = cells.fillna("").map(lambda cell: str(cell).partition("\n")[2])
        n_separators = later_lines.map(lambda text: text.count(layout.separator)).max(axis=None)
        if layout.decimal or (not is_spaced and n_separators >= max(layout.width - 1, 1)):
            raise _misfit(rows, layout)
        spans = 1 + cells.fillna("").map(lambda cell: cell.count("\n")).sum(axis=1)
        numbers = [numbers[start] for start in spans.cumsum() - spans]
    cells.index = pd.Index(numbers)
    has_more = cells.iloc[:, layout.width :].notna().any(axis=1)
    if has_more.any():
        raise _too_many_fields(has_more.idxmax())
    return cells.iloc[:, : layout.width]


def _misfit(rows: dict[int, str], layout: Layout) -> InputError:
    """Find why lines could not be parsed."""
    for number, line in rows.items():
        if line.count('"') % 2:
            return InputError(f"line {number} opens a quote that it does not close. Correct it.")
    widths = {number: len(split_line(line, layout.separator)) for number, line in rows.items()}
    return _too_many_fields(max(widths, key=widths.__getitem__))


def _too_many_fields(line: object) -> InputError:
    return InputError(
        f"line {line} has more fields than the header. With decimal commas, separate the fields "
        "by semicolons or tabs."
    )
