"""Make a calibration: fit on the sources, take in a person, and add their later sessions."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from eegtransfer.datasets.recording import UNUSED
from eegtransfer.decoder.calibration import Calibration
from eegtransfer.decoder.dead_channels import bad_at_calibration, lost_motor_channels
from eegtransfer.decoder.known_trials import with_trials
from eegtransfer.decoder.note_warnings import warn_of_notes
from eegtransfer.decoder.trial_input import trial_seconds
from eegtransfer.errors import InputError, listing, require
from eegtransfer.methods.numerics.geometry import Array, power, riemannian_mean
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.steps.alignment import restarted_whitener
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.cohort import build_cohort
from eegtransfer.preprocessing.covariances import has_signal, powers_of
from eegtransfer.preprocessing.epochs import Epochs, NamedSubject
from eegtransfer.preprocessing.preprocessor import held
from eegtransfer.preprocessing.quality.shared_signal import find_copies, trial_hashes
from eegtransfer.preprocessing.quality.signal_level import SignalLevel, channel_powers
from eegtransfer.preprocessing.settings import Settings

SubjectEpochs: TypeAlias = tuple[NamedSubject, Epochs]

_MIN_TRIALS = 5  # for an artefact to stand out, and for a session's mean to be of use
_BALANCED = 1.5  # the commonest class has at most this many times the trials of the rarest


def fit_sources(
    spec: MethodSpec,
    custom: Mapping[str, object],
    classes: Sequence[Any],
    sources: Sequence[SubjectEpochs],
    person: SubjectEpochs | None,
    settings: Settings,
) -> Calibration:
    """Bring the sources to common channels and one unit, and fit the method on them.

    The `person` to calibrate, if known already, is no source, but the common channels are chosen so
    that they have them. `calibrate_person` then adds a person's trials, as often as needed.
    """
    subjects = list(sources)
    if person:
        subject, epochs = person
        subjects.append(({**subject, "classes": {}}, epochs))  # they need no trial of each class
    cohort = build_cohort(subjects, settings, keep_epochs=spec.build(custom).needs_epochs)
    warn_of_notes(cohort.notes)
    hashes = []
    for _, epochs in sources:
        hashes += trial_hashes(epochs)
    calibration = Calibration(
        spec,
        classes,
        replace(cohort.preprocessor, n_classes=len(classes)),
        markers={str(name): [str(name)] for name in classes},
        file_hashes=list(cohort.hashes.values()),
        known_trials=with_trials(None, hashes),
        sources=[member.trials for member in cohort.members[: len(sources)]],
        custom=custom,
    )
    return replace(calibration, fitted_method=calibration.method if sources else None)


def calibrate_person(calibration: Calibration, epochs: Epochs) -> Calibration:
    """Add a person's trials to a calibration from `fit_sources`.

    The trials are preprocessed just as the person's later ones will be. Those that are flat or
    artefacts are left out.
    """
    preprocessor = calibration.preprocessor.for_person(epochs)
    if calibration.spec.pretrained:  # the statistics expect a signal there
        dead = lost_motor_channels(preprocessor.inputs, bad_at_calibration(preprocessor))
        require(
            not dead,
            f"The motor channels {listing(dead)} are flat or noisy, and `pretrained` needs both "
            "motor areas. Check those electrodes, and record again.",
        )
    epochs = _without_flat_trials(epochs)
    target, kept = _without_artefacts(preprocessor.trials(epochs))
    return replace(
        calibration,
        preprocessor=preprocessor,
        trial_seconds=trial_seconds(epochs),
        target=target,
        labels=epochs.labels[kept],
        known_trials=with_trials(calibration.known_trials, trial_hashes(epochs)),
        fitted_method=calibration.method if calibration.sources else None,
    )


def check_is_no_source(calibration: Calibration, epochs: Epochs) -> None:
    """Refuse a person whose trials are a source's. `fit_sources` does so for its own `person`."""
    trials = calibration.preprocessor.for_person(epochs).trials(_without_flat_trials(epochs))
    source = subject_with_copies(trials, calibration.sources)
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
    later, kept = _without_artefacts(calibration.preprocessor.trials(epochs))
    labels = epochs.labels[kept]
    require(
        len(later) >= _MIN_TRIALS,
        f"update aligns on its {len(later)} trial(s) as on a new session, and they are too few "
        f"for that. Give it {_MIN_TRIALS} or more at once.",
    )
    n_classes = len(calibration.classes)
    counts = _expected_class_counts(labels, n_classes)
    require(
        counts.min() >= min(_MIN_TRIALS, counts.max() / _BALANCED),
        f"The new trials have too few of the class {calibration.classes[int(counts.argmin())]}, so "
        "their mean would be taken for a change of the signal. Give update trials of every class.",
    )
    earlier_mean = _balanced_mean(earlier, calibration.labels)
    later_mean = _balanced_mean(later, labels)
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
        known_trials=with_trials(calibration.known_trials, trial_hashes(epochs)),
        stored_scale=None,
        stored_readiness=None,
    )


def _expected_class_counts(labels: Array, n_classes: int) -> Array:
    """Count each class's trials, with those that have no label shared out evenly."""
    is_known = labels != UNUSED
    return np.bincount(labels[is_known], minlength=n_classes) + np.sum(~is_known) / n_classes


def _balanced_mean(trials: Trials, labels: Array) -> Array:
    """Give the Riemannian mean of a session, in which no class outweighs another."""
    counts = _expected_class_counts(labels, trials.n_classes)
    if counts.max() <= _BALANCED * counts.min():
        return riemannian_mean(trials.covariances)
    groups = [trials.covariances[labels == label] for label in np.unique(labels)]
    return riemannian_mean(np.array([riemannian_mean(group) for group in groups]))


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


def subject_with_copies(trials: Trials, subjects: Sequence[Trials]) -> Trials | None:
    """Find the subject whose recording these trials come from, however they were cut or filtered."""
    for subject in subjects:
        if find_copies([subject.covariances, trials.covariances]):
            return subject
    return None


def _without_flat_trials(epochs: Epochs) -> Epochs:
    is_kept = has_signal(powers_of(epochs))
    return epochs if is_kept.all() else epochs.take(is_kept)


def _without_artefacts(trials: Trials) -> tuple[Trials, Array]:
    """Leave out the trials that would dominate the mean, and give the others' rows too."""
    is_artefact = SignalLevel(channel_powers(trials)).are_artefacts(trials)
    if len(trials) < _MIN_TRIALS or not is_artefact.any():
        return trials, np.arange(len(trials))
    warnings.warn(
        f"Calibration leaves out trial(s) {listing(np.flatnonzero(is_artefact) + 1)}, whose "
        "amplitude is far above or below that of the others.",
        stacklevel=4,
    )
    kept = np.flatnonzero(~is_artefact)
    return trials.take(kept), kept
