"""Events tables (CSV or TSV), as spreadsheets, BIDS and people write them."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.pauses import is_bad
from eegtransfer.datasets.readers.table_cells import (
    MARKER_COLUMNS,
    MISSING,
    SEPARATORS,
    column_key,
    read_numbers,
)
from eegtransfer.datasets.recording import Events, marker_text
from eegtransfer.errors import listing, located, require
from eegtransfer.files import read_text
from eegtransfer.notes import Note

_SECONDS = ("onset", "onsets", "onsetsec", "onsetseconds", "time", "times", "timesec", "seconds")
_MILLISECONDS = ("onsetms", "timems")
_SAMPLES = ("sample", "samples", "onsetsample")
# Each heading, with a time column of the same unit. A plain duration is in the onsets' unit.
_DURATIONS = {
    "duration": None,
    **dict.fromkeys(("durations", "durationsec", "durationseconds"), "seconds"),
    "durationms": "timems",
    "durationsamples": "samples",
}
Rows = list[tuple[int, dict[str, str]]]


def read_events(path: Path, rate: float) -> tuple[list[Events], list[str]]:
    """One set of events for each column that could hold the markers, and notes."""
    times = (*_SECONDS, *_MILLISECONDS, *_SAMPLES)
    header, rows = _read_table(path, times, MARKER_COLUMNS)
    require(
        header,
        f"its events table {path} has no header with a time column (onset, in seconds, or sample) "
        "and a marker column (trial_type, label, class, marker or value).",
    )
    time = next(name for name in times if name in header)
    columns = [name for name in MARKER_COLUMNS if name in header]
    rows = [row for row in rows if any(row[1][name].lower() not in MISSING for name in columns)]
    # BIDS writes n/a for a time that is unknown. An empty cell is more likely a slip.
    untimed = [(line, row) for line, row in rows if row[time] and row[time].lower() in MISSING]
    rows = [row for row in rows if row not in untimed]
    require(rows, f"its events table {path} lists no events.")
    with located(str(path)):
        samples = _in_samples(rows, time, time, rate)
        durations = _bad_durations(rows, columns, time, rate)

    timed = {row[columns[0]] for _, row in rows}
    lost = [f"{row[columns[0]]} (line {n})" for n, row in untimed if row[columns[0]] in timed]
    notes = (
        [
            Note(
                "untimed_events",
                f"Rows of the events table with no onset are passed over: {listing(lost)}.",
            )
        ]
        if lost
        else []
    )
    markers = ([marker_text(row[name]) for _, row in rows] for name in columns)
    return [Events(samples, spelling, durations) for spelling in markers], notes


def read_channel_kinds(path: Path) -> dict[str, str]:
    """From a BIDS `channels.tsv`: each channel as eeg, bad, stim or misc."""

    def kind(row: dict[str, str]) -> str:
        stated = row.get("type", "").lower()
        if stated in ("eeg", *MISSING):
            return "bad" if row.get("status", "").lower() == "bad" else "eeg"
        return "stim" if stated in ("trig", "stim") else "misc"

    return {row["name"]: kind(row) for _, row in _read_table(path, ["name"], ["type", "status"])[1]}


def _in_samples(rows: Rows, column: str, unit: str, rate: float) -> NDArray[Any]:
    """`unit` is a time column's heading."""
    values = read_numbers(
        [(line, row[column]) for line, row in rows],
        "a whole number of samples" if unit in _SAMPLES else "a time written like the others",
        are_whole=unit in _SAMPLES,
        are_decimal=unit in _SECONDS,
    )
    samples_per_unit = 1 if unit in _SAMPLES else rate / 1000 if unit in _MILLISECONDS else rate
    return np.round(np.array(values) * samples_per_unit).astype(int)


def _bad_durations(rows: Rows, columns: Sequence[str], time: str, rate: float) -> NDArray[Any]:
    """Only a bad span's duration matters, so no other can be an error."""
    durations = np.zeros(len(rows), dtype=int)
    if column := next((name for name in _DURATIONS if name in rows[0][1]), None):
        spans = [
            index
            for index, (_, row) in enumerate(rows)
            if row[column].lower() not in MISSING and any(is_bad(row[name]) for name in columns)
        ]
        unit = _DURATIONS[column] or time
        durations[spans] = _in_samples([rows[index] for index in spans], column, unit, rate)
    return durations


def _read_table(path: Path, first: Sequence[str], second: Sequence[str]) -> tuple[list[str], Rows]:
    """The header is the first line, under any separator, that has a column of each kind."""
    text = read_text(path)
    for separator in SEPARATORS:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        for position, (_, cells) in enumerate(lines):
            header = [column_key(cell) for cell in cells]
            if set(header) & set(first) and set(header) & set(second):
                doubled = [name for name in (*first, *second) if header.count(name) > 1]
                require(
                    not doubled, f"{path} has several columns like '{listing(doubled)}'. Keep one."
                )
                body = [line for line in lines[position + 1 :] if line[1] != cells]
                return header, _rows(path, header, body)
    return [], []


def _rows(path: Path, header: list[str], lines: list[tuple[int, list[str]]]) -> Rows:
    rows = []
    for number, cells in lines:
        if not any(cells) or re.match(r"#(\s|$)", cells[0]):
            continue
        require(
            not any(cells[len(header) :]),
            f"{path}, line {number}, has more fields than the header. With decimal commas, "
            "separate the fields by semicolons or tabs.",
        )
        rows.append((number, dict(zip(header, cells + [""] * len(header), strict=False))))
    return rows
