"""Read events tables and BIDS channel tables, as spreadsheets, programs and people write them."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.pauses import is_bad
from eegtransfer.datasets.readers.table_cells import (
    MARKER_COLUMNS,
    MISSING,
    column_key,
    is_missing,
    read_numbers,
)
from eegtransfer.datasets.readers.text_table import SEPARATORS, Layout, TextTable, split_line
from eegtransfer.datasets.recording import TABLE_SOURCE, Events, marker_text
from eegtransfer.datasets.witnesses import settle_onsets
from eegtransfer.errors import InputError, listing, located, require, suggest
from eegtransfer.notes import Note

if TYPE_CHECKING:
    import pandas as pd

# The headings of time columns, as `column_key` gives them, by their unit.
_SECONDS = ("onset", "onsets", "onsetsec", "onsetseconds", "time", "times", "timesec", "seconds")
_MILLISECONDS = ("onsetms", "timems")
_SAMPLES = ("sample", "samples", "onsetsample")
_TIME_COLUMNS = (*_SECONDS, *_MILLISECONDS, *_SAMPLES)
# Each heading of durations, with a time column of the same unit. None is the onsets' unit.
_DURATIONS = {
    "duration": None,
    **dict.fromkeys(("durations", "durationsec", "durationseconds"), "seconds"),
    "durationms": "timems",
    "durationsamples": "samples",
}
_COMMENT = re.compile(r'\s*"?#([\s,;|"]|$)')  # A marker such as "#1" is no comment.


def read_events(
    path: Path, rate: float, options: Mapping[str, Any], own: Sequence[Events]
) -> tuple[list[Events], list[Note]]:
    """Read a CSV or TSV table with a row for each event.

    The result has the same onsets once for each column that could hold the markers, and a note on
    any trials without an onset. Among the `options`, `event_times` chooses between the columns
    `onset` and `sample`, and `stim_channel` may name a column, as in `events/hand`. `own` has the
    recording's own markers, and `rate` is in Hz.
    """
    stim_channel = options.get("stim_channel", "")
    is_chosen = stim_channel.startswith(TABLE_SOURCE)
    chosen = [_key(stim_channel.removeprefix(TABLE_SOURCE))] if is_chosen else []
    with located(f"its events table {path}"):
        table = read_table(path, _TIME_COLUMNS, (*MARKER_COLUMNS, *_DURATIONS, *chosen))
        if table is None and any(map(len, own)):
            table = read_table(path, _TIME_COLUMNS, _TIME_COLUMNS)
        if table is None:
            raise InputError(
                "it has no header with a time column (onset, in seconds, or sample) and a marker "
                "column (trial_type, label, class, marker or value)."
            )
        times = [name for name in _TIME_COLUMNS if name in table]
        in_samples = [name for name in times if name in _SAMPLES]
        time = in_samples[0] if in_samples and options.get("event_times") == "sample" else times[0]
        columns = chosen or [name for name in MARKER_COLUMNS if name in table]
        for name in columns:
            require(name in table, f"it has no column '{name}'. {suggest(name, table.columns)}")
        # BIDS writes n/a for a time that is unknown. An empty cell is more likely a slip.
        is_marked = ~table[columns].apply(is_missing).all(axis=1)
        # Some programs write None for an empty cell, but with a time it may be a class.
        is_marked |= table[columns].map(str.lower).eq("none").any(axis=1) & ~is_missing(table[time])
        is_untimed = is_missing(table[time]) & (table[time] != "")
        untimed, table = table[is_marked & is_untimed], table[is_marked & ~is_untimed]
        if not columns or not len(table):
            return [], []
        samples = _in_samples(table[time], time, rate)
        if in_samples and "event_times" not in options:
            stated = table[in_samples[0]].str.extract(r"^(-?\d+(?:\.0*)?)$")[0].to_numpy(float)
            samples = samples if time in _SAMPLES else settle_onsets(samples, stated, own, rate)
        durations = _bad_durations(table, columns, times[0], rate)

    events = []
    for name in columns:
        markers = [marker_text(text) for text in table[name]]
        source = stim_channel if is_chosen else TABLE_SOURCE + table.attrs["headings"][name]
        events.append(Events(samples, markers, durations, source))
    return events, _untimed_notes(untimed[columns[0]], table[columns[0]])


def _key(heading: str) -> str:
    """Give a heading's `column_key` with its digits, which tell `value2` from `value`."""
    return column_key(heading) + re.sub(r"\D", "", heading)


