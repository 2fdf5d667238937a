"""Turn trigger lines and streams of markers into events, for files and for live streams."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegtransfer.channel_names import holds_markers
from eegtransfer.datasets.recording import ANNOTATIONS, Events, marker_text
from eegtransfer.errors import require, suggest

_CODE_BITS = 0xFFFF  # BioSemi keeps the amplifier's status in the higher bits.
_GLITCH_SECONDS, _BOUNCE_SECONDS = 0.002, 0.1
_HOLD_SECONDS = 0.6  # A stream that sends a marker again sooner than this is holding it.
_SHORTEST_LABEL = 16  # in samples; a shorter code is a pulse
_HIGH_REST = 16  # A line that rests above this level is unlikely to be holding a code.


def trigger_names(
    channels: Sequence[str], chosen: str | None, typed: Sequence[str] = ()
) -> list[str]:
    """Choose the channels that hold the markers.

    That is `chosen`, the config's `stim_channel`, which may also name the annotations. Without it,
    they are the `typed` ones, which the file declares to be trigger lines, and those named like
    one.
    """
    if not chosen:
        return list(dict.fromkeys([*typed, *filter(holds_markers, channels)]))
    if chosen == ANNOTATIONS and chosen not in channels:
        return []
    require(chosen in channels, f"it has no channel '{chosen}'. {suggest(chosen, channels)}")
    return [chosen]


def is_sampled_regularly(stamps: Sequence[float] | NDArray[Any], declared_rate: float) -> bool:
    """Tell whether a stream sends samples at the rate that it declares, judging by its first second.

    Some programs declare a rate for a stream on which they only send a marker now and then.
    """
    n_in_first_second = np.count_nonzero(np.less(stamps, stamps[0] + 1))
    return bool(declared_rate > 0 and n_in_first_second > max(2, declared_rate / 2))


def stream_events(
    samples: Sequence[Sequence[Any]] | NDArray[Any], stamps: ArrayLike, rate: float, source: str
) -> list[Events]:
    """Read a Lab Streaming Layer stream of markers, from an XDF file or live.

    Parameters
    ----------
    samples : array-like, shape (n_samples, n_channels)
        The stream's values.
    stamps : array-like, shape (n_samples,)
        Their time stamps in seconds.
    rate : float
        The rate in Hz of a regularly sampled stream of numbers, whose channels are trigger lines.
        It is 0 for any other stream. There each sample is a marker, unless it only holds the last.
    source : str
        The stream's name.

    Returns
    -------
    list of Events
        Every way to read each channel. The onsets count the stream's own samples.
    """
    readings = []
    if rate:
        for line in np.transpose(samples):
            readings += line_events(line, rate, source)
        return readings
    for channel in zip(*samples, strict=True):
        markers = np.array([marker_text(value) for value in channel], dtype=object)
        is_held = (markers[1:] == markers[:-1]) & (np.diff(stamps) < _HOLD_SECONDS)
        rows = np.flatnonzero(np.r_[True, ~is_held])
        readings.append(Events(rows, markers[rows].tolist(), source=source))
    return readings


def line_events(values: NDArray[Any], rate: float, source: str) -> list[Events]:
    """Read a trigger line, with an event at each change to a code other than zero.

    `values` has the code at each sample, and `rate` is in Hz. The result lists the ways to read the
    line, the most likely first. A line that rests at another level than zero is also counted from
    that level. If upper bits have another source, such as buttons or loose inputs, the other bits
    are also read alone.
    """
    codes = (np.round(np.nan_to_num(values)) if values.dtype.kind == "f" else values).astype(int)
    if np.abs(codes).max() > _CODE_BITS:
        codes &= _CODE_BITS
    onsets, levels = _without_bounces(*plateaus(codes), rate)
    onsets, levels = _without_glitches(onsets, levels, len(codes), rate)
    spellings = [levels]
    kinds, counts = np.unique(codes, return_counts=True)
    rest = kinds[counts.argmax()]
    if rest and counts.max() > len(codes) / 2 and _is_offset(rest, levels):
        from_rest = np.where(levels == 0, 0, np.abs(levels - rest))
        # With codes of 10 and 20 and a rest at 30, that reading would swap the classes.
        is_likely = abs(rest) > _HIGH_REST and not np.isin(from_rest[from_rest != 0], levels).any()
        spellings.insert(0 if is_likely else 1, from_rest)
    widths = np.diff(onsets, append=len(codes))
    readings = []
    for spelling in spellings:
        is_event = spelling != 0
        markers = [str(code) for code in spelling[is_event]]
        events = Events(onsets[is_event], markers, widths[is_event], source)
        readings.append(without_stale_start(events))
    other_bits = _bits_of_other_source(levels)
    return line_events(codes & ~other_bits, rate, source) + readings if other_bits else readings


def without_stale_start(events: Events) -> Events:
    """Rename a code that is already on at the first sample, unless it lasts as long as others.

    Such a code was left by an earlier run, or began before the recording, so its onset is no cue.
    """
    if len(events) < 2 or events.samples[0] != 0 or events.durations is None:
        return events
    first, *later = events.markers
    is_alike = np.equal(later, first)
    widths = events.durations[1:][is_alike] if is_alike.any() else events.durations[1:]
    # Labels that fill every row may run on over several trials.
    are_adjacent = np.all(np.diff(events.samples) == events.durations[:-1])
    are_labels = are_adjacent and events.durations.min() > _SHORTEST_LABEL
    is_too_long = events.durations[0] > 1.25 * widths.max() + 1 and not are_labels
    if not is_too_long and events.durations[0] >= 0.75 * widths.min() - 1:
        return events
    return replace(events, markers=[f"{first} (on at the start)", *later])


def _bits_of_other_source(levels: NDArray[Any]) -> int:
    """Find upper bits that pulse while the lower ones hold a code, or the other way round."""
    held, pulse = levels[:-2], levels[1:-1]
    rides = (held == levels[2:]) & (held > 0) & (pulse > held) & (pulse & held == held)
    bits = 0
    for pair in set(zip(held[rides].tolist(), (pulse - held)[rides].tolist(), strict=True)):
        low, high = sorted(pair)
        lowest_bit = high & -high
        if lowest_bit > low and lowest_bit >= _HIGH_REST:
            bits |= high | (0xFF00 if high > 0xFF else 0)
    # Bits that never change are a resting level.
    return bits if levels.min() >= 0 and np.ptp(levels & bits) else 0


def plateaus(codes: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Give the onset and the level of each stretch of equal codes."""
    onsets = np.flatnonzero(np.r_[True, codes[1:] != codes[:-1]])
    return onsets, codes[onsets]


