"""Describe a cohort for the report: its subjects, and their CSP patterns."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from eegtransfer.methods.steps.csp import csp_filters
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.cohort import Cohort
from eegtransfer.preprocessing.epochs import Array
from eegtransfer.preprocessing.settings import DEFAULTS, Settings, with_defaults

#: The caveat on results from trials that were cut elsewhere.
READY_MADE = "Preprocessed elsewhere"


def describe_cohort(cohort: Cohort, settings: Settings) -> dict[str, Any]:
    """Describe a cohort, and each member of its first data set, which holds the targets.

    The patterns use all of a subject's labels. They only illustrate, and no method sees them.

    Parameters
    ----------
    cohort : Cohort
    settings : Settings
        The preprocessing that the config asks for.

    Returns
    -------
    dict
        Plain data, for JSON. It names no file, so that it can be shared.
    """
    subjects: list[dict[str, Any]] = []
    for member in cohort.members:
        if member.dataset == cohort.members[0].dataset:
            patterns = csp_patterns(member.trials, cohort.preprocessor.basis)
            subjects.append(
                {
                    "subject": member.subject,
                    "session": member.session,
                    "person": member.person,
                    "trials": np.bincount(member.trials.labels).tolist(),
                    "patterns": patterns.round(4).tolist(),
                }
            )
    resolved = with_defaults(settings, cohort.is_ready_made)
    if any(note.kind == "filtered" for note in cohort.notes):
        resolved |= {"band": DEFAULTS["band"], "filter": DEFAULTS["filter"]}
    return {
        "channels": cohort.channels,
        "classes": cohort.classes,
        "is_ready_made": cohort.is_ready_made,
        "notes": [asdict(replace(note, file="")) for note in cohort.notes],
        "hashes": cohort.hashes,
        "versions": cohort.versions,
        "resolved_preprocess": resolved,
        "subjects": subjects,
        "caveats": [READY_MADE] if cohort.is_ready_made else [],
    }


def csp_patterns(trials: Trials, basis: Array) -> Array:
    """Find, for each class, the scalp pattern of the source that is weakest during it.

    Parameters
    ----------
    trials : Trials
        With their labels.
    basis : ndarray, shape (n_channels, rank)
        The basis that the covariances are in.

    Returns
    -------
    ndarray, shape (n_classes, n_channels)
        Each pattern is scaled so that its largest weight is 1.
    """
    patterns = []
    for label in np.unique(trials.labels):
        is_class = trials.labels == label
        means = np.array([trials.covariances[rows].mean(axis=0) for rows in (is_class, ~is_class)])
        pattern = basis @ means.sum(axis=0) @ csp_filters(means, 2)[:, 0]
        patterns.append(pattern / pattern[np.abs(pattern).argmax()])
    return np.array(patterns)
