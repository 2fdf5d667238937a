"""What the names of subjects, sessions and files state: which are the same, and which is first."""

import re
import unicodedata
from typing import Any

#: What counts sessions in a name, as in day2 or ses-pre.
SESSION_COUNTER = re.compile(
    r"(?<![^\W\d_])(?:(?:session|sess?|day|visit)[-_ ]?\d+|ses-[^\W_]+)", re.IGNORECASE
)
_YEAR_LAST = re.compile(r"(?<!\d)\d\d?([-._])\d\d?\1\d{4}(?!\d)")


def name_key(name: str) -> str:
    """Give the one spelling of a name, whatever its letter case and Unicode form.

    A number loses its leading zeros, as it does in a spreadsheet.
    """
    folded = unicodedata.normalize("NFKC", name).casefold().strip()
    number = re.fullmatch(r"0*(\d+)(\.0)?", folded)
    return number[1] if number else folded


def natural_order(text: str) -> list[Any]:
    """Give a key for sorting by which run 2 comes before run 10."""
    parts = re.split(r"(\d+)", text)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def states_order(first: str, second: str) -> bool:
    """Tell whether two names state that `first` came first, by the number at which they differ.

    So `day2` and `day10` do, and `train` and `test` do not. Nor do dates that end with the year,
    since either the day or the month may stand first.
    """
    dates = [_YEAR_LAST.search(name) for name in (first, second)]
    if dates[0] and dates[1] and dates[0][0] != dates[1][0]:
        return False
    pairs = zip(natural_order(name_key(first)), natural_order(name_key(second)), strict=False)
    for one, other in pairs:
        if one != other:
            return isinstance(one, int) and one < other
    return False
