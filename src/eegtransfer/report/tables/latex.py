"""A table as LaTeX in UTF-8, from the template ``table.tex``.

LaTeX itself fits the table to the page. A short table is a float, which is scaled down if it is
too wide, and a long one is a ``longtable``, which runs over pages.
"""

import re
import textwrap
from dataclasses import dataclass
from functools import cache

import jinja2

from eegtransfer.report.tables.table import Table, TextTable

_MOST_ROWS_IN_A_FLOAT = 40
#: Further columns go on in another block below, which repeats the names of the rows.
_MOST_COLUMNS_IN_A_FLOAT = 11
_MOST_COLUMNS_IN_A_LONG_TABLE = 7  # which cannot be scaled down
#: A table with more columns spans both columns of a two-column page.
_MOST_COLUMNS_IN_HALF_A_PAGE = 4
#: A column with a longer text, in characters, is wrapped.
_LONGEST_UNWRAPPED = 30
_LONGEST_HEADING_LINE = 11

_ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': "''",
        # After a line break, LaTeX would read these three as its options.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
    }
)


@dataclass
class _Column:
    heading: str
    cells: list[str]
    is_numeric: bool

    @property
    def is_wrapped(self) -> bool:
        return max(map(len, self.cells)) > _LONGEST_UNWRAPPED

    @property
    def heading_lines(self) -> list[str]:
        """The heading in short lines, so that it does not widen a column of numbers."""
        return textwrap.wrap(self.heading, _LONGEST_HEADING_LINE, break_long_words=False)

    @property
    def share(self) -> int:
        """The column's share of a long table's width, which follows its longest word."""
        words = re.split(r"[ ]|(?<=[A-Za-z]-)", " ".join([self.heading, *self.cells]))
        return max(map(len, words)) + (3 if self.is_numeric else 8)


def to_latex(table: Table, source: str, caveat: str, label: str) -> str:
    """Write a table as LaTeX, for ``\\input`` in a manuscript.

    Parameters
    ----------
    table : Table
        A table with at least one row.
    source : str
        The title of its data set or study, for the caption.
    caveat : str
        The mark of simulated or stand-in data, or an empty string.
    label : str
        The key for ``\\ref``, without ``tab:``.

    Returns
    -------
    str
        The LaTeX. Its first line names the packages that it needs.
    """
    text = table.for_reader(without=[*table.not_in_latex, table.remarks])
    footnotes = _number_remarks(table, text)
    blocks = _blocks(text, _MOST_COLUMNS_IN_A_FLOAT)
    is_long = len(blocks) * len(text.rows) > _MOST_ROWS_IN_A_FLOAT
    if is_long:
        blocks = _blocks(text, _MOST_COLUMNS_IN_A_LONG_TABLE)
    if table.papers_number:  # LaTeX gives the table a number of its own
        source += f"; the paper's {table.papers_number}"
    return _template().render(
        blocks=blocks,
        is_long=is_long,
        environment="table" if len(text.headings) <= _MOST_COLUMNS_IN_HALF_A_PAGE else "table*",
        caption=f"{table.title} ({source}). {table.note}".strip(),
        caveat=caveat,
        label=re.sub(r"[^A-Za-z0-9:_.+-]", "-", label),
        footnotes=" ".join(footnotes),
    )


@cache
def _template() -> jinja2.Template:
    # Jinja's usual delimiters are braces, which would clash with LaTeX's.
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("eegtransfer.report"),
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="<#",
        comment_end_string="#>",
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"text": _escaped, "rows": _rows}
    return environment.get_template("table.tex")


def _number_remarks(table: Table, text: TextTable) -> list[str]:
    """Add a footnote's number to each row of `text` that has a remark, and give the footnotes."""
    if table.remarks is None:
        return []
    numbers: dict[str, int] = {}
    for cells, row in zip(text.rows, table.rows, strict=True):
        if remark := row.get(table.remarks):
            cells[0] += f" ({numbers.setdefault(remark, len(numbers) + 1)})"
    return [f"({number}) {remark[0].upper()}{remark[1:]}." for remark, number in numbers.items()]


def _blocks(text: TextTable, most_columns: int) -> list[list[_Column]]:
    """Split the columns into blocks, each of which starts with the names of the rows."""
    columns = []
    for index, heading in enumerate(text.headings):
        columns.append(_Column(heading, [row[index] for row in text.rows], text.is_numeric[index]))
    names, values = columns[: text.n_naming_columns], columns[text.n_naming_columns :]
    size = most_columns - len(names)
    return [names + values[start : start + size] for start in range(0, len(values) or 1, size)]


def _rows(block: list[_Column]) -> list[tuple[str, ...]]:
    """Give the rows of a block as LaTeX, with a true minus sign in negative numbers."""
    columns = []
    for column in block:
        cells = [_escaped(cell) for cell in column.cells]
        if column.is_numeric:
            cells = [cell.replace("-", "$-$") for cell in cells]
        columns.append(cells)
    return list(zip(*columns, strict=True))


def _escaped(text: str) -> str:
    """Keep a user's text from being read as commands, or from breaking a row."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return printable.translate(_ESCAPES)
