"""Give each electrode one spelling, and tell which of a file's channels are EEG."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from eegtransfer.errors import listing, require, suggest
from eegtransfer.notes import Note

# What recorders add around a name: a prefix, a reference, padding dots or a unit.
_DECORATION = re.compile(r"^EEG[\s:._-]+(?=[A-Z])|[\s_-](REF|LE|AVG|CAR)$|\.+$")
_UNIT = re.compile(r"\s*[(\[][U\u039cM]?V[)\]]$")
_EARS = r"\(?([AM][12]([+/]?[AM][12])?|A12|LM|RM|RE|AV|AR|AVE)\)?(/2)?"
_ON_EARS = re.compile(rf"(?![AM][12]\W)(\w+?)\s*[\s:/_-]\s*{_EARS}")
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_ROW_AND_COLUMN = re.compile(r"([A-Z]{1,3}?)(\d{1,2}H?|Z)")
# The rows and the columns of the 10-5 system.
_SITE = (
    "(N|FP|AFP|AF|AFF|FAF|F|FFC|FFT|FC|FT|FCC|FTT|CFC|C|T|CCP|TTP|CP|TP|CPP|TPP|PCP|P|PPO|PO|POO"
    "|OPO|O|OI|I|CB|A|M)(Z|[1-9]H?|1[0-2]H?)"
)
# An electrode, a bipolar pair, or either with the running number of a doubled name.
_ELECTRODE = re.compile(rf"{_SITE}(-{_SITE})?(-\d+)?", re.IGNORECASE)
_NUMBERED = re.compile(r"((EEG|EXG)? ?(CH|CHAN|CHANNEL|ELECTRODE)?|[A-H])[\s._#-]*\d+|EEG")
_TRIGGER = re.compile(r"^(STI|STATUS|TRIG|TRG|MARKER|MRK|MKR|EVENT)")
# Emotiv numbers its markers, and gives their kind, on lines beside that of their values.
_ABOUT_MARKERS = re.compile(r"MARKER[ ._-]?(INDEX|ID|TYPE)")
_COUNTER = re.compile(
    r"(SAMPLE|PACKET|PACKAGE|PKG)S?[ ._-]?(INDEX|ID|NO|NUM|NUMBER|COUNT|COUNTER)?|COUNTER|INDEX|IDX"
)
_OTHER_SIGNAL = re.compile(
    r"^[HVLR]?-?(EOG|ECG|EKG|EMG)|^([HV]EO|[LR]OC$|RESP|GSR|EXG(?! CHANNEL)|AUX|ACC|GYRO)"
)
_NEVER_EEG = re.compile(
    r"EOG|ECG|EKG|EMG|TRIG|CURSOR|COUNT|QUALITY|BATTERY|IMPED|TIME|INDEX|LABEL|CLASS|TARGET"
    r"|FEEDBACK|PHOTO|^(CQ|EQ|POW|MOT|PM)[\s._-]"
)


class EegChannels(NamedTuple):
    """The positions of the EEG among a file's channels, their standard names, and notes."""

    rows: list[int]
    names: list[str]
    notes: list[Note]


@cache
def standard_name(name: str) -> str:
    """Give the standard spelling of a channel's name.

    `c3`, `C3..`, `EEG:C3` and `EEG C3-A1` all give `C3`. `FCZ` gives `FCz`, and the old name `T3`
    gives `T7`. A bipolar pair stays a pair: `t3-t5` gives `T7-P7`.
    """
    upper = _undecorated(name)
    if (on_ears := _ON_EARS.fullmatch(upper)) and _ELECTRODE.fullmatch(on_ears[1]):
        upper = on_ears[1]
    sites = re.split(r"\s*-\s*", upper)
    if not all(_ROW_AND_COLUMN.fullmatch(site) for site in sites):
        return upper
    return "-".join(_cased(_OLD_NAMES.get(site, site)) for site in sites)


def standard_names(names: Sequence[str]) -> list[str]:
    """Give the standard names of one recording's channels, without merging any two.

    Channels such as `C3-A1` and `C3-A2`, or `T3` and `T7`, keep what tells them apart.
    """
    standard = [standard_name(name) for name in names]
    counts = Counter(standard)
    for row, name in enumerate(names):
        if counts[standard[row]] > 1:
            standard[row] = _cased(_undecorated(name))
    return standard


def matching_name(name: str, available: Collection[str]) -> str:
    """Find how a channel is spelt among `available`, or else give its standard name."""
    spelt_alike = [other for other in available if _undecorated(other) == _undecorated(name)]
    standard = standard_name(name)
    aliases = spelt_alike or [other for other in available if standard_name(other) == standard]
    return aliases[0] if len(aliases) == 1 else standard


def is_electrode(name: str) -> bool:
    """Tell whether a name is that of a site of the 10-5 system, or of a pair of sites."""
    return bool(_ELECTRODE.fullmatch(standard_name(name)))


