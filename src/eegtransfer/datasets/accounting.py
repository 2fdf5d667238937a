"""Account for every marker of a file: which became trials, and which were passed over.

A file may mark its trials in several places, such as annotations, trigger lines, streams and an
events table. One is read. If a marker that is passed over may be a cue, the user is asked.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypedDict

import numpy as np

from eegtransfer.datasets.doubtful_markers import ask_about_doubts
from eegtransfer.datasets.recording import (
    TABLE_SOURCE,
    UNUSED,
    Classes,
    Events,
    ReadyMade,
    Recording,
    class_indices,
)
from eegtransfer.datasets.witnesses import check_table_agrees, combine_sources, names_of_codes
from eegtransfer.errors import listing, require

Part = Recording | ReadyMade
# A file's runs are put on one time line, this many samples apart.
_RUNS_APART = 2**44


class MarkerAccount(TypedDict):
    """What became of one file's markers, in a form that can be stored as JSON.

    `source` is the line, stream or column that was read. `trials` counts the markers that stood for
    each class, and `passed_over` the other markers of each source. `names` has the file's own name
    for each code that was used.
    """

    source: str
    trials: dict[str, dict[str, int]]
    passed_over: dict[str, dict[str, int]]
    names: dict[str, str]


def settle_markers(
    parts: Sequence[Part], classes: Classes, options: Mapping[str, Any]
) -> tuple[list[Part], MarkerAccount]:
    """Choose a file's cues among its markers, or refuse if that is in doubt.

    Parameters
    ----------
    parts : sequence of Recording or ReadyMade
        All that `read_file` found in one file.
    classes : mapping
        Each class's name, with the markers that stand for it.
    options : mapping
        The data set's reading keys, of which `ignore_markers` lists markers that are no cues.

    Returns
    -------
    parts : list of Recording or ReadyMade
        Copies with one list of markers each. That of a `Recording` holds only cues.
    account : MarkerAccount
        What became of each marker.
    """
    require(parts, "it holds no trials.")
    true_rate = parts[0].rate if isinstance(parts[0], Recording) else None
    rate = true_rate or 1.0  # Ready-made trials count as one a second.
    readings = whole_readings(parts)
    by_source = _best_of_each_source(readings, classes)

    cues = {source: events.of_classes(classes) for source, events in by_source.items()}
    used = _choose_sources(cues, by_source, classes, options.get("stim_channel", ""), rate)
    chosen = Events.joined([by_source[source] for source in used])
    require(not chosen.fault, chosen.fault)
    labels = class_indices(chosen.markers, classes)
    is_cue = labels != UNUSED
    ask_about_doubts(chosen, classes, options, true_rate)

    account = MarkerAccount(source=listing(used), trials={}, passed_over={}, names={})
    for label, name in enumerate(classes):
        account["trials"][name] = dict(Counter(chosen.select(labels == label).markers))
    for source, events in by_source.items():
        unused = Counter(events.markers) - Counter(cues[source].markers if source in used else ())
        if unused:
            account["passed_over"][source] = dict(unused)
    if "expect" not in options:  # The catalogue knows what the codes of an official file mean.
        account["names"] = names_of_codes(chosen.select(is_cue), readings, rate)

    settled: list[Part] = []
    for number, part in enumerate(parts):
        if isinstance(part, ReadyMade):
            settled.append(replace(part, markers=[_in_part(chosen, number).markers]))
        else:
            is_test = None if part.is_test is None else part.is_test[is_cue]
            events = _in_part(chosen.select(is_cue), number)
            settled.append(replace(part, events=[events], is_test=is_test))
    return settled, account


def marker_counts(accounts: Iterable[MarkerAccount]) -> Counter[str]:
    """Count every marker of some files, whether it was used or not."""
    total = Counter[str]()
    for account in accounts:
        in_file = Counter[str]()  # Several sources may mark the same event, which counts once.
        for counts in (*account["trials"].values(), *account["passed_over"].values()):
            in_file |= Counter(counts)
        total += in_file
    return total


def describe_markers(accounts: Iterable[MarkerAccount]) -> list[str]:
    """Sum up the accounts of some files, in a line for each source that was read or passed over."""
    used: dict[str, dict[str, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    unused: dict[str, Counter[str]] = defaultdict(Counter)
    for account in accounts:
        for name, counts in account["trials"].items():
            if counts:
                used[account["source"]][name].update(counts)
        for source, counts in account["passed_over"].items():
            unused[source].update(counts)

    def counted(counts: Counter[str]) -> str:
        return listing((f"{marker} ({n}x)" for marker, n in counts.most_common()), most=20)

    lines = []
    for source, by_class in used.items():
        classes = "; ".join(f"{counted(counts)} as {name}" for name, counts in by_class.items())
        lines.append(f"Markers read from {source}: {classes}")
    for source, counts_in_source in unused.items():
        lines.append(f"Markers passed over in {source}: {counted(counts_in_source)}")
    return lines


def whole_readings(parts: Sequence[Part]) -> list[Events]:
    """Give each way to read the file's markers, with all of its runs on one time line."""
    pieces: dict[tuple[str, int], list[Events]] = defaultdict(list)
    for number, part in enumerate(parts):
        if isinstance(part, ReadyMade):
            readings = [Events(np.arange(len(m)), m, source="labels") for m in part.markers]
        else:
            readings = part.events
        n_seen = Counter[str]()
        for events in readings:
            n_seen[events.source] += 1
            key = events.source, n_seen[events.source]
            pieces[key].append(events.shifted(number * _RUNS_APART))
    return [Events.joined(events) for events in pieces.values()]


