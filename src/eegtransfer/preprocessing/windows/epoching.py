"""Cut a file's continuous runs into filtered trials of the chosen classes."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import DTypeLike

from eegtransfer.datasets.recording import UNUSED, Classes, ReadyMade, Recording, class_indices
from eegtransfer.errors import require
from eegtransfer.notes import Note
from eegtransfer.preprocessing.epochs import Array, Epochs
from eegtransfer.preprocessing.quality.measures import measure, span_to_measure
from eegtransfer.preprocessing.settings import DEFAULTS, Settings, pass_band, window_length
from eegtransfer.preprocessing.windows.gaps import Gaps, find_gaps, spans
from eegtransfer.preprocessing.windows.ready_made import cut_ready_made
from eegtransfer.preprocessing.windows.stretch import Stretch

#: Two markers of one class within this time are one cue, which two programs have marked.
SAME_CUE_SECONDS = 0.1
_OUTSIDE = "outside the recording"
_TOUCHED = "touched by a gap or by saturation"


def cut_file(
    parts: Sequence[Recording | ReadyMade],
    classes: Classes,
    settings: Settings,
    session: str,
    dtype: DTypeLike = float,
) -> list[Epochs]:
    """Cut the trials of one file.

    Parameters
    ----------
    parts : sequence of Recording or ReadyMade
        What a reader found in the file, after `settle_markers`.
    classes : mapping of str to sequence of str
        Each class's markers.
    settings : Settings
    session : str
        The session of the runs that do not name their own.
    dtype : dtype
        That of the epochs that are cut from continuous runs.

    Returns
    -------
    list of Epochs
        One for each part. The first has the notes on the file as a whole.
    """
    chosen = DEFAULTS | settings
    dropped = Counter[str]()
    pieces = []
    seconds = 0.0
    for part in parts:
        if isinstance(part, Recording):
            pieces.append(_cut_run(part, classes, chosen, part.session or session, dtype, dropped))
            seconds += part.signal.shape[1] / part.rate
        else:
            pieces.append(cut_ready_made(part, classes, settings, session, is_file=True))

    n_cues = dropped.total() + sum(len(piece.labels) for piece in pieces)
    start, end = chosen["window"]
    require(
        n_cues < 3 or dropped[_OUTSIDE] <= n_cues / 2,
        f"the window of {start:g} to {end:g} s lies outside the recording ({seconds:.0f} s) for "
        f"{dropped[_OUTSIDE]} of {n_cues} cues. `window` and event onsets are in seconds.",
    )
    if len(parts) > 1:
        dropped[f"{_OUTSIDE} or across a pause"] = dropped.pop(_OUTSIDE, 0)
    for reason, count in dropped.items():
        if count:
            pieces[0].notes.append(Note("dropped_trials", f"Dropped {count} trial(s) {reason}."))
    return pieces


def planned_size(
    part: Recording | ReadyMade, classes: Classes, settings: Settings
) -> tuple[int, int]:
    """Give the most trials and values that cutting can yield, without reading the signal."""
    if isinstance(part, ReadyMade):
        n_trials = int(np.sum(class_indices(part.markers[0], classes) != UNUSED))
        return n_trials, n_trials * part.values[:1].size
    n_trials = len(_cues_of(part, classes)[0])
    start, end = (DEFAULTS | settings)["window"]
    if end - start > part.signal.shape[1] / part.rate:
        return n_trials, 0
    n_samples = (end - start) * settings.get("resample", part.rate)
    return n_trials, round(n_trials * len(part.channels) * n_samples)


def _cut_run(
    run: Recording,
    classes: Classes,
    settings: Settings,
    session: str,
    dtype: DTypeLike,
    dropped: Counter[str],
) -> Epochs:
    """Cut one run, and add to `dropped` the number of trials that are lost for each reason."""
    cues, labels, is_test = _cues_of(run, classes)
    rate = settings.get("resample") or run.rate
    start, end = window = settings["window"]
    length = window_length(window, rate)
    require(length > 1, f"the window holds {length} samples. Widen `window`.")
    gaps = find_gaps(run.signal, run.rate)
    placed = list(_place_windows(run, gaps, cues, round(start * rate), length, rate))

    kept: list[int] = []
    values = np.empty((sum(len(rows) for _, rows, _ in placed), len(run.channels), length), dtype)
    for stretch, rows, begins in placed:
        for row, filtered in zip(rows, stretch.windows(begins, length, settings), strict=True):
            values[len(kept)] = filtered
            kept.append(row)

    def unfiltered() -> Iterator[tuple[Array, float]]:
        for stretch, rows, _ in placed:
            for cue in cues[rows].tolist():
                yield stretch.around(cue, span_to_measure(window))

    times = cues / run.rate
    is_outside = (times + start < 0) | (times + end > run.signal.shape[1] / run.rate)
    is_outside[kept] = False
    dropped[_OUTSIDE] += int(is_outside.sum())
    dropped[_TOUCHED] += len(cues) - len(kept) - int(is_outside.sum())
    notes = run.notes + gaps.notes(run.channels) + _overrun_notes(cues, window[1], run.rate)
    measures = measure(unfiltered(), labels[kept], run.channels, run.rate, window) if kept else None
    return Epochs(
        values,
        labels[kept],
        is_test[kept],
        onsets=(cues[kept] + run.offset) / run.rate,
        sessions=np.full(len(kept), session),
        channels=list(run.channels),
        rate=rate,
        notes=notes,
        band=pass_band(settings),
        empty_channels=np.array(run.channels)[gaps.is_empty].tolist(),
        measures=measures,
    )


def _cues_of(run: Recording, classes: Classes) -> tuple[Array, Array, Array]:
    """Give the cues' samples in order, their labels and test flags. A doubled cue counts once."""
    [events] = run.events
    labels = class_indices(events.markers, classes)
    is_test = np.zeros(len(labels), dtype=bool) if run.is_test is None else run.is_test
    rows = np.column_stack([events.samples, labels, is_test])[labels != UNUSED]
    cues, labels, is_test = np.unique(rows.astype(int), axis=0).T
    clashes = cues[1:][np.diff(cues) == 0] / run.rate
    require(
        not len(clashes), f"two classes are marked at {clashes[:1].sum():g} s. Check `classes`."
    )
    is_new = np.ones(len(cues), dtype=bool)
    is_new[1:] = (np.diff(cues) >= SAME_CUE_SECONDS * run.rate) | (np.diff(labels) != 0)
    return cues[is_new], labels[is_new], is_test[is_new].astype(bool)


def _place_windows(
    run: Recording, gaps: Gaps, cues: Array, shift: int, length: int, rate: float
) -> Iterator[tuple[Stretch, list[int], Array]]:
    """Give each stretch that holds whole windows, their cues' rows, and where they begin in it.

    A window has `length` samples at `rate`, and begins `shift` of them after its cue.
    """
    is_gap = gaps.is_missing if run.keep_saturated else gaps.is_missing | gaps.is_stuck
    for first, last in spans(~is_gap, least=(length - 1) * run.rate / rate):
        begins = np.round((cues - first) * rate / run.rate).astype(int) + shift
        is_inside = (begins >= 0) & (begins + length <= (last - first) * rate / run.rate)
        if is_inside.any():
            rows = np.flatnonzero(is_inside).tolist()
            yield Stretch(run, first, last, gaps.is_empty), rows, begins[is_inside]


def _overrun_notes(cues: Array, end: float, rate: float) -> list[Note]:
    spacing = np.median(np.diff(cues)) / rate if len(cues) > 2 else np.inf
    text = f"The window ends at {end:g} s, after the next cue, at {spacing:.3g} s."
    return [Note("long_window", text)] if end > spacing else []
