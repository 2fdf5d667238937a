"""A recording, played as if it arrived from an amplifier."""

import math
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from eegtransfer.datasets.reading import read_file
from eegtransfer.datasets.recording import Recording, choose_markers
from eegtransfer.decoder.recordings import data_file, reading_options
from eegtransfer.errors import require
from eegtransfer.live.session import Cue, CueReader, Packet
from eegtransfer.preprocessing.gaps import find_gaps
from eegtransfer.preprocessing.preprocessor import Preprocessor

_PACKET_SECONDS, _READ_SECONDS = 0.05, 10


class Replay:
    """At `speed` times real time, or as fast as possible if that is 0."""

    def __init__(
        self,
        path: Path,
        events: Path | None,
        preprocessor: Preprocessor,
        read_cues: CueReader,
        speed: float,
    ) -> None:
        require(0 <= speed < math.inf, f"--speed is a factor, or 0 for no waiting, not {speed}.")
        # The stream applies the offset to each cue, as it does live.
        options = {k: v for k, v in reading_options(preprocessor).items() if k != "cue_offset"}
        parts = read_file(data_file(path, events), options)
        self._runs = [part for part in parts if isinstance(part, Recording)]
        require(self._runs, f"{path} holds ready-made trials. Replay a continuous recording.")
        self.rate = self._runs[0].rate
        require(
            all(run.rate == self.rate for run in self._runs),
            f"{path} holds runs at several sampling rates. Replay one of them at a time.",
        )
        for note in dict.fromkeys(note for run in self._runs for note in run.notes):
            warnings.warn(f"{path.name}: {note}", stacklevel=2)
        self._rows = [preprocessor.rows_among(run.channels, str(path)) for run in self._runs]
        self._cues = [_cues_of(run, read_cues) for run in self._runs]
        self.has_cues, self._speed = any(self._cues), speed

    def packets(self) -> Iterator[Packet]:
        started, n_played = time.monotonic(), 0
        for run, rows, cues in zip(self._runs, self._rows, self._cues, strict=True):
            # The filter must not run across a pause, however short.
            n_lost = max(run.offset - n_played, 1 if n_played else 0)
            n_played += n_lost
            shifted = [Cue(cue.time + n_played / self.rate, cue.label) for cue in cues]
            yield Packet(np.full((len(rows), n_lost), np.nan), shifted)
            for samples in self._pieces(run, rows):
                n_played += samples.shape[1]
                if self._speed:
                    due = started + n_played / self.rate / self._speed
                    time.sleep(max(0, due - time.monotonic()))
                yield Packet(samples)

    def _pieces(self, run: Recording, rows: list[int]) -> Iterator[np.ndarray]:
        gaps = find_gaps(run.signal, run.rate)
        # Without the zeros or NaN that pad a file's end, as in EDF.
        n_samples = int(np.flatnonzero(~(gaps.is_missing | gaps.is_stuck)).max(initial=-1)) + 1
        n_read, n_sent = (math.ceil(s * self.rate) for s in (_READ_SECONDS, _PACKET_SECONDS))
        for first in range(0, n_samples, n_read):
            block = run.signal[:, first : min(first + n_read, n_samples)]
            # A channel that the file marks as bad is made flat, to be interpolated.
            block = np.where(gaps.is_empty[:, None], 0, block)[rows]
            for start in range(0, block.shape[1], n_sent):
                yield block[:, start : start + n_sent]


def _cues_of(run: Recording, read_cues: CueReader) -> list[Cue]:
    if not run.events:
        return []
    choice, _ = choose_markers([events.markers for events in run.events], read_cues.markers)
    return read_cues(run.events[choice].samples / run.rate, run.events[choice].markers)
