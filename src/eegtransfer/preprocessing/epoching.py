"""Cut a file's continuous runs into filtered trials of the chosen classes, a block at a time."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from eegtransfer.datasets.recording import UNUSED, Classes, ReadyMade, Recording, choose_markers
from eegtransfer.errors import require
from eegtransfer.preprocessing.epochs import Array, Epochs
from eegtransfer.preprocessing.filtering import band_pass, impulse_response, rate_ratio, resample
from eegtransfer.preprocessing.gaps import BLOCK, find_gaps, spans
from eegtransfer.preprocessing.quality.measures import measure, span_to_measure
from eegtransfer.preprocessing.ready_made import cut_ready_made
from eegtransfer.preprocessing.settings import DEFAULTS, Settings, pass_band

_OUTSIDE = "outside the recording"
_TOUCHED = "touched by a gap or by saturation"
SAME_CUE_SECONDS = 0.1  # within which two programs may mark one cue


def cut(part: Recording | ReadyMade, classes: Classes, settings: Settings, session: str) -> Epochs:
    return cut_file([part], classes, settings, session)[0]


def cut_file(
    parts: Sequence[Recording | ReadyMade],
    classes: Classes,
    settings: Settings,
    session: str,
    dtype: DTypeLike = float,
) -> list[Epochs]:
    """One set of epochs for each part. The first has the notes on the file as a whole."""
    chosen, dropped = DEFAULTS | settings, Counter[str]()
    pieces = [
        _cut_run(part, classes, chosen, part.session or session, dtype, dropped)
        if isinstance(part, Recording)
        else cut_ready_made(part, classes, settings, session)
        for part in parts
    ]
    n_cues = dropped.total() + sum(len(piece.labels) for piece in pieces)
    seconds = sum(part.signal.shape[1] / part.rate for part in parts if isinstance(part, Recording))
    start, end = chosen["window"]
    require(
        n_cues < 3 or dropped[_OUTSIDE] <= n_cues / 2,
        f"the window of {start:g} to {end:g} s lies outside the recording ({seconds:.0f} s) for "
        f"{dropped[_OUTSIDE]} of {n_cues} cues. `window` and event onsets are in seconds.",
    )
    if len(parts) > 1:
        dropped[f"{_OUTSIDE} or across a pause"] = dropped.pop(_OUTSIDE, 0)
    pieces[0].notes += [f"dropped {n} trial(s) {why}" for why, n in dropped.items() if n]
    return pieces


def planned_size(
    part: Recording | ReadyMade, classes: Classes, settings: Settings
) -> tuple[int, int]:
    """The most trials and values that cutting can give, found without touching the signal."""
    if isinstance(part, ReadyMade):
        n_trials = int(np.sum(choose_markers(part.markers, classes)[1] != UNUSED))
        return n_trials, n_trials * part.values[:1].size
    start, end = (DEFAULTS | settings)["window"]
    n_trials, seconds = len(_trials(part, classes)[0]), end - start
    seconds = seconds if seconds <= part.signal.shape[1] / part.rate else 0
    return n_trials, round(
        n_trials * len(part.channels) * seconds * settings.get("resample", part.rate)
    )


def _cut_run(
    run: Recording,
    classes: Classes,
    settings: Settings,
    session: str,
    dtype: DTypeLike,
    dropped: Counter[str],
) -> Epochs:
    cues, labels, is_test = _trials(run, classes)
    rate = settings.get("resample") or run.rate
    start, end = settings["window"]
    length = round((end - start) * rate)
    require(length > 1, f"the window holds {length} samples. Widen `window`.")
    gaps = find_gaps(run.signal, run.rate)
    is_bad = gaps.is_missing if run.keep_saturated else gaps.is_missing | gaps.is_stuck

    kept: list[int] = []
    stretches = []  # each is filtered alone, so that no gap spreads
    for first, last in spans(~is_bad, least=(length - 1) * run.rate / rate):
        begins = np.round((cues - first) * rate / run.rate).astype(int) + round(start * rate)
        inside = (begins >= 0) & (begins + length <= (last - first) * rate / run.rate)
        if inside.any():
            stretches.append(
                (_Stretch(run, first, last, gaps.is_empty), begins[inside], cues[inside])
            )
            kept += np.flatnonzero(inside).tolist()
    values = np.empty((len(kept), len(run.channels), length), dtype)
    windows = (w for s, begins, _ in stretches for w in s.windows(begins, length, settings))
    for row, window in enumerate(windows):
        values[row] = window
    span = span_to_measure((start, end))
    raw = (s.around(cue, span) for s, _, its_cues in stretches for cue in its_cues.tolist())

    outside = (cues / run.rate + start < 0) | (cues / run.rate + end > len(is_bad) / run.rate)
    outside[kept] = False
    dropped.update({_OUTSIDE: outside.sum(), _TOUCHED: len(cues) - len(kept) - outside.sum()})
    notes = run.notes + gaps.notes(run.channels)
    if len(cues) > 2 and end > (spacing := np.median(np.diff(cues)) / run.rate):
        notes.append(f"the window ends at {end:g} s, after the next cue, at {spacing:.3g} s")
    elif n_close := np.sum(np.diff(cues[kept]) + 1 < (end - start) * run.rate):
        notes.append(
            f"{n_close} trial(s) overlap the one before, so the same signal may be both labelled "
            "and tested. Look for doubled markers, or narrow `window`"
        )
    return Epochs(
        values,
        labels[kept],
        is_test[kept],
        (cues[kept] + run.offset) / run.rate,
        np.full(len(kept), session),
        list(run.channels),
        rate,
        notes=notes,
        band=pass_band(settings),
        empty_channels=np.array(run.channels)[gaps.is_empty].tolist(),
        measures=measure(raw, labels[kept], run.channels, run.rate, (start, end)) if kept else None,
    )


def _trials(run: Recording, classes: Classes) -> tuple[Array, Array, Array]:
    """Cues in time order, with their labels and test flags. A cue marked twice counts once."""
    choice, labels = choose_markers([events.markers for events in run.events], classes)
    is_test = np.zeros(len(labels), dtype=bool) if run.is_test is None else run.is_test
    rows = np.column_stack([run.events[choice].samples, labels, is_test])[labels != UNUSED]
    cues, labels, is_test = np.unique(rows.astype(int), axis=0).T
    clashes = cues[1:][np.diff(cues) == 0] / run.rate
    require(
        not len(clashes), f"two classes are marked at {clashes[:1].sum():g} s. Check `classes`."
    )
    is_new = np.ones(len(cues), dtype=bool)
    is_new[1:] = (np.diff(cues) >= SAME_CUE_SECONDS * run.rate) | (np.diff(labels) != 0)
    return cues[is_new], labels[is_new], is_test[is_new].astype(bool)


@dataclass
class _Stretch:
    """The samples of a run from one gap to the next."""

    run: Recording
    first: int
    last: int
    is_empty: Array

    def read(self, start: int, stop: int) -> Array:
        """Counted from the stretch's start, and cut off at its end. Empty channels are flat."""
        block = self.run.signal[:, self.first + start : min(self.first + stop, self.last)]
        block = np.asarray(block, dtype=float)
        return np.where(self.is_empty[:, None], 0, block) if self.is_empty.any() else block

    def around(self, cue: int, span: tuple[float, float]) -> tuple[Array, float]:
        """The unfiltered signal near a cue, and the time of its first sample."""
        start, stop = (cue - self.first + round(time * self.run.rate) for time in span)
        start = min(max(start, 0), self.last - self.first - 2)
        return self.read(start, max(stop, start + 2)), (self.first + start - cue) / self.run.rate

    def windows(self, begins: Array, length: int, settings: Settings) -> Iterator[Array]:
        """What filtering the whole stretch would give, from blocks with a margin on each side."""
        rate = settings.get("resample") or self.run.rate
        band, kind = settings["band"], settings["filter"]
        up, down = rate_ratio(self.run.rate, rate)
        blur = 0 if up == down else 10 * max(up, down) // down + 2
        reach = len(impulse_response(rate, *band, kind))
        before, after = (reach // 2, reach // 2) if kind == "zero_phase_fir" else (reach, 0)
        extent = before + length + after + 2 * blur

        def resampled(start: int, stop: int) -> Array:
            block = self.read(start * down // up, -(-stop * down // up))
            return resample(block, self.run.rate, rate)

        offset = resampled(0, blur + 1)[:, :1]
        longest = max(BLOCK * up // down // len(self.is_empty), 2 * extent)
        for group in _neighbours(begins.tolist(), extent, longest):
            start = max(group[0] - before - blur, 0) // up * up  # where both rates have a sample
            block = resampled(start, group[-1] + length + after + blur)
            block = band_pass(block, rate, band, kind, offset)
            for begin in group:
                yield block[:, begin - start : begin - start + length]


def _neighbours(begins: list[int], extent: int, longest: int) -> list[list[int]]:
    """Trials whose margins overlap share a block."""
    groups = [begins[:1]]
    for begin in begins[1:]:
        if begin - groups[-1][-1] > extent or begin - groups[-1][0] + extent > longest:
            groups.append([])
        groups[-1].append(begin)
    return groups