def _in_part(events: Events, number: int) -> Events:
    start = number * _RUNS_APART
    return events.select(np.abs(events.samples - start) < _RUNS_APART // 2).shifted(-start)


def _best_of_each_source(readings: Sequence[Events], classes: Classes) -> dict[str, Events]:
    """Give for each source the first of its readings that holds the most classes."""
    best: dict[str, Events] = {}
    for events in sorted(readings, key=lambda events: _merit(events, classes), reverse=True):
        best.setdefault(events.source, events)
    return best


def _merit(events: Events, classes: Classes) -> tuple[bool, bool, int, bool]:
    """Rank a reading: by its number of classes, unless it merely counts or switches on and off."""
    n_classes = len(set(class_indices(events.markers, classes).tolist()) - {UNUSED})
    has_cues = n_classes > 0
    return has_cues, has_cues and _tells_classes(events, classes), n_classes, bool(events.markers)


def _tells_classes(events: Events, classes: Classes) -> bool:
    """Tell whether markers can stand for classes, unlike a running number or an on-off line."""
    kinds = set(events.markers)
    is_running_number = len(kinds) == len(events.markers) > 4 and all(map(str.isdigit, kinds))
    is_on_off = kinds <= {"0", "1"} and np.sum(class_indices(list(kinds), classes) != UNUSED) < 2
    return not is_running_number and not is_on_off


def _choose_sources(
    cues: Mapping[str, Events],
    by_source: Mapping[str, Events],
    classes: Classes,
    stim_channel: str,
    rate: float,
) -> list[str]:
    """Name the sources to read. They are given best first, and `cues` has the cues of each."""
    holding = [source for source in cues if cues[source].markers]
    in_table = [source for source in holding if source.startswith(TABLE_SOURCE)]
    telling = [source for source in holding if _tells_classes(by_source[source], classes)]
    own = [source for source in telling if source not in in_table]
    if stim_channel in in_table:
        return [stim_channel]
    if in_table and own:
        check_table_agrees(cues[in_table[0]], cues[own[0]], classes, rate)
    first, *others = in_table or holding or list(cues)[:1]
    # An on-off line counts only where each class has a source of its own.
    has_one_marker = len(set(by_source[first].markers)) == 1
    rivals = [cues[source] for source in others if source in telling or has_one_marker]
    return combine_sources(cues[first], rivals, classes, rate)
