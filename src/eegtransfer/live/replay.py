"""Play a recording as if it arrived from an amplifier."""

import math
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from eegtransfer.datasets.accounting import settle_markers
from eegtransfer.datasets.reading import read_file
from eegtransfer.datasets.recording import UNUSED, Recording
from eegtransfer.decoder.calibration import Calibration
from eegtransfer.decoder.note_warnings import warn_of_notes
from eegtransfer.decoder.recordings import (
    data_file,
    has_learned_from,
    options_for_later_files,
    read_trials,
    warn_of_known_recording,
)
from eegtransfer.errors import InputError, located, require
from eegtransfer.live.session import Cue, CueReader, Packet
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.preprocessing.windows.gaps import find_gaps

_PACKET_SECONDS = 0.05
_READ_SECONDS = 10  # of signal that is read from the file at a time


class Replay:
    """A source for a live session that plays a file, with its markers as cues.

    `speed` is a multiple of real time, or 0 for no waiting.

    Attributes
    ----------
    is_known : bool
        Whether the decoder has learned from these trials. Their cues then hide their class.
    labels : list of int
        The class index of each cue.
    """

    def __init__(
        self,
        path: Path,
        events: Path | None,
        calibration: Calibration,
        read_cues: CueReader,
        speed: float,
    ) -> None:
        require(0 <= speed < math.inf, f"--speed must be a factor, or 0 for no wait, not {speed}.")
        options = options_for_later_files(calibration)
        if "cue_offset" in options:  # The stream applies it to each cue, as it does live.
            options["cue_offset"] = 0
        parts = read_file(data_file(path, events), options)
        with located(str(path)):
            parts, _ = settle_markers(parts, read_cues.markers, options)
        self._runs = [part for part in parts if isinstance(part, Recording)]
        require(self._runs, f"{path} holds ready-made trials. Replay a continuous recording.")
        self.rate = self._runs[0].rate
        require(
            all(run.rate == self.rate for run in self._runs),
            f"{path} holds runs at several sampling rates. Replay one of them at a time.",
        )
        notes = []
        for run in self._runs:
            notes += [replace(note, file=path.name) for note in run.notes]
        warn_of_notes(notes)
        self._rows = [calibration.rows_among(run.channels, str(path)) for run in self._runs]
        self._cues = [_cues_of(run, read_cues) for run in self._runs]
        self.has_cues = any(self._cues)
        self.is_known = self.has_cues and _is_known(path, events, calibration, read_cues)
        if self.is_known:
            warn_of_known_recording(path)
            self._cues = [[Cue(cue.time, None) for cue in cues] for cues in self._cues]
        index_of = {name: index for index, name in enumerate(calibration.classes)}
        self.labels = [index_of.get(cue.label, UNUSED) for cue in chain(*self._cues)]
        self._speed = speed

    def packets(self) -> Iterator[Packet]:
        """Give each run's cues at its start, and then its signal in short packets."""
        started = time.monotonic()
        n_played = 0
        for run, rows, cues in zip(self._runs, self._rows, self._cues, strict=True):
            # At least one sample is lost between two runs, so that the filter starts afresh.
            n_lost = max(run.offset - n_played, 1 if n_played else 0)
            n_played += n_lost
            shifted = [Cue(cue.time + n_played / self.rate, cue.label) for cue in cues]
            yield Packet(np.full((len(rows), n_lost), np.nan), shifted)
            for samples in _chunks_of(run, rows):
                n_played += samples.shape[1]
                if self._speed:
                    due = started + n_played / self.rate / self._speed
                    time.sleep(max(0, due - time.monotonic()))
                yield Packet(samples)


def _is_known(
    path: Path, events: Path | None, calibration: Calibration, read_cues: CueReader
) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            epochs = read_trials(calibration, path, read_cues.unknown, events)
        return has_learned_from(calibration, epochs, path)
    except InputError:  # the file gives no whole trial, and can be played all the same
        return False


def _chunks_of(run: Recording, rows: list[int]) -> Iterator[Array]:
    gaps = find_gaps(run.signal, run.rate)
    # The zeros or NaN that pad a file's end, as in EDF, are not played.
    n_samples = int(np.flatnonzero(~(gaps.is_missing | gaps.is_stuck)).max(initial=-1)) + 1
    block_size = math.ceil(_READ_SECONDS * run.rate)
    chunk_size = math.ceil(_PACKET_SECONDS * run.rate)
    for first in range(0, n_samples, block_size):
        block = run.signal[:, first : min(first + block_size, n_samples)]
        # A channel that the file marks as bad is made flat, so that it is interpolated.
        block = np.where(gaps.is_empty[:, None], 0, block)[rows]
        for start in range(0, block.shape[1], chunk_size):
            yield block[:, start : start + chunk_size]


def _cues_of(run: Recording, read_cues: CueReader) -> list[Cue]:
    if not run.events:
        return []
    events = run.events[0]
    return read_cues(events.samples / run.rate, events.markers)
