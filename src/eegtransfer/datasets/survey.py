"""Sum up a data set's recordings, to learn all that a first config needs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from eegtransfer.datasets.proposal import Candidate, by_subject, count_trials, usable
from eegtransfer.errors import InputError, listing, require, suggest


@dataclass
class Survey:
    """What the usable recordings hold.

    `n_sessions` is the most that a subject has, `channels` are those that all files have, and
    `markers` are the first subject's. `classes` is empty if the user has yet to choose them.
    `n_trials` is the fewest that a target has: a subject, or a session if there is one subject.
    `kind` and `missing_keys` are as in `Overview`.
    """

    subjects: list[str]
    n_sessions: int
    kind: str
    channels: Sequence[str]
    has_rate: bool
    markers: Counter[str]
    classes: list[str]
    n_trials: int
    missing_keys: dict[str, Any]


def survey(candidates: Sequence[Candidate], classes: Sequence[str]) -> Survey:
    """Sum up the usable candidates, or say why there is none. `classes` lists chosen markers."""
    _check_any_is_usable(candidates, classes)
    subjects = list(by_subject(usable(candidates)).values())
    overviews = [candidate.overview for candidate in usable(candidates)]
    markers = _count_markers(subjects[0], classes)
    chosen = list(classes or (sorted(markers) if len(markers) == 2 else []))
    # Until the classes are chosen, two common markers stand in for the count of trials.
    counted = chosen or [marker for marker, _ in markers.most_common(3)][-2:]

    sessions = [_by_session(own) for own in subjects]
    targets = subjects if len(subjects) > 1 else sessions[0]
    channels = overviews[0].channels
    missing_keys: dict[str, Any] = {}
    for overview in overviews:
        channels = [name for name in channels if name in overview.channels]
        missing_keys |= overview.missing_keys
    return Survey(
        subjects=[own[0].row.subject for own in subjects],
        n_sessions=max(map(len, sessions)),
        kind=overviews[0].kind,
        channels=channels,
        has_rate=bool(overviews[0].rate),
        markers=markers,
        classes=chosen,
        n_trials=min(count_trials(target, counted).total() for target in targets),
        missing_keys=missing_keys,
    )


def _check_any_is_usable(candidates: Sequence[Candidate], classes: Sequence[str]) -> None:
    require(candidates, "it holds no recording. docs/recordings.md lists the formats.")
    readable = [candidate for candidate in candidates if not candidate.overview.problem]
    markers = _count_markers(readable, classes)
    require(
        len(markers) >= 2 or not readable,
        "its recordings have fewer than two markers. Put an events table beside each, named like "
        "it and ending in .csv or .tsv.",
    )
    for marker in classes if readable else ():
        if not count_trials(readable, [marker]).total():
            raise InputError(
                f"its recordings have no marker '{marker}'. {suggest(marker, markers)}"
            )
    reasons = [f"{candidate.path.name} ({candidate.reason})" for candidate in candidates]
    require(usable(candidates), f"none of its files can be used: {listing(reasons, most=3)}.")


def _count_markers(candidates: Sequence[Candidate], classes: Sequence[str]) -> Counter[str]:
    """Count each file's markers, in the way that names the classes, or else the first with two."""
    counts = Counter[str]()
    for candidate in candidates:
        ways = [Counter[str](), *candidate.overview.markers]
        counts += max(ways, key=lambda way: (len(way.keys() & classes), min(len(way), 2)))
    return counts


def _by_session(own: Sequence[Candidate]) -> list[list[Candidate]]:
    sessions: dict[str, list[Candidate]] = {}
    for candidate in own:
        sessions.setdefault(candidate.row.file["session"], []).append(candidate)
    return list(sessions.values())
