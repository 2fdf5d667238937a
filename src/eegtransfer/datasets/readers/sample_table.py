"""Text tables with a row for each sample: OpenBCI's, BrainFlow's, and plain CSV or TSV files."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.channel_names import is_electrode, is_trigger
from eegtransfer.datasets.pauses import on_clock
from eegtransfer.datasets.readers.table_cells import MARKER_COLUMNS, column_key
from eegtransfer.datasets.readers.table_columns import Table, read_table
from eegtransfer.datasets.readers.timestamps import Clock, usual_step
from eegtransfer.datasets.readers.trigger_lines import line_events, trigger_names
from eegtransfer.datasets.recording import (
    NO_EVENTS,
    TOGETHER,
    DataFile,
    Events,
    MissingKey,
    Recording,
)
from eegtransfer.errors import listing, require
from eegtransfer.notes import Note

_MARKERS = (*MARKER_COLUMNS, "labels", "classes", "target", "y", "cue", "annotation", "task")
_TRIAL = re.compile(r"(trial|epoch)(id|no|nr|num|number|index)?")
_TIME = re.compile(r"t|ts|(unix|lsl)?time(stamp)?s?(s|sec|seconds|ms|us|hz)?|seconds|datetime")
_BOOKKEEPING = re.compile(
    r"(sample|packet|package)s?(index|id|no|num|number)?|index|idx|id|unnamed|run|session"
    r"|subject|other|notused|timestampformatted|event(date|duration)|marker(index|id)|"
    r"(analog|digital)channeld?"
)
_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\b(?:fs|srate|sfreq)\b)[^\d\n]{0,10}(\d{2,}(?:[.,]\d+)?)",
    re.IGNORECASE,
)
_USUAL_RATES = np.array([100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048])
_RATE_TOLERANCE = 0.02


def read(file: DataFile, options: Mapping[str, Any]) -> list[Recording]:
    """`stim_channel` names the marker column, if its heading does not give it away."""
    table = read_table(Path(file["path"]), options.get("channel_names"))
    require("onset" not in map(column_key, table.names), "it is an events table, not a recording.")

    def headed(pattern: re.Pattern[str]) -> list[str]:
        return [n for n in table.names if pattern.fullmatch(column_key(n)) and not is_electrode(n)]

    trials, times, others = headed(_TRIAL), headed(_TIME), headed(_BOOKKEEPING)
    typed = [name for name in table.names if column_key(name) in _MARKERS or is_trigger(name)]
    chosen = options.get("stim_channel")
    lines = [n for n in trigger_names(table.names, chosen, typed) if chosen or n not in others]
    taken = {"", *trials, *times, *others, *typed, *lines}
    columns = [c for c, name in enumerate(table.names) if name not in taken and table.is_numeric(c)]
    require(len(columns) > 1, f"it has no two columns of samples, only: {listing(table.names)}.")

    rate, pauses = _timing(table, times, options.get("rate"))
    trial_numbers = table.texts(table.names.index(trials[0])) if trials else None
    zeros = _epoch_zeros(table, times[0]) if times and pauses else []
    events, notes = [], list(table.notes)
    for name in lines:
        texts = table.texts(table.names.index(name))
        spellings = _column_events(texts, trial_numbers, rate)
        if zeros and np.all(texts[zeros] == texts[np.subtract(zeros, 1)]):  # it fills its epoch
            spellings.insert(0, Events(np.array(zeros), texts[zeros].tolist()))
        events += [Events(on_clock(e.samples, pauses), e.markers, e.durations) for e in spellings]
        if not trials and not zeros and _may_merge_trials(spellings[-1], len(table), rate):
            notes.append(
                Note(
                    "merged_trials",
                    f"'{name}' holds a label for uneven times. Trials of one class that follow each "
                    "other count as one, unless a column called 'trial' numbers them.",
                )
            )
    return [
        Recording(
            np.array([table.numbers(column) for column in columns]),
            rate,
            [table.names[column] for column in columns],
            events or [NO_EVENTS],
            notes=notes,
            annotations=events,
            pauses=pauses,
        )
    ]


def _timing(
    table: Table, times: Sequence[str], given: float | None
) -> tuple[float, dict[int, int]]:
    """The rate and the pauses."""
    in_header = _STATED_RATE.search(table.preamble)
    stated = float(in_header[1].replace(",", ".")) if in_header else None
    require(
        not (given and stated) or given == stated,
        f"its header says {stated} Hz, and `rate` says {given}. Remove `rate`.",
    )
    rate = given or stated
    seconds = _seconds(table, times[0], rate) if times else None
    if seconds is None:
        if not rate:
            raise MissingKey("no header or time column gives its rate. Set `rate`.", "rate", 250)
        return float(rate), {}
    clock = Clock(seconds, 1 / usual_step(seconds))
    require(
        not given or abs(clock.rate / given - 1) < 5 * _RATE_TOLERANCE,
        f"its times give {clock.rate:.4g} Hz, and `rate` says {given}. Correct one of them.",
    )
    usual = _USUAL_RATES[np.abs(_USUAL_RATES - clock.rate).argmin()]
    is_usual = abs(clock.rate / usual - 1) < _RATE_TOLERANCE / 2
    return float(rate or (usual if is_usual else round(clock.rate, 2))), clock.pauses


def _seconds(table: Table, name: str, rate: float | None) -> NDArray[Any] | None:
    """None for a column that only counts the samples, or has more than a few holes."""
    times = table.times(table.names.index(name))
    known = np.flatnonzero(np.isfinite(times))
    if len(known) < 0.9 * len(times) or np.ptp(times[known]) == 0:
        return None
    times = np.interp(np.arange(len(times)), known, times[known])
    step = usual_step(times)
    if abs(step - 1) < 1e-6 and not column_key(name).endswith("ms"):
        return None
    # Seconds, milliseconds or less: only one of them gives a rate at which EEG is recorded.
    return (times - times[0]) / 1000.0 ** round(np.log10(step * (rate or 500)) / 3)


def _epoch_zeros(table: Table, name: str) -> list[int]:
    """The cues' rows in a table of epochs, whose times start again before each cue."""
    times = table.times(table.names.index(name))
    return (np.flatnonzero((times[:-1] < 0) & (times[1:] >= 0)) + 1).tolist()