def is_trigger(name: str) -> bool:
    """Tell whether a name is usual for a trigger line, such as `STI 014` or `Status`."""
    return bool(_TRIGGER.search(standard_name(name)))


def holds_markers(name: str) -> bool:
    """Tell whether a name is that of a trigger line whose codes can be cues."""
    return is_trigger(name) and not _ABOUT_MARKERS.fullmatch(standard_name(name))


def is_counter(name: str) -> bool:
    """Tell whether a name is usual for an amplifier's count of its samples."""
    return bool(_COUNTER.fullmatch(standard_name(name)))


def renamed(channels: Sequence[str], names: Sequence[str] | Mapping[str, str]) -> list[str]:
    """Apply the config's `channel_names` to a file's channels.

    `names` has a name for every channel or for every EEG channel, in order, or else new names by
    old.
    """
    if isinstance(names, Mapping):
        new_names = {}
        for old, new in names.items():
            found = matching_name(old, channels)
            require(
                found in channels or matching_name(new, channels) in channels,
                f"it has no channel '{old}' for `channel_names` to rename. {suggest(old, channels)}",
            )
            new_names[found] = new
        return [new_names.get(name, name) for name in channels]
    if list(channels) == [name for name in names if name in channels]:
        return list(channels)  # The names have already served as a table's header.
    rows = range(len(channels)) if len(names) == len(channels) else eeg_channels(channels).rows
    require(
        len(rows) == len(names),
        f"it has {len(rows)} EEG channels, and `channel_names` lists {len(names)}.",
    )
    by_row = dict(zip(rows, names, strict=True))
    return [by_row.get(row, name) for row, name in enumerate(channels)]


def is_eeg(name: str) -> bool:
    """Tell whether a name can be EEG's, unlike those of eye, muscle, heart and trigger lines."""
    return not (is_trigger(name) or _OTHER_SIGNAL.search(standard_name(name)))


def has_biosemi_numbers(names: Collection[str]) -> bool:
    """Tell whether channels go by BioSemi's A1 to D32. Its C3 and C4 are then no 10-20 sites."""
    return "A3" in names and "Cz" not in names  # With a Cz, some have been renamed to their sites.


def eeg_channels(names: Sequence[str], keep: Collection[str] = ()) -> EegChannels:
    """Choose the EEG among a file's channels, by their names.

    Other channels must go, since a cursor or a counter can give away the label. Those in `keep`
    stay whatever they are called. Channels that share a name are numbered, as in ``C3-0`` and
    ``C3-1``.
    """
    standard = standard_names(names)
    doubled = [name for name, count in Counter(standard).items() if count > 1]
    unique = []
    for row, name in enumerate(standard):
        unique.append(f"{name}-{standard[:row].count(name)}" if name in doubled else name)
    candidates = [row for row, name in enumerate(standard) if is_eeg(name)]
    likely = _likely_eeg([standard[row] for row in candidates])
    wanted = {matching_name(name, unique) for name in keep}
    rows = [row for row, name in enumerate(standard) if name in likely or unique[row] in wanted]

    notes = []
    if doubled_eeg := [name for name in doubled if is_eeg(name)]:
        text = f"Several channels are called {listing(doubled_eeg)}, and are matched by position."
        notes.append(Note("doubled_channels", text))
    if left_out := [names[row] for row in candidates if row not in rows]:
        text = f"Channels whose names are no electrode's are left out: {listing(left_out)}."
        notes.append(Note("unused_channels", text))
    unknown = [names[row] for row in rows if not is_electrode(standard[row])]
    is_numbered = any(_NUMBERED.fullmatch(name) and not is_electrode(name) for name in likely)
    if 0 < len(unknown) < len(rows) and not is_numbered:
        text = f"Channels whose names are no electrode's are used: {listing(unknown)}."
        notes.append(Note("unknown_channels", text))
    return EegChannels(rows, [unique[row] for row in rows], notes)


def _likely_eeg(names: Sequence[str]) -> set[str]:
    """Take the electrodes if they are half the names, else add numbered channels, else all."""
    possible = [name for name in names if not _NEVER_EEG.search(name)]
    electrodes = [name for name in possible if is_electrode(name)]
    numbered = [name for name in possible if is_electrode(name) or _NUMBERED.fullmatch(name)]
    for group in (numbered,) if has_biosemi_numbers(names) else (electrodes, numbered):
        if len(group) >= max(2, len(possible) / 2):
            return set(group)
    return set(possible)


@cache
def _undecorated(name: str) -> str:
    return _DECORATION.sub("", _UNIT.sub("", str(name).strip().strip("\0'\" ").upper()))


def _cased(upper: str) -> str:
    site = _ROW_AND_COLUMN.fullmatch(upper)
    return site[1].replace("FP", "Fp") + site[2].lower() if site else upper
