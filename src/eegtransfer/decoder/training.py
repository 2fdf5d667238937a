"""Make a calibration: fit on the sources, take in a person, and add their later sessions."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from eegtransfer.decoder.calibration import Calibration
from eegtransfer.decoder.note_warnings import warn_of_notes
from eegtransfer.decoder.trial_input import trial_seconds
from eegtransfer.errors import InputError, listing, require
from eegtransfer.methods.numerics.geometry import Array, power, riemannian_mean
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.steps.alignment import restarted_whitener
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.cohort import build_cohort
from eegtransfer.preprocessing.epochs import Epochs, NamedSubject
from eegtransfer.preprocessing.preprocessor import held
from eegtransfer.preprocessing.quality.duplicates import find_copies
from eegtransfer.preprocessing.quality.signal_level import SignalLevel, channel_powers
from eegtransfer.preprocessing.settings import Settings

SubjectEpochs: TypeAlias = tuple[NamedSubject, Epochs]

_MIN_TRIALS = 5  # for an artefact to stand out, and for a session's mean to be of use


def fit_sources(
    spec: MethodSpec,
    custom: Mapping[str, object],
    classes: Sequence[Any],
    sources: Sequence[SubjectEpochs],
    person: SubjectEpochs | None,
    settings: Settings,
) -> Calibration:
    """Bring the sources to common channels and one unit, and fit the method on them.

    Parameters
    ----------
    spec : MethodSpec
    custom : mapping
        The user's own methods and parts, by name.
    classes : sequence
        The classes that the labels index.
    sources : sequence of (NamedSubject, Epochs)
    person : (NamedSubject, Epochs) or None
        The person to calibrate, if known already. They are no source, but the common channels are
        chosen so that they have them.
    settings : Settings
        The preprocessing.

    Returns
    -------
    Calibration
        It has no person's trials yet. `calibrate_person` adds them, as often as needed.
    """
    require(sources, "At least one source subject is needed.")
    subjects = list(sources)
    if person:
        subject, epochs = person
        subjects.append(({**subject, "classes": {}}, epochs))  # they need no trial of each class
    cohort = build_cohort(subjects, settings, keep_epochs=spec.build(custom).needs_epochs)
    warn_of_notes(cohort.notes)
    calibration = Calibration(
        spec,
        classes,
        cohort.preprocessor,
        markers={name: [name] for name in cohort.classes},
        sources=[member.trials for member in cohort.members[: len(sources)]],
        custom=custom,
    )
    return replace(calibration, fitted_method=calibration.method)


def calibrate_person(calibration: Calibration, epochs: Epochs) -> Calibration:
    """Add a person's trials to a calibration from `fit_sources`.

    The trials are preprocessed just as the person's later ones will be. Those that are flat or
    artefacts are left out.
    """
    preprocessor = calibration.preprocessor.for_person(epochs)
    has_signal = np.ptp(epochs.values, axis=-1).any(axis=-1)
    if not has_signal.all():
        epochs = epochs.take(has_signal)
    target, labels = _without_artefacts(preprocessor.trials(epochs), epochs.labels)
    return replace(
        calibration,
        preprocessor=preprocessor,
        trial_seconds=trial_seconds(epochs),
        target=target,
        labels=labels,
        fitted_method=calibration.method,
    )


def check_is_no_source(calibration: Calibration, epochs: Epochs) -> None:
    """Refuse a person whose trials are a source's. `fit_sources` does so for its own `person`."""
    trials = calibration.preprocessor.for_person(epochs).trials(epochs)
    source = _subject_with_copies(trials, calibration.sources)
    if source is not None:
        raise InputError(
            f"These trials are also those of {source.name}, so the target would be among its own "
            "sources. Leave that source out."
        )


def add_session(calibration: Calibration, epochs: Epochs) -> Calibration:
    """Add the trials of a later session to a person's calibration.

    The earlier trials are moved to the new ones' Riemannian mean, so that all form one session.
    """
    earlier = calibration.require_target()
    later, labels = _without_artefacts(calibration.preprocessor.trials(epochs), epochs.labels)
    require(
        _subject_with_copies(later, [*calibration.sources, earlier]) is None,
        "The decoder has learned from these trials already. Give it new ones.",
    )
    if len(later) < _MIN_TRIALS:
        warnings.warn(
            f"update aligns on its {len(later)} trial(s) as on a new session. So few cost accuracy, "
            f"and may be artefacts. Give it {_MIN_TRIALS} or more at once.",
            stacklevel=3,
        )
    earlier_mean = riemannian_mean(earlier.covariances)
    later_mean = riemannian_mean(later.covariances)
    later_whitener = restarted_whitener("RA", earlier_mean, later_mean, len(later))
    moved = earlier.projected(np.linalg.solve(later_whitener, power(earlier_mean, -0.5)))
    target = calibration.preprocessor.as_trials(
        np.concatenate([moved.covariances, later.covariances]),
        earlier.rate,
        held(_joined_epochs(moved, later)),
    )
    return replace(
        calibration,
        target=target,
        labels=np.concatenate([calibration.labels, labels]),
        file_hashes=[*calibration.file_hashes, *epochs.hashes.values()],
        fitted_method=calibration.method,
        stored_scale=None,
        stored_readiness=None,
    )


def _joined_epochs(earlier: Trials, later: Trials) -> Array | None:
    if not (earlier.has_epochs and later.has_epochs):
        return None
    first, second = earlier.epochs, later.epochs
    require(
        abs(first.shape[-1] - second.shape[-1]) <= 1,  # resampling may round differently
        f"The new trials have {second.shape[-1]} samples, and the calibration's have "
        f"{first.shape[-1]}. Cut them with the same window.",
    )
    n_samples = min(first.shape[-1], second.shape[-1])
    return np.concatenate([first[..., :n_samples], second[..., :n_samples]])


def _subject_with_copies(trials: Trials, subjects: Sequence[Trials]) -> Trials | None:
    covariances = [subject.covariances for subject in (*subjects, trials)]
    copies = find_copies(covariances)
    return subjects[copies[0]] if copies and copies[1] == len(subjects) else None


def _without_artefacts(trials: Trials, labels: Array) -> tuple[Trials, Array]:
    """One trial at many times the amplitude would dominate the mean, and so the alignment."""
    is_artefact = SignalLevel(channel_powers(trials)).are_artefacts(trials)
    if len(trials) < _MIN_TRIALS or not is_artefact.any():
        return trials, labels
    warnings.warn(
        f"Calibration leaves out trial(s) {listing(np.flatnonzero(is_artefact) + 1)}, whose "
        "amplitude is far above or below that of the others.",
        stacklevel=4,
    )
    return trials.take(np.flatnonzero(~is_artefact)), labels[~is_artefact]
