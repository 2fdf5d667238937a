"""Settle a recording's timing between its stated rate, its time stamps, its counter and its rows.

Readers only collect these witnesses, so that every format is judged by the same rules.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.clock import Clock, usual_step
from eegtransfer.datasets.lazy_signal import Signal, with_samples
from eegtransfer.datasets.pauses import on_clock
from eegtransfer.datasets.recording import Events, MissingKey, Recording
from eegtransfer.datasets.time_stamps import SHORTEST_PAUSE
from eegtransfer.errors import require
from eegtransfer.notes import Note

#: The rate in Hz that is proposed where nothing tells.
LIKELY_RATE = 250
_USUAL_RATES = np.array([100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048])
# A wireless amplifier's stamps can be off by this fraction of its true rate.
_STAMP_ERROR = 0.1
_MOST_SAMPLES_IN_PACKET = 32
_BLOCK_SAMPLES = 2**16


def settle_timing(run: Recording, in_config: float | None) -> None:
    """Settle a run's rate and pauses, drop its repeated rows, and place its events, in place.

    The run's `rate` is still the header's, or 0, and its events count rows. `in_config` is the
    config's `rate` in Hz.
    """
    stated = in_config or run.rate
    n_copies = 1 - _repeated_rows(run, stated).astype(np.int32)  # of each row, in the result
    if n_dropped := int(np.sum(n_copies == 0)):
        text = f"{n_dropped:,} rows repeat the row before, and are dropped."
        run.notes.append(Note("repeated_rows", text))
    long_losses = _bridge_short_losses(run, n_copies, stated or LIKELY_RATE)

    rows = None
    if np.any(n_copies != 1):
        rows = np.repeat(np.arange(len(n_copies)), n_copies)
        run.signal = with_samples(run.signal, rows)
        run.stamps = None if run.stamps is None else run.stamps[rows]

    def moved(samples: Any) -> NDArray[Any]:
        return np.asarray(samples if rows is None else np.searchsorted(rows, samples), dtype=int)

    clock = None if run.stamps is None else Clock(run.stamps, stated or None)
    run.rate = _settle_rate(clock, run.rate, in_config, run.notes)
    pauses = clock.pauses if clock else {}
    if run.stamps_wrap:
        pauses.update(dict.fromkeys(pauses, 0))
    for sample, n_lost in zip(moved(list(long_losses)).tolist(), long_losses.values(), strict=True):
        # Stamps that show the same pause know its length better, since a counter wraps.
        if not (clock and any(abs(sample - known) < run.rate for known in pauses)):
            pauses[sample] = n_lost

    def placed(events: Events) -> Events:
        if events.times is None or clock is None or run.stamps is None:
            return replace(events, samples=on_clock(moved(events.samples), pauses))
        samples, fault = clock.samples_at(events.times), _clock_fault(events, run.stamps)
        return replace(events, samples=samples, times=None, fault=fault)

    run.events = [placed(events) for events in run.events]
    run.annotations = [placed(events) for events in run.annotations]
    run.pauses, run.stamps, run.counter = pauses, None, None


def _settle_rate(
    clock: Clock | None, in_header: float, in_config: float | None, notes: list[Note]
) -> float:
    """Give the rate in Hz. The config decides between the header and the stamps. Add to `notes`."""
    fits_stamps = bool(clock and in_config and _is_near(clock.rate, in_config, _STAMP_ERROR))
    if in_config:
        witness = f"header says {in_header:g}" if in_header else ""
        witness = witness or (f"times give {clock.rate:.4g}" if clock else "")
        require(
            not witness or in_config == in_header or fits_stamps,
            f"its {witness} Hz, and `rate` says {in_config}. Correct `rate`.",
        )
    elif clock is None and not in_header:
        raise MissingKey(
            "no header or time column gives its rate. Set `rate`.", "rate", LIKELY_RATE
        )
    stated = float(in_config or in_header)
    if clock is None or (stated and clock.confirms(stated)):
        return stated

    usual = _nearest_usual(clock.rate)
    if not stated:
        if _is_near(clock.rate, usual, 0.01):
            return usual
        is_round = _is_near(clock.rate, max(10, round(clock.rate, -1)), 1e-4)
        if is_round or not _is_near(clock.rate, usual, _STAMP_ERROR):
            return round(clock.rate, 2)
        cause = f"its time stamps give {clock.rate:.4g} Hz, as no amplifier does"
        raise _rate_question(cause, usual)
    is_far_off = not _is_near(clock.rate, stated, _STAMP_ERROR)
    is_other_rate = is_far_off or _is_near(clock.rate, usual, 0.005)
    if is_other_rate and not in_config:
        cause = f"its header says {stated:g} Hz, and its time stamps give {clock.rate:.4g}"
        raise _rate_question(cause, usual)
    text = f"The time stamps give {clock.rate:.4g} Hz, and the stated {stated:g} Hz is used."
    notes.append(Note("rate", text))
    return stated


def _rate_question(cause: str, likely: float) -> MissingKey:
    message = f"{cause}. Set `rate` to the amplifier's true rate, such as {likely:g}."
    return MissingKey(message, "rate", round(likely))


def _nearest_usual(rate: float) -> float:
    return float(_USUAL_RATES[np.abs(_USUAL_RATES - rate).argmin()])


def _is_near(rate: float, other: float, fraction: float) -> bool:
    return abs(rate / other - 1) < fraction


def _clock_fault(events: Events, stamps: NDArray[Any]) -> str:
    """Say why markers cannot be placed, if most are stamped outside the recording."""
    assert events.times is not None
    outside = np.maximum(stamps.min() - events.times, events.times - stamps.max())
    if 2 * np.sum(outside > 1) <= len(outside):
        return ""
    return (
        f"the time stamps of {events.source} lie about {np.median(outside):,.0f} s outside the "
        "EEG's, so the two are not on one clock. Name other markers under `stim_channel`, or give "
        "an `events` table."
    )


def _repeated_rows(run: Recording, stated: float) -> NDArray[Any]:
    """Tell which rows are second copies of a sample, and take no time."""
    is_same, n_nearly_same = _equal_rows(run.signal)
    if not is_same.any():
        return is_same
    if run.counter is not None:
        is_confirmed = is_same & (np.diff(run.counter, prepend=np.nan) == 0)
        if is_confirmed.any() and np.ptp(run.counter):
            return is_confirmed
    # A long stretch of equal rows is a saturated or dead signal.
    stretch = np.cumsum(~is_same, dtype=np.int32)
    is_same &= (np.bincount(stretch) < SHORTEST_PAUSE * (stated or LIKELY_RATE))[stretch]
    none = np.zeros_like(is_same)
    if is_same.sum() <= n_nearly_same:  # Coarse values can repeat by chance.
        return none
    if run.stamps is None:
        return is_same if run.counter is None else none

    has_same_stamp = np.diff(run.stamps, prepend=np.nan) == 0
    if has_same_stamp[is_same].all() and has_same_stamp[~is_same].mean() < 0.1:
        return is_same
    # A recorder may also repeat a row in the place of one that it missed, and so keep the time.
    with_copies = 1 / usual_step(run.stamps)
    without = with_copies * (1 - is_same.mean())
    if is_same.mean() < 0.02:
        return none
    if not stated:
        rates = (with_copies, without)
        usual = [rate for rate in rates if _is_near(rate, _nearest_usual(rate), 0.01)]
        if not usual:
            cause = f"its time stamps give {with_copies:.4g} Hz, or {without:.4g} without repeats"
            is_likely = any(_is_near(rate, LIKELY_RATE, _STAMP_ERROR) for rate in rates)
            raise _rate_question(cause, LIKELY_RATE if is_likely else _nearest_usual(without))
        stated = usual[0]
    if abs(without - stated) < abs(with_copies - stated):
        return is_same
    text = f"{is_same.mean():.0%} of the rows repeat the row before, in the place of lost samples."
    run.notes.append(Note("repeated_rows", text))
    return none


def _equal_rows(signal: Signal) -> tuple[NDArray[Any], int]:
    """Tell which samples equal the one before, and count those that do in all channels but one."""
    n_changed = np.full(signal.shape[1], signal.shape[0], dtype=np.int16)
    for start in range(1, signal.shape[1], _BLOCK_SAMPLES):
        block = signal[:, start - 1 : start + _BLOCK_SAMPLES]
        is_known = np.isfinite(block).any(axis=1, keepdims=True)
        has_changed = (block[:, 1:] != block[:, :-1]) & is_known
        n_changed[start : start + _BLOCK_SAMPLES] = has_changed.sum(axis=0)
    return n_changed == 0, int(np.sum(n_changed == 1))


def _bridge_short_losses(run: Recording, n_copies: NDArray[Any], rate: float) -> dict[int, int]:
    """Find the samples that the counter shows to be lost.

    Where a loss is too short to be a pause, the row before gets more `n_copies`, which keeps the
    time. The result has each row that follows a longer loss, with the number of samples lost.
    """
    if run.counter is None:
        return {}
    kept = np.flatnonzero((n_copies > 0) & np.isfinite(run.counter))
    places, n_lost = _counter_jumps(run.counter[kept])
    is_short = (n_lost > 0) & (n_lost < SHORTEST_PAUSE * rate)
    n_copies[kept[places[is_short] - 1]] += n_lost[is_short]
    if is_short.any():
        text = (
            f"The counter shows {n_lost[is_short].sum():,} samples lost a few at a time. "
            "The sample before stands in for each."
        )
        run.notes.append(Note("lost_samples", text))
    return dict(zip(kept[places[~is_short]].tolist(), n_lost[~is_short].tolist(), strict=True))


def _counter_jumps(counter: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Give the rows at which a counter jumps, and the samples lost, which is 0 for a restart.

    A counter may wrap, rise in any step, or count packets of several samples.
    """
    none = np.empty(0, dtype=int)
    changes = np.flatnonzero(np.diff(counter)) + 1
    if len(changes) < 10:
        return none, none
    before, after = counter[changes - 1], counter[changes]
    step, packet = np.median(after - before), round(np.median(np.diff(changes)))
    if step <= 0 or packet > _MOST_SAMPLES_IN_PACKET:
        return none, none
    n_steps = np.round((after - before) / step).astype(int)
    period = round(np.ptp(counter) / step) + 1
    if np.any(n_steps == 1 - period):
        n_steps %= period
    jumps = np.flatnonzero(n_steps != 1)

    # A jump that the counter makes in most of its rounds belongs to its way of counting.
    _, kinds, n_alike = np.unique(
        before[jumps] + 1j * after[jumps], return_inverse=True, return_counts=True
    )
    values, n_visits = np.unique(before, return_counts=True)
    n_rounds = n_visits[np.searchsorted(values, before[jumps])]
    jumps = jumps[n_alike[kinds] <= np.maximum(2, n_rounds / 2)]
    if len(jumps) > len(changes) / 3:  # It is no counter of samples.
        return none, none
    return changes[jumps], np.maximum(n_steps[jumps] - 1, 0) * packet
