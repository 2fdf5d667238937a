"""The recordings table: which file is whose, in which session, in what order, and if it is used.

A user's table is read here. Patterns, BIDS, the catalogue and MOABB give the same rows.
"""

import difflib
import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from eegtransfer.datasets.names import name_key
from eegtransfer.datasets.readers.events_table import read_table
from eegtransfer.datasets.recording import DataFile
from eegtransfer.errors import InputError, located, require

#: The headings, as the parser gives them. Any other column is for the user's own notes.
_COLUMNS = ("file", "subject", "session", "person", "events", "use", "orderknown")
# A spreadsheet writes TRUE and FALSE in its own language.
_YES = {"yes", "y", "true", "1", "ja", "oui", "wahr", "vrai", "verdadero", "vero", "waar"}
_NO = {"no", "n", "false", "0", "nein", "non", "falsch", "faux", "falso", "onwaar"}
_TICKS = {"x", "✓", "✔"}
_BLANKS = ("n/a", "#n/a", "-")


@dataclass
class Row:
    """One recording of a data set. A subject's rows stand in recording order.

    Attributes
    ----------
    subject : str
        Whose recording it is.
    file : DataFile
        Its path, its session and the tables that describe it.
    person : str
        Who the subject is, across data sets and caps. If empty, the subject's name says.
    order : {"stated", "by_name", "unknown"}
        Whether it is stated that the row follows the subject's row before it, or that holds only as
        far as their names state it, or the row's place is unknown.
    """

    subject: str
    file: DataFile
    person: str = ""
    order: Literal["stated", "by_name", "unknown"] = "stated"


def read_recordings(table: Path, base: Path) -> list[Row]:
    """Read the rows of a recordings table that are in use, however a spreadsheet has saved it.

    A path starts at the table's folder, or, if it leads nowhere from there, at the config's,
    `base`.
    """
    require(table.is_file(), f"There is no recordings table {table}. Check `recordings`.")
    with located(str(table)):
        lines = _read_cells(table)
        uses = {name_key(cells["use"]) for cells in lines.values()}
        rows = {}
        for number, cells in lines.items():
            with located(f"row {number}"):
                if _is_used(name_key(cells["use"]), uses):
                    rows[number] = _row(cells, [table.parent, base])
        require(rows, "no row is in use. Write yes under `use` for the recordings to read.")
        _check_rows_agree(rows)
    return list(rows.values())


def _read_cells(table: Path) -> dict[int, dict[str, str]]:
    """Give the cells of each row by its number. An absent column is empty."""
    frame = read_table(table, ["file"], _COLUMNS[1:])
    if frame is None or "subject" not in frame:
        raise InputError(
            "it has no header with the columns `file` and `subject`. Add one, and save it as TSV "
            "or CSV."
        )
    absent = [name for name in _COLUMNS if name not in frame]
    for heading in frame.columns.difference(_COLUMNS):
        if meant := difflib.get_close_matches(heading, absent, n=1, cutoff=0.8):
            raise InputError(
                f"its column '{heading}' would be passed over. Call it `{meant[0]}` if that is "
                "meant, or else give it a heading less like that."
            )
    frame = frame.reindex(columns=_COLUMNS, fill_value="")
    frame = frame.mask(frame.map(str.lower).isin(_BLANKS).assign(use=False), "")
    # A quote keeps a spreadsheet from taking a name for a formula.
    frame = frame.replace(r"^'(?=[-=+@])", "", regex=True)
    frame = frame[(frame["file"] != "") | (frame["subject"] != "")]
    return frame.to_dict("index")


def _is_used(cell: str, column: Collection[str]) -> bool:
    """Read a cell of `use`. An empty one means yes, unless the other rows are ticked."""
    if cell:
        require(cell in _YES | _NO | _TICKS, f"`use` is '{cell}'. Write yes or no.")
        return cell not in _NO
    if _TICKS.intersection(column):
        return False
    require(
        _NO.intersection(column) or not _YES.intersection(column),
        "`use` is empty, and other rows say yes. Write yes or no.",
    )
    return True


def _row(cells: Mapping[str, str], folders: Iterable[Path]) -> Row:
    require(cells["file"], "`file` is empty. Name the recording, or delete the row.")
    require(
        cells["subject"],
        f"`subject` is empty. Say whose recording {cells['file']} is, or write no under `use`.",
    )
    file = DataFile(path=_existing(cells, "file", folders), session=cells["session"])
    if cells["events"]:
        file["events"] = _existing(cells, "events", folders)
    is_known = name_key(cells["orderknown"]) not in _NO
    subject = _with_leading_zeros(cells["subject"], cells["file"])
    return Row(subject, file, cells["person"], "stated" if is_known else "unknown")


def _existing(cells: Mapping[str, str], column: str, folders: Iterable[Path]) -> str:
    """Find the file that a cell names, though the table may come from another system."""
    text = cells[column].replace("\\", "/")
    for folder in folders:
        for name in (text, unicodedata.normalize("NFC", text), unicodedata.normalize("NFD", text)):
            path = folder / os.path.expanduser(name)
            if os.path.exists(path):
                return str(path)
    raise InputError(
        f"there is no file {text}. Correct the cell `{column}`, whose path starts at the table's "
        "folder, or write no under `use`."
    )


def _with_leading_zeros(subject: str, path: str) -> str:
    """Give back the zeros that a spreadsheet takes from a name such as 007, if the path has them."""
    spelt = subject.isdecimal() and re.search(rf"(?:^|[/\\])(0*{subject})(?![^\W_])", path)
    return spelt[1] if spelt else subject


def _check_rows_agree(rows: Mapping[int, Row]) -> None:
    """Refuse a file that stands twice, and a subject whose rows contradict each other."""
    row_of_file: dict[str, int] = {}
    row_of_subject: dict[str, int] = {}
    row_of_person: dict[str, int] = {}
    for number, row in rows.items():
        first = row_of_file.setdefault(os.path.realpath(row.file["path"]), number)
        require(
            first == number,
            f"row {number}: its `file` also stands in row {first}. Write no under `use` in one.",
        )
        first = row_of_subject.setdefault(name_key(row.subject), number)
        require(
            bool(rows[first].file["session"]) == bool(row.file["session"]),
            f"row {number}: subject {row.subject} has a `session` in only one of rows {first} and "
            f"{number}. Fill in the other.",
        )
        if row.person:
            first = row_of_person.setdefault(name_key(row.subject), number)
            require(
                name_key(rows[first].person) == name_key(row.person),
                f"row {number}: subject {row.subject} is the person {row.person}, and in row "
                f"{first} {rows[first].person}. Correct `person`, or give each their own `subject`.",
            )
