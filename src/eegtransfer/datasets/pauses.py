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

# A plain `pause` or `break` is not here: paradigms call the rest between trials so.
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
    """As in MNE."""
    return marker.lower().startswith("bad")


def is_remark(marker: str) -> bool:
    """Whether a marker speaks of the recording, and so is no trial's."""
    return bool(_PAUSE.search(marker) or is_bad(marker) or marker in _FLAGGED)


def on_clock(samples: NDArray[Any], pauses: Mapping[int, int]) -> NDArray[Any]:
    """Stored samples, counted with those that were lost before them."""
    resumed = sorted(pauses)
    lost = np.cumsum([0, *(pauses[sample] for sample in resumed)])
    return samples + lost[np.searchsorted(resumed, samples, side="right")]


def unbroken_runs(run: Recording) -> list[Recording]:
    """One run for each stretch between pauses, so that no trial and no filter spans one."""
    joins, bad_spans, flagged = _remarks(run.annotations)
    stretches = list(_stretches(run, joins))
    notes = run.notes + flagged_notes([True] * len(flagged))
    if len(stretches) > 1:
        notes.append(f"the recording has {len(stretches) - 1} pause(s), which no trial may span")
    ends = [*(clock for clock, _, _ in stretches[1:]), np.inf]
    return [
        replace(
            run,
            signal=with_gaps(
                between(run.signal, first, last), [(a - clock, b - clock) for a, b in bad_spans]
            ),
            events=run.events if len(ends) == 1 else [e.between(clock, end) for e in run.events],
            offset=run.offset + clock,
            notes=[] if first else notes,
            annotations=(),
            pauses={},
        )
        for (clock, first, last), end in zip(stretches, ends, strict=True)
    ]


def _remarks(annotations: Sequence[Events]) -> tuple[set[int], set[tuple[int, int]], set[int]]:
    """The joins, the bad spans and the flagged trials."""
    joins, bad_spans, flagged = set(), set(), set()
    for events in annotations:
        durations = np.zeros_like(events.samples) if events.durations is None else events.durations
        for start, duration, marker in zip(
            events.samples.tolist(), durations.tolist(), events.markers, strict=True
        ):
            if _PAUSE.search(marker) or (marker.lower().startswith("bad_") and not duration):
                joins.add(start)
            elif is_bad(marker) and duration:
                bad_spans.add((start, start + duration))
            elif marker in _FLAGGED or marker.lower() == "bad":
                flagged.add(start)
    return joins, bad_spans, flagged


def _stretches(run: Recording, joins: set[int]) -> Iterator[tuple[int, int, int]]:
    """Each one's start on the clock, and its first and last stored samples."""
    lost = 0
    for first, last in pairwise([0, *sorted(run.pauses), run.signal.shape[1]]):
        lost += run.pauses.get(first, 0)
        inside = sorted(join - lost for join in joins if first < join - lost < last)
        for start, stop in pairwise([first, *inside, last]):
            yield start + lost, start, stop
