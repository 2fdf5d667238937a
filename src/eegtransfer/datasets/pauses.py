"""Split a recording where it was paused, and blank the spans that are marked as bad."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.lazy_signal import between, with_gaps
from eegtransfer.datasets.recording import Events, Recording, flagged_notes
from eegtransfer.notes import Note

# A plain `pause` or `break` is absent, since paradigms use those for the rest between trials.
_PAUSE = re.compile(
    r"boundary|discontinuity"  # EEGLAB and MNE
    r"|^(-99|32766)$"  # EEGLAB with numeric types; GDF's start of a run
    r"|^(new segment|dc correction|(comment/)?lostsamples)\b"  # BrainVision
    r"|^(segment: )?rec start\b"  # Nihon Kohden
    r"|^recording (gap|paused|resumed)|^(pause|resume) recording",
    re.IGNORECASE,
)
_FLAGGED = ("1023", "OVTK_GDF_Artifact")


def is_bad(marker: str) -> bool:
    """Tell whether a marker starts with `bad`, which is how MNE marks a span to leave out."""
    return _plain(marker).startswith("bad")


def _plain(marker: str) -> str:
    return marker.lower().removeprefix("comment/")  # as MNE's annotations are in BrainVision files


def is_remark(marker: str) -> bool:
    """Tell whether a marker describes the recording (a pause, an artefact) and is no cue."""
    return bool(_PAUSE.search(marker) or is_bad(marker) or marker in _FLAGGED)


def on_clock(samples: NDArray[Any], pauses: Mapping[int, int]) -> NDArray[Any]:
    """Convert positions among the stored samples to positions that count the lost samples too.

    `pauses` is as in `Recording`, whose events count samples in this way.
    """
    resumed = sorted(pauses)
    lost = np.cumsum([0, *(pauses[sample] for sample in resumed)])
    return samples + lost[np.searchsorted(resumed, samples, side="right")]


def unbroken_runs(run: Recording) -> list[Recording]:
    """Split a run at its pauses, so that no trial and no filter spans one.

    The stretches have NaN in the spans marked as bad, and the first has the notes.
    """
    joins, bad_spans, flagged = _sort_annotations(run.annotations)
    stretches = list(_stretches(run, joins))
    notes = run.notes + flagged_notes([True] * len(flagged))
    if len(stretches) > 1:
        text = f"The recording has {len(stretches) - 1} pause(s), which no trial may span."
        notes.append(Note("pauses", text))

    runs: list[Recording] = []
    ends = [onset for onset, _, _ in stretches[1:]] + [np.inf]
    for (onset, first, last), end in zip(stretches, ends, strict=True):
        gaps = [(start - onset, stop - onset) for start, stop in bad_spans]
        events = run.events
        if len(stretches) > 1:
            events = [spelling.between(onset, end) for spelling in run.events]
        stretch = replace(
            run,
            signal=with_gaps(between(run.signal, first, last), gaps),
            events=events,
            offset=run.offset + onset,
            notes=[] if runs else notes,
            annotations=(),
            pauses={},
        )
        runs.append(stretch)
    return runs


def _sort_annotations(
    annotations: Sequence[Events],
) -> tuple[set[int], set[tuple[int, int]], set[int]]:
    """Find the samples at which pieces were joined, the bad spans, and the flagged trials."""
    joins, bad_spans, flagged = set(), set(), set()
    for events in annotations:
        durations = np.zeros_like(events.samples) if events.durations is None else events.durations
        for start, duration, marker in zip(
            events.samples.tolist(), durations.tolist(), events.markers, strict=True
        ):
            if _PAUSE.search(marker) or (_plain(marker).startswith("bad_") and not duration):
                joins.add(start)
            elif is_bad(marker) and duration:
                bad_spans.add((start, start + duration))
            elif marker in _FLAGGED or _plain(marker) == "bad":
                flagged.add(start)
    return joins, bad_spans, flagged


def _stretches(run: Recording, joins: set[int]) -> Iterator[tuple[int, int, int]]:
    """Give each stretch's onset on the clock, and the range of its stored samples."""
    lost = 0
    for first, last in pairwise([0, *sorted(run.pauses), run.signal.shape[1]]):
        lost += run.pauses.get(first, 0)
        inside = sorted(join - lost for join in joins if first < join - lost < last)
        for start, stop in pairwise([first, *inside, last]):
            yield start + lost, start, stop