def _without_bounces(
    onsets: NDArray[Any], levels: NDArray[Any], rate: float
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Mend each pulse that drops out for a moment just after it has risen."""
    widths = np.diff(onsets)
    is_brief = widths[1:] <= max(1, _GLITCH_SECONDS * rate)
    is_bounce = is_brief & (widths[:-1] < _BOUNCE_SECONDS * rate) & (levels[:-2] == levels[2:])
    is_bounce &= levels[1:-1] & ~levels[2:] == 0  # bits fell, and none rose
    mended = levels.copy()
    mended[1:-1][is_bounce] = levels[2:][is_bounce]
    kept, mended = plateaus(mended)
    return onsets[kept], mended


def _without_glitches(
    onsets: NDArray[Any], levels: NDArray[Any], n_samples: int, rate: float
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Replace each glitch by the next steady level.

    A glitch is a brief level on the way between two steady ones, as when bits switch a sample
    apart, or a brief pulse of a code whose other pulses are long.
    """
    widths = np.diff(onsets, append=n_samples)
    is_pulse = levels != levels[widths.argmax()]
    longest = widths[is_pulse].max(initial=0)
    is_brief = widths <= max(1, min(max(2, _GLITCH_SECONDS * rate), longest // 2))
    steady = np.flatnonzero(~is_brief)
    if not len(steady) or len(onsets) > n_samples / 4:  # an analogue signal has no codes to mend
        return onsets, levels
    following = np.searchsorted(steady, np.arange(len(levels)))
    before = levels[steady[np.maximum(following - 1, 0)]]
    after = levels[steady[np.minimum(following, len(steady) - 1)]]
    is_on_the_way = (levels ^ before) & ~(before ^ after) == 0
    usually_long = [
        code for code in np.unique(levels[is_brief]) if np.median(widths[levels == code]) >= 4
    ]
    is_glitch = (
        is_brief & is_pulse & (levels != 0) & (is_on_the_way | np.isin(levels, usually_long))
    )
    kept, mended = plateaus(np.where(is_glitch, after, levels))
    return onsets[kept], mended


def _is_offset(rest: int, levels: NDArray[Any]) -> bool:
    """Tell whether the resting level is added to every code, and is no code itself.

    Unwired inputs rest high, an inverted line pulls bits down, and some recorders add a constant.
    """
    used = levels[levels != 0]  # a line may read zero until the recorder first polls it
    if abs(rest) > _HIGH_REST:
        return bool(np.all(used >= rest) or np.all(used <= rest))
    return bool(np.all(used & rest == rest) or np.all(used | rest == rest))
