"""Ask the user about a marker that may be a cue and is passed over, or may be none and is used."""

import difflib
import os
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from eegtransfer.datasets.pauses import is_remark
from eegtransfer.datasets.recording import UNUSED, Classes, Events, class_indices, comparable
from eegtransfer.errors import listing, require


def ask_about_doubts(
    events: Events, classes: Classes, options: Mapping[str, Any], rate: float | None
) -> None:
    """Refuse markers whose meaning is in doubt, and name the key that settles it.

    `events` has all markers of the source that is read. `rate` is in Hz, or None if they are the
    labels of ready-made trials.
    """
    cues = events.of_classes(classes)
    if not cues:  # The error for a missing class lists the file's markers.
        return
    unused = _unused_markers(events, classes, options)
    _ask_about_typing_errors(unused, events, classes)
    if rate:
        _ask_about_added_bits(unused, events, cues, rate)
        _ask_about_tags(cues, classes)


def _unused_markers(events: Events, classes: Classes, options: Mapping[str, Any]) -> list[str]:
    """List the markers of no class, but for remarks and those that the config ignores."""
    ignored = {comparable(str(marker)) for marker in options.get("ignore_markers", ())}
    markers = list(dict.fromkeys(events.markers))
    unused = []
    for marker, label in zip(markers, class_indices(markers, classes), strict=True):
        if label == UNUSED and comparable(marker) not in ignored and not is_remark(marker):
            unused.append(marker)
    return unused


def _ask_about_typing_errors(unused: Sequence[str], events: Events, classes: Classes) -> None:
    """Refuse a marker that looks like a class's, mistyped. `T0` is no typing error for `T1`."""
    counts = Counter(map(comparable, events.markers))
    wanted = {comparable(marker): marker for marker in chain(*classes.values())}
    # What all classes share, as OpenViBE's OVTK_GDF_ does, makes no two markers alike.
    prefix = os.path.commonprefix([text for text in wanted if not text.startswith("(")])  # noqa: RUF071
    endings = {text.removeprefix(prefix): text for text in wanted}
    for marker in unused:
        text = comparable(marker)
        nearest = difflib.get_close_matches(text.removeprefix(prefix), endings, 1, 0.75)
        if not nearest or re.search(r"[\d/]", marker):
            continue
        meant = endings[nearest[0]]
        # A marker that is as common as the cue, or much longer, is another step of each trial.
        is_slip = counts[text] <= max(1, counts[meant] / 2) or not counts[meant]
        require(
            not is_slip or abs(len(text) - len(meant)) > 2,
            _question(marker, counts[text], f"looks like '{wanted[meant]}'"),
        )


def _ask_about_added_bits(unused: Sequence[str], events: Events, cues: Events, rate: float) -> None:
    """Refuse a rare code that is a cue's plus a high bit just before it, as a held button gives."""
    cue_codes = set(map(_code, cues.markers)) - {0}
    gaps = np.diff(events.samples, prepend=0, append=np.inf)
    is_close = np.minimum(gaps[:-1], gaps[1:]) < rate
    counts, suspects = Counter(events.markers), Counter[tuple[str, int]]()
    for row in (np.flatnonzero(is_close[1:]) + 1).tolist():
        marker, bit = events.markers[row], _code(events.markers[row - 1])
        if _code(marker) - bit in cue_codes and bit.bit_count() == 1 and bit > 2 * max(cue_codes):
            suspects[marker, bit] += 1
    for (marker, bit), count in suspects.items():
        is_rare = count == counts[marker] and count <= max(1, len(cues) / 4)
        cause = f"may be the cue {_code(marker) - bit} with the bit of {bit} still on"
        require(marker not in unused or not is_rare, _question(marker, count, cause))


def _code(marker: str) -> int:
    """Give the number in a marker such as `129` or `Stimulus/S129`, or else 0."""
    digits = re.fullmatch(r"(?:.*/)?S? *(\d{1,9})", marker)
    return int(digits[1]) if digits else 0


def _question(marker: str, count: int, cause: str) -> str:
    return (
        f"the marker '{marker}' ({count}x) {cause}. If it is a cue, add it to its class under "
        "`classes`. If it is none, list it under `ignore_markers`."
    )


def _ask_about_tags(cues: Events, classes: Classes) -> None:
    """Refuse to take both `cue/left` and `feedback/left` for a class that only says `left`."""
    listed = set(map(comparable, chain(*classes.values())))
    by_ending = defaultdict(set)
    for marker in set(cues.markers):
        tag, _, ending = marker.rpartition("/")
        if tag and comparable(marker) not in listed:
            by_ending[comparable(ending)].add(marker)
    for markers in by_ending.values():
        require(
            len(markers) == 1,
            f"the markers {listing(sorted(markers))} all fit one class. Under `classes`, give the "
            "full names of those that are cues.",
        )
