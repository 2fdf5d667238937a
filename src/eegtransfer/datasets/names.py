"""What the names of subjects, sessions and files state: which are the same, and which is first."""

import re
import unicodedata
from typing import Any

#: What counts sessions in a name, as in day2 or ses-pre.
SESSION_COUNTER = re.compile(
    r"(?<![^\W\d_])(?:(?:session|sess?|day|visit)[-_ ]?\d+|ses-[^\W_]+)", re.IGNORECASE
)
#: A date that starts with its year, and the time of day if that follows.
TIME_STAMP = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_.]?(0[1-9]|1[012])[-_.]?([012]\d|3[01])"
    r"(?:[-_ Tt]{0,2}(\d\d)[-_.:h]?(\d\d)(?:[-_.:m]?(\d\d))?)?(?!\d)"
)
_MONTHS = "january february march april may june july august september october november december"
_MONTH = "|".join(f"{month}|{month[:3]}" for month in _MONTHS.split())
_OTHER_DATE = re.compile(
    rf"""(?<!\d)(?:
        \d\d?([-._])\d\d?\1\d{{4}}                       # 28_02_2024
      | (?<!(?<![a-z])[a-z])\d\d?([-._])\d\d?\2\d\d     # 28-02-24, but not S01_02_03
      | (?:0[1-9]|[12]\d|3[01]){{2}}(?:20)?\d\d          # 28022024 or 280224
      | \d\d?[-._ ]?(?:{_MONTH})(?![a-z])[-._ ]?\d*      # 28Feb2024
    )(?!\d)""",
    re.IGNORECASE | re.VERBOSE,
)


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

    So `day2` and `day10` do, and `train` and `test` do not. Nor do dates, unless they start with
    the whole year, since the day or the month may stand first.
    """
    names = [unicodedata.normalize("NFKC", name).casefold().strip() for name in (first, second)]
    for place, (one, other) in enumerate(zip(*map(natural_order, names), strict=False)):
        if one != other:
            is_in_dates = all(_is_in_other_date(name, place) for name in names)
            return isinstance(one, int) and one < other and not is_in_dates
    return False


def _is_in_other_date(name: str, place: int) -> bool:
    """Tell whether this part of a name's `natural_order` is in a date that has no year in front."""
    start = len("".join(re.split(r"(\d+)", name)[:place]))
    blanked = TIME_STAMP.sub(lambda stamp: " " * len(stamp[0]), name)
    return any(date.start() <= start < date.end() for date in _OTHER_DATE.finditer(blanked))
