"""Compare what different sources say about one recording, and settle it or refuse.

Readers collect the statements, and leave each comparison to this module, so that it is made once
for all formats. A refusal names the config key that settles the matter. Rates, time stamps
and sample counters are compared in `timing`.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.channel_names import has_biosemi_numbers, is_eeg, is_electrode, matching_name
from eegtransfer.datasets.recording import Classes, Events, class_indices, comparable
from eegtransfer.errors import InputError, listing, require

# Two sources mark the same event if they differ by fewer seconds than this.
_SAME_EVENT = 0.25
# The columns `onset` and `sample` agree within this many seconds, since onsets may be rounded.
_SAME_ONSET = 0.06


def settle_onsets(
    by_onset: NDArray[Any], by_sample: NDArray[Any], own: Sequence[Events], rate: float
) -> NDArray[Any]:
    """Settle an events table's times between its columns `onset` and `sample`.

    Both are given in samples, the second with NaN for an empty cell. Where they differ, the
    recording's `own` markers decide, if they confirm one column alone.
    """
    tolerance = _SAME_ONSET * rate + 1
    differences = np.nan_to_num(np.abs(by_onset - by_sample))
    if np.all(differences <= tolerance):
        return by_onset
    marked = np.concatenate([events.samples for events in own])
    confirmed = []
    for samples in (by_onset, np.where(np.isnan(by_sample), by_onset, by_sample)):
        is_marked = _partners(samples, marked, tolerance)[differences > tolerance] >= 0
        if is_marked.mean() > 0.9:
            confirmed.append(samples.round().astype(int))
    require(
        len(confirmed) == 1,
        f"its columns onset and sample differ by up to {differences.max() / rate:.3g} s at "
        f"{rate:g} Hz. Say which is right, with `event_times: onset` or `event_times: sample`.",
    )
    return confirmed[0]


def check_table_agrees(table: Events, own: Events, classes: Classes, rate: float) -> None:
    """Refuse an events table whose cues contradict the recording's. Either may leave some out."""
    n_shared = _count_shared(table, own, classes, rate)
    require(
        max(n_shared, _count_shared(own, table, classes, rate)) >= min(len(table), len(own)),
        f"its events table disagrees with its own markers ({own.source}): only {n_shared} of the "
        f"table's {len(table)} cues have the same time and class there. If the table is right, "
        f"set `stim_channel: {table.source}`. Otherwise correct the table, or leave out `events`.",
    )


def combine_sources(
    first: Events, others: Sequence[Events], classes: Classes, rate: float
) -> list[str]:
    """Name the sources whose cues are used, where several of a file's sources hold cues.

    A source that repeats cues of the first adds nothing. One that covers another part of the
    recording, or other classes, is used as well. Any other contradicts the first.
    """
    used = [first]
    for other in others:
        known = Events.joined(used)
        n_shared = _count_shared(other, known, classes, rate)
        if n_shared == len(other):
            continue
        coincides = np.any(_partners(other.samples, known.samples, _SAME_EVENT * rate) >= 0)
        is_apart = len(other) > 1 and all(_follow_each_other(other, events) for events in used)
        known_labels, labels = (set(class_indices(e.markers, classes)) for e in (known, other))
        require(
            not coincides and (is_apart or known_labels.isdisjoint(labels)),
            f"both {first.source} and {other.source} hold cues, and {len(other) - n_shared} of the "
            "second's differ in time or class. Name the one to read under `stim_channel`.",
        )
        used.append(other)
    return [events.source for events in used]


def names_of_codes(cues: Events, readings: Sequence[Events], rate: float) -> dict[str, str]:
    """Find the name that a file gives each code among its cues, in another reading of them."""
    codes = cues.select([marker.lstrip("-").isdigit() for marker in cues.markers])
    for events in readings:
        partners = _partners(codes.samples, events.samples, _SAME_EVENT * rate)
        if len(codes) and np.all(partners >= 0):
            pairs = set(zip(codes.markers, events.select(partners).markers, strict=True))
            names = dict(sorted(pairs))
            are_words = all(any(map(str.isalpha, name)) for name in names.values())
            if are_words and len(pairs) == len(names) == len(set(names.values())):
                return names
    return {}


