"""Propose from a folder's names whose each recording is, and of which session and day.

Only `eegtransfer init` uses this, and the user corrects what it proposes. Where a name could mean
one person or two, it is taken for one, since a person who counts twice is their own source.
"""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from eegtransfer.datasets.names import SESSION_COUNTER, TIME_STAMP
from eegtransfer.datasets.readers.formats import suffix_of

_LETTER = r"[^\W\d_]"
_SUBJECT_WORDS = "subject|subj|sub|participant|patient|proband|person|user|control|vp|pp|id"
#: A subject's number, as in sub-3, P1 or S001, or Graz's B01 and its session in B0101T.
_NUMBERED_SUBJECT = re.compile(
    rf"(?<![^\W_])((?i:(?:{_SUBJECT_WORDS}|p)[-_ ]?\d+|s[-_ ]?\d\d+)|[AB]\d\d(?=((?:\d\d)?[TE])\b))"
)
_RUN = re.compile(
    rf"(?<!{_LETTER})(?:(?:run|block|part)[-_ ]?\d+|task-[^\W_]+)|(?<=[-\d_])r\d+", re.I
)
#: A name with the number of a visit, as in Anna2 or anna_2.
_VISIT = re.compile(rf"(?<![^\W_])([A-Z][a-z]|{_LETTER}{{3,}})[-_ ]?(\d+)(?![^\W_])")
#: A code whose number is a part of the name, as in BCI03 or sujeto001.
_CODE = re.compile(rf"[A-Z]+\d\d+|{_LETTER}+\d{{3,}}")
_NOBODY = re.compile(
    "raw|eeg|epo|epochs|data|rec|record|recording|file|openbci|brainflow|mi|motor|imagery|execution"
    "|left|right|rest|train|training|test|calib|calibration|feedback|offline|online|pre|post",
    re.I,
)


@dataclass
class Owner:
    """Whose a recording is, with what its path says of its session and of when it began.

    The subject is empty if the other paths name people, and this one does not.
    """

    subject: str
    session: str
    date: datetime | None


def propose_owners(paths: Sequence[Path], lone_name: str) -> list[Owner]:
    """Propose the owner of each path. If no path names anybody, all belong to `lone_name`."""
    all_names = [_names_in(path) for path in paths]
    shared = set.intersection(*(set(_words(" ".join(names).casefold())) for names in all_names))
    numbers = [_NUMBERED_SUBJECT.search("/".join(names)) for names in all_names]
    # A lone s01 or p1 under each person's folder counts sessions or parts.
    by_number = len({match[0] for match in numbers if match}) > 1 or all(
        match and match[0][:2].isalpha() for match in numbers
    )

    owners = []
    for path, names, number in zip(paths, all_names, numbers, strict=True):
        if number and by_number:
            level = number.string.count("/", 0, number.start())
            subject, visit = number[0], number[2] or ""
        else:
            level, subject, visit = _person_in(names, shared)
        owners.append(Owner(subject, _session_in(names, level, shared) or visit, _date_in(path)))
    if not any(owner.subject for owner in owners):
        name = next(iter(_name_words(" ".join(all_names[0]))), lone_name)
        return [replace(owner, subject=name) for owner in owners]
    return owners


def _names_in(path: Path) -> list[str]:
    """List a path's folders and its file's stem, without time stamps."""
    stem = path.name[: len(path.name) - len(suffix_of(path))]
    names = [*path.parent.parts, stem]
    return [TIME_STAMP.sub(" ", unicodedata.normalize("NFC", name)) for name in names]


def _words(name: str) -> list[str]:
    """Split a name into words, without those that count runs and sessions."""
    return re.findall(r"[^-_ .,()]+", _RUN.sub(" ", SESSION_COUNTER.sub(" ", name)))


def _name_words(name: str) -> list[str]:
    return [word for word in _words(name) if not _NOBODY.fullmatch(word)]


def _person_in(names: Sequence[str], shared: Collection[str]) -> tuple[int, str, str]:
    """Find the first word that may name a person. Give its level, it, and any visit's number."""
    for level, name in enumerate(names):
        words = [word for word in _name_words(name) if word.casefold() not in shared]
        if not words:
            continue
        word = min(words, key=str.isdecimal)  # In 01_anna, the number only counts the files.
        visit = None if _CODE.fullmatch(word) else _VISIT.search(name)
        if visit and word in (visit[0], *visit.groups()) and not _NOBODY.fullmatch(visit[1]):
            return level, visit[1], visit[2]
        return level, word, ""
    return -1, "", ""


def _session_in(names: Sequence[str], subject_level: int, shared: Collection[str]) -> str:
    """Join what a path says of its session: the other folders, and counters such as day2."""
    words = []
    for level, name in enumerate(names):
        if level not in (subject_level, len(names) - 1):
            words += [word for word in _words(name) if word.casefold() not in shared]
        words += SESSION_COUNTER.findall(name)
    return "_".join(dict.fromkeys(words))


def _date_in(path: Path) -> datetime | None:
    stamps = TIME_STAMP.findall(str(path))
    if not stamps:
        return None
    digits = "".join(field or "00" for field in stamps[-1])
    try:
        return datetime.strptime(digits, "%Y%m%d%H%M%S")
    except ValueError:  # The digits only look like a date.
        return None
