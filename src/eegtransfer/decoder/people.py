"""Bring sources and a new person into one cohort, and add a later day to that person's trials."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from eegtransfer.decoder.training import MethodSpec, Trainer, Training, held
from eegtransfer.errors import InputError, listing, require
from eegtransfer.evaluation.cell_loop import trials_of
from eegtransfer.methods.numerics.geometry import Array, power, riemannian_mean
from eegtransfer.methods.steps.alignment import restarted_whitener
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.cohort import NamedSubject, gather
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.preprocessor import Preprocessor
from eegtransfer.preprocessing.quality.duplicates import find_copies
from eegtransfer.preprocessing.quality.signal_level import SignalLevel, channel_powers
from eegtransfer.preprocessing.settings import Settings

Person = tuple[NamedSubject, Epochs]

_FEWEST_TO_JUDGE = 5  # trials, among which an artefact stands out


def gathered(
    spec: MethodSpec,
    custom: Mapping[str, object],
    sources: Sequence[Person],
    newcomer: Person | None,
    settings: Settings,
) -> tuple[Trainer, Preprocessor]:
    """The newcomer has a say in the channels, is no source, and is the cohort's last member."""
    require(sources, "At least one source subject is needed.")
    people = list(sources)
    if newcomer:
        subject, epochs = newcomer
        people.append(({**subject, "classes": {}}, epochs))  # who need not have a trial of each
    needs_epochs = spec.needs_epochs(custom)
    cohort = gather(people, settings, keep_epochs=needs_epochs)
    for note in cohort.notes:
        warnings.warn(note, stacklevel=3)
    trials = [trials_of(member, cohort, labels=True) for member in cohort.members[: len(sources)]]
    return Trainer(spec, custom, trials), Preprocessor.of(cohort, settings, needs_epochs)


def refuse_own_source(trainer: Trainer, preprocessor: Preprocessor, person: Epochs) -> None:
    """`gather` does this for a newcomer who is in the cohort."""
    target = preprocessor.for_person(person).trials(person)
    if source := _holder_of(target, trainer.sources):
        raise InputError(
            f"These trials are also those of {source.name}, so the target would be among its own "
            "sources. Leave that source out."
        )


def _holder_of(trials: Trials, people: Sequence[Trials]) -> Trials | None:
    """The one who has copies of these trials."""
    copies = find_copies([person.covariances for person in (*people, trials)], least_share=0.03)
    return people[copies[0]] if copies and copies[1] == len(people) else None


def without_artefacts(trials: Trials, labels: Array) -> tuple[Trials, Array]:
    """One trial at many times the amplitude would rule the person's mean, and so the alignment."""
    is_artefact = SignalLevel(channel_powers(trials)).are_artefacts(trials)
    if len(trials) < _FEWEST_TO_JUDGE or not is_artefact.any():
        return trials, labels
    warnings.warn(
        f"Calibration leaves out trial(s) {listing(np.flatnonzero(is_artefact) + 1)}, which are "
        "far louder or quieter than the others.",
        stacklevel=3,
    )
    return trials.take(np.flatnonzero(~is_artefact)), labels[~is_artefact]


def with_later_day(training: Training, later: Trials, labels: Array) -> Training:
    """The earlier trials are moved to the later ones' mean, so that all form one session."""
    earlier = training.target
    require(
        not _holder_of(later, [*training.trainer.sources, earlier]),
        "The decoder has learned from these trials already. Give it new ones.",
    )
    if len(later) < _FEWEST_TO_JUDGE:
        warnings.warn(
            f"update takes its {len(later)} trial(s) as a new session's, and aligns on them. So few "
            f"cost accuracy, and may be artefacts. Give it {_FEWEST_TO_JUDGE} or more at once.",
            stacklevel=3,
        )
    before, now = riemannian_mean(earlier.covariances), riemannian_mean(later.covariances)
    whitener = restarted_whitener("RA", before, now, len(later))
    moved = earlier.projected(np.linalg.solve(whitener, power(before, -0.5)))
    epochs = None
    if moved.has_epochs and later.has_epochs:
        days = [moved.epochs, later.epochs]
        lengths = [day.shape[-1] for day in days]
        require(
            max(lengths) - min(lengths) <= 1,  # resampling may round differently
            f"The new trials have {lengths[1]} samples, and the calibration's have {lengths[0]}.",
        )
        epochs = np.concatenate([day[..., : min(lengths)] for day in days])
    target = Trials(
        np.concatenate([moved.covariances, later.covariances]),
        montage=earlier.montage,
        n_classes=earlier.n_classes,
        load_epochs=held(epochs),
        rate=earlier.rate,
        band=earlier.band,
    )
    return Training(training.trainer, target, np.concatenate([training.labels, labels]))


def training_for(trainer: Trainer, preprocessor: Preprocessor, epochs: Epochs) -> Training:
    """For a person's trials, treated as all their later ones will be."""
    has_signal = np.ptp(epochs.values, axis=-1).any(axis=-1)
    epochs = epochs if has_signal.all() else epochs.take(has_signal)
    return Training(trainer, *without_artefacts(preprocessor.trials(epochs), epochs.labels))