def check_codes_agree(accounts: Mapping[str, Sequence[Mapping[str, Any]]]) -> None:
    """Refuse a code under `classes` that has different names in a data set's files.

    `accounts` has the `MarkerAccount` of each subject's files, by how a message names the subject.
    """
    users: dict[str, dict[str, str]] = defaultdict(dict)
    for who, its_accounts in accounts.items():
        for account in its_accounts:
            for code, name in account["names"].items():
                users[code].setdefault(name, who)
    for code, by_name in users.items():
        of_other_codes = {comparable(name) for key in users.keys() - {code} for name in users[key]}
        for one, other in combinations(by_name, 2):
            shorter, longer = sorted((comparable(one), comparable(other)), key=len)
            # `left` and `left_hand` are one name. `move` and `no_move`, which two codes have, are not.
            is_short_form = shorter in longer and of_other_codes.isdisjoint([shorter, longer])
            require(
                shorter == longer or is_short_form,
                f"The code {code} is called '{one}' in a file of {by_name[one]}, and '{other}' in "
                f"a file of {by_name[other]}. Give names under `classes`, in place of the codes.",
            )


def match_channel_table(channels: Sequence[str], listed: Mapping[str, str]) -> dict[str, str]:
    """Find each of a file's channels in a BIDS `channels.tsv`, by its name or else by its place.

    `listed` has the table's names in order, each with its kind, such as `eeg`. The result has the
    table's name for each channel that it lists. Places count only where the file's unmatched
    channels bear no electrode's name, as with `EEG 001`, and the matched ones agree with them.
    """
    found = {}
    for spelling in listed:
        name = spelling if spelling in channels else matching_name(spelling, channels)
        if name in channels:
            found[name] = spelling
    only_in_file = [name for name in channels if name not in found]
    only_in_table = [name for name in listed if name not in found.values()]
    if not only_in_file or not only_in_table:
        return found

    # The table may leave out channels at the end, such as a trigger line.
    by_place = dict(zip(channels, listed, strict=False))
    is_in_order = len(listed) <= len(channels) and found.items() <= by_place.items()
    has_electrodes = any(map(is_electrode, only_in_file)) and not has_biosemi_numbers(channels)
    is_unanchored = len(only_in_file) > len(only_in_table) and not found  # Which are left out?
    if is_in_order and not has_electrodes and not is_unanchored:
        return by_place
    # Names that only one side has do not clash, unless both sides' are of EEG.
    lists_more_eeg = any(listed[name] in ("eeg", "bad") for name in only_in_table)
    if found and not (lists_more_eeg and any(map(is_eeg, only_in_file))):
        return found
    raise InputError(
        f"its channels.tsv lists {listing(only_in_table)}, where the file has "
        f"{listing(only_in_file)}. Correct the table, or give the file's channels the table's "
        "names under `channel_names`."
    )


def _partners(samples: NDArray[Any], others: NDArray[Any], tolerance: float) -> NDArray[Any]:
    """Give the position of the nearest of `others` to each sample, or -1 if none is that near."""
    if not len(others):
        return np.full(len(samples), -1)
    order = np.argsort(others, kind="stable")
    midpoints = (others[order][1:] + others[order][:-1]) / 2
    nearest = order[np.searchsorted(midpoints, samples)]
    return np.where(np.abs(others[nearest] - samples) <= tolerance, nearest, -1)


def _count_shared(cues: Events, others: Events, classes: Classes, rate: float) -> int:
    """Count the cues that the others have too, at the same time and of the same class."""
    partners = _partners(cues.samples, others.samples, _SAME_EVENT * rate)
    labels, other_labels = (class_indices(events.markers, classes) for events in (cues, others))
    return int(np.sum((partners >= 0) & (labels == other_labels[partners])))


def _follow_each_other(one: Events, other: Events) -> bool:
    return bool(one.samples.max() < other.samples.min() or other.samples.max() < one.samples.min())