def _column_events(
    texts: NDArray[Any], trial_numbers: NDArray[Any] | None, rate: float
) -> list[Events]:
    """A marker may stand on one row or be held. The last spelling has every change, to 0 too."""
    changes = np.r_[True, texts[1:] != texts[:-1]]
    is_held = changes.mean() < 0.1 and np.mean((texts == "") | (texts == "0")) < 0.9
    if trial_numbers is not None and is_held:
        starts = np.r_[True, trial_numbers[1:] != trial_numbers[:-1]]
        # A label that changes within a second of the trial's number is still one trial.
        nearby = np.convolve(changes, np.ones(2 * round(rate)))[round(rate) :][: len(texts)]
        changes |= starts & (nearby == 0)
    onsets = np.flatnonzero(changes)
    markers = [re.sub(r"(?<=\d):(?=\d)", TOGETHER, text) for text in texts[onsets]]  # OpenViBE's
    durations, is_marked = np.diff(onsets, append=len(texts)), texts[onsets] != ""
    held = Events(onsets[is_marked], [*filter(None, markers)], durations[is_marked])
    if trial_numbers is not None or not all(re.fullmatch(r"-?\d{0,9}", m) for m in set(markers)):
        return [held]
    codes = np.repeat([int(marker or 0) for marker in markers], durations)
    return [*line_events(codes, rate), held]


def _may_merge_trials(held: Events, n_rows: int, rate: float) -> bool:
    """Where every row has a class, with no rest between, two like trials in a row look like one."""
    durations, markers = np.asarray(held.durations), np.array(held.markers)
    if durations.sum() < n_rows or durations.min() < rate / 2:
        return False
    kinds = set(held.markers)
    has_rest = len(kinds) > 2 and 1 in (len(set(markers[::2])), len(set(markers[1::2])))
    spans = (durations[markers == kind] for kind in kinds)
    return not has_rest and any(span.max() > 1.8 * span.min() for span in spans)