def read_channel_kinds(path: Path) -> dict[str, str]:
    """Read from a BIDS `channels.tsv` whether each channel is `eeg`, `bad`, `stim` or `misc`."""
    with located(f"its channel table {path}"):
        table = read_table(path, ["name"], ["type", "status"])
    kinds = {}
    for row in [] if table is None else table.to_dict("records"):
        stated = row.get("type", "").lower()
        if stated in ("eeg", *MISSING):
            kinds[row["name"]] = "bad" if row.get("status", "").lower() == "bad" else "eeg"
        else:
            kinds[row["name"]] = "stim" if stated in ("trig", "stim") else "misc"
    return kinds


def _untimed_notes(untimed: "pd.Series", timed: "pd.Series") -> list[Note]:
    """Note the rows without an onset whose marker other rows have with one."""
    lost = [f"{marker} (line {line})" for line, marker in untimed[untimed.isin(timed)].items()]
    text = f"Rows of the events table with no onset are passed over: {listing(lost)}."
    return [Note("untimed_events", text)] if lost else []


def _in_samples(cells: "pd.Series", unit: str, rate: float) -> NDArray[Any]:
    """Convert times to samples. `unit` is the heading of a time column in the same unit."""
    if unit in _SAMPLES:
        return read_numbers(cells, "a whole number of samples", are_whole=True).round().astype(int)
    times = read_numbers(cells, "a time written like the others", are_decimal=unit in _SECONDS)
    samples_per_unit = rate if unit in _SECONDS else rate / 1000
    return np.round(times * samples_per_unit).astype(int)


def _bad_durations(
    table: "pd.DataFrame", columns: Sequence[str], time: str, rate: float
) -> NDArray[Any]:
    """Read the durations of bad spans, in samples. No other is used, so no other can be an error."""
    durations = np.zeros(len(table), dtype=int)
    if column := next((name for name in _DURATIONS if name in table), None):
        is_span = table[list(columns)].map(is_bad).any(axis=1) & ~is_missing(table[column])
        unit = _DURATIONS[column] or time
        durations[is_span.to_numpy()] = _in_samples(table[column][is_span], unit, rate)
    return durations


def read_table(path: Path, first: Sequence[str], second: Sequence[str]) -> "pd.DataFrame | None":
    """Read a table whose header has one of the `first` headings and one of the `second`.

    The cells are text, the columns go by their `column_key` and any digits, and the index is the
    line number. `attrs["headings"]` has the headings as written. With no such header, it gives None.
    """
    import pandas as pd

    text = TextTable(path)
    for separator in SEPARATORS:
        for number, line in enumerate(text.head, start=1):
            headings = split_line(line, separator)
            header = [_key(cell) for cell in headings]
            for name in {*first, *second} - {*header}:  # `label1` stands for an absent `label`.
                header = [
                    name if column_key(key) == name and key not in second else key for key in header
                ]
            if not (set(header) & set(first) and set(header) & set(second)):
                continue
            doubled = [name for name in (*first, *second) if header.count(name) > 1]
            require(not doubled, f"it has several columns like '{listing(doubled)}'. Keep one.")
            blocks = list(text.blocks(Layout(separator, len(header), number, _COMMENT)))
            table = pd.concat(blocks) if blocks else pd.DataFrame(columns=range(len(header)))
            table = table.fillna("").map(str.strip).astype(str).set_axis(header, axis=1)
            table.attrs["headings"] = dict(zip(header, headings, strict=True))
            return table.loc[:, ~table.columns.duplicated(keep="last")]
    return None
