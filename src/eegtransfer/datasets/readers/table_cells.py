"""Read the headings, numbers and times in a text table, as people in any country write them."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

#: How an empty cell may be written, in lower case.
MISSING = ("", "n/a", "na", "nan", "-", "null", "none", "#n/a")
#: The `column_key` of each heading that announces markers, the most telling first.
MARKER_COLUMNS = (
    *("trialtype", "label", "class", "marker", "condition", "event", "eventtype"),
    *("description", "type", "value", "code"),
)


def column_key(heading: str) -> str:
    """Keep only a heading's letters, so that `Trial Type` and `trial_type` give `trialtype`."""
    return re.sub("[^a-z]", "", heading.lower())


def is_missing(texts: "pd.Series") -> "pd.Series":
    """Tell for each cell of a column of text whether it is empty, or says that it is."""
    return texts.fillna("").astype(str).str.strip().str.lower().isin(MISSING)


def read_numbers(
    cells: "pd.Series", what: str, *, are_whole: bool = False, are_decimal: bool = False
) -> NDArray[Any]:
    """Read a column of numbers, whose cells together show whether the decimal mark is a comma.

    The cells are text, indexed by line number, and `what` says in an error what each must be, as in
    "a number". With `are_decimal`, a mark that every cell has is a decimal mark, as in 12,500
    seconds.
    """
    texts = cells.str.replace("[\\s'\u2019\u202f]", "", regex=True).str.replace("\u2212", "-")
    with_point = _numbers(texts, decimal=".", thousands=",", are_whole=are_whole)
    with_comma = _numbers(texts, decimal=",", thousands=".", are_whole=are_whole)
    values = max(with_point, with_comma, key=lambda reading: reading.count())
    if values.isna().any():
        line = values.isna().idxmax()
        raise InputError(f"line {line}: '{cells[line]}' is not {what}. Correct it, as in 12.5.")

    differ = with_point != with_comma
    if with_point.count() == with_comma.count() and differ.any():
        has_comma = texts.str.contains(",")
        if not are_decimal or has_comma.nunique() > 1:
            line = differ.idxmax()
            raise InputError(
                f"line {line}: '{cells[line]}' could have a decimal or a thousands mark. Write "
                "numbers without thousands marks, and decimals with a point."
            )
        values = with_comma if has_comma.all() else with_point
    return values.to_numpy(float)


def read_samples(cells: "pd.Series") -> NDArray[Any]:
    """Read a column that pandas has parsed as floats, with NaN where a cell is empty."""
    if cells.dtype.kind in "fiu":
        return cells.to_numpy(float)
    is_there = ~is_missing(cells)
    values = np.full(len(cells), np.nan)
    values[is_there.to_numpy()] = read_numbers(cells[is_there].astype(str).str.strip(), "a number")
    return values


def read_times_of_day(cells: "pd.Series") -> NDArray[Any]:
    """Read dates or times of day as seconds since midnight, with NaN where a cell has none."""
    import pandas as pd

    of_day = cells.astype(str).str.extract(r"(\d+:\d\d:\d\d[.,]?\d*)")[0].str.replace(",", ".")
    return pd.to_timedelta(of_day, errors="coerce").dt.total_seconds().to_numpy()


def _numbers(texts: "pd.Series", decimal: str, thousands: str, are_whole: bool) -> "pd.Series":
    """Read numbers that have the given marks, with NaN for any cell that is no such number."""
    whole = rf"(?:\d*|[1-9]\d{{0,2}}(?:\{thousands}\d{{3}})+)"
    fraction = "0*" if are_whole else r"\d*"
    pattern = rf"[+-]?{whole}(?:\{decimal}{fraction})?(?:[eE][+-]?\d+)?"
    is_number = texts.str.fullmatch(pattern) & texts.str.match(r"[^eE]*\d")
    plain = texts.str.replace(thousands, "").str.replace(decimal, ".")
    return plain.where(is_number).astype(float)
