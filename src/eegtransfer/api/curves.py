"""Run a leave-one-subject-out study in one call, and give its learning curves as a table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eegtransfer.config.studies import checked_protocol
from eegtransfer.config.validation import conform
from eegtransfer.datasets.recording import ReadyMade
from eegtransfer.decoder.note_warnings import warn_of_notes
from eegtransfer.errors import located, require
from eegtransfer.evaluation.study import StudyMethod, build_cohorts, load_study
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.spec import expand_entries
from eegtransfer.preprocessing.cohort import Cohort
from eegtransfer.preprocessing.epochs import Epochs, NamedSubject
from eegtransfer.preprocessing.inputs.arrays import (
    DATASET,
    TrialsBySubject,
    TrialsLike,
    labelled_subjects,
    shrinkage_setting,
    split_by_subject,
)
from eegtransfer.preprocessing.inputs.labels import classes_of
from eegtransfer.preprocessing.inputs.mne_epochs import check_filtered_alike, mne_parts
from eegtransfer.preprocessing.joining import without_repeats
from eegtransfer.preprocessing.quality.cleaning import examined
from eegtransfer.preprocessing.settings import Settings, for_draw, with_defaults
from eegtransfer.preprocessing.windows.ready_made import cut_ready_made

_COLUMNS = """
    method variant target n_labeled repeat n_test accuracy balanced_accuracy undefined
    kappa auc confusion
""".split()
_METRICS = ("accuracy", "balanced_accuracy", "kappa", "auc")
_TIME_SERIES_KEYS = ("band", "filter", "resample", "window")


def learning_curve(
    X: TrialsLike,
    y: ArrayLike | None = None,
    subjects: ArrayLike | None = None,
    methods: str | Sequence[str | Mapping[str, Any]] = ("CSP-LDA", "recommended"),
    *,
    n_labeled: int | str | Sequence[int | str] | None = None,
    repeats: int | None = None,
    draw: str = "block",
    seed: int = 0,
    channels: Sequence[str] | None = None,
    rate: float | None = None,
    shrinkage: float = 0.0,
    own: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """Evaluate methods with each subject as the target in turn, and the others as sources.

    It runs the workflow's own evaluation, but raises a method's error where that records it.

    Parameters
    ----------
    X : array-like, mne.Epochs or list of mne.Epochs
        All subjects' filtered trials, in recording order: epochs (trials, channels, samples),
        covariances (trials, channels, channels), ``Epochs``, or one ``Epochs`` for each subject.
    y : array-like of shape (trials,), optional
        Each trial's class. Without it, the events of the ``Epochs`` give the classes.
    subjects : array-like, optional
        The subject of each trial, or of each ``Epochs`` in a list. ``Epochs`` may hold it in their
        metadata's column ``subject``.
    methods : str or sequence
        Names, or entries as in a config, such as ``{"method": "RA-TS-MDRM", "k": [20, 60]}``.
    n_labeled : int, "all" or a sequence of them, optional
        The numbers of the target's trials that get labels. By default 0 to 10 for each class, or
        with ``draw="folds"`` all.
    repeats : int, optional
        How often the labelled trials are drawn. By default 10 times, or once where every draw
        would be the same. With ``draw="folds"`` it is the number of folds, by default 5.
    draw : str
        How they are drawn, as ``protocol.draw`` in a config.
    seed : int
        The seed of the draws.
    channels : sequence of str, optional
        The names of an array's channels.
    rate : float, optional
        An array's sampling rate in Hz, which filter banks and networks need.
    shrinkage : float
        How far every covariance is shrunk toward the identity, from 0 to under 1.
    own : mapping, optional
        Your own methods or parts, by the names that `methods` uses.

    Returns
    -------
    pandas.DataFrame
        A row for each ``method``, ``variant``, ``target``, ``n_labeled`` and ``repeat``, scored on
        ``n_test`` trials. ``accuracy`` and ``balanced_accuracy`` are percent, and ``kappa`` and
        ``auc`` are fractions. ``confusion`` has a row of counts for each true class, in sorted
        order. All five are missing where the column ``undefined`` gives a reason.

    Examples
    --------
    >>> curve = eegtransfer.learning_curve(X, y, subjects, n_labeled=[0, 8], repeats=2)
    >>> means = curve.pivot_table("accuracy", index="n_labeled", columns="method")
    """
    by_subject = split_by_subject(X, y, subjects)
    classes = classes_of(labels for _, labels in by_subject.values())
    check_filtered_alike(mne_parts(X))
    if n_labeled is not None:
        n_labeled = np.ravel(np.asarray(n_labeled, dtype=object)).tolist()
    keys = {"draw": draw, "n_labeled": n_labeled, "repeats": repeats}
    protocol = checked_protocol({k: v for k, v in keys.items() if v is not None}, len(classes))
    specs = expand_entries([methods] if isinstance(methods, str) else methods, own or {})
    preprocessings = {}
    for spec in specs:
        departures = conform(spec.preprocess, "preprocess")
        settings = with_defaults(shrinkage_setting(shrinkage) | departures, is_ready_made=True)
        preprocessings[spec.preprocess_label] = for_draw(settings, protocol.draw)

    cohorts = _cohorts(by_subject, classes, channels, rate, preprocessings)
    study = load_study(cohorts, specs, DATASET, protocol, seed, own or {})
    for method in study:  # so that every refusal comes before any work
        method.check()
    rows: list[list[Any]] = []
    for method in study:
        rows += _rows(method)
    return pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_METRICS, float))


def _cohorts(
    by_subject: TrialsBySubject,
    classes: Array,
    channels: Sequence[str] | None,
    rate: float | None,
    preprocessings: Mapping[str, Settings],
) -> dict[str, Cohort]:
    subjects = []
    # A method on time series reads a subject many times, so each version is made once and kept.
    versions = {}
    for subject, epochs in labelled_subjects(by_subject, classes, channels, rate):
        name = subject["name"]
        parts = mne_parts(by_subject[name][0])
        start = parts[0].tmin if parts else 0.0
        subjects.append(subject)
        epochs, _ = without_repeats(epochs)  # A copy of a labelled trial must not be tested.
        with located(f"Subject {name}"):
            for settings in preprocessings.values():
                version = _preprocessed(epochs, subject["classes"], start, settings)
                versions[name, repr(settings)] = version

    def read(subject: NamedSubject, settings: Settings) -> Epochs:
        return versions[subject["name"], repr(settings)]

    cohorts = build_cohorts(subjects, read, preprocessings)
    for cohort in cohorts.values():
        warn_of_notes(cohort.notes)
    return cohorts


def _preprocessed(
    epochs: Epochs, classes: dict[str, list[str]], start: float, settings: Settings
) -> Epochs:
    """Apply an entry's `preprocess` to trials whose first sample is at `start` seconds."""
    asked = [key for key in _TIME_SERIES_KEYS if key in settings]
    if asked:
        require(
            not epochs.are_covariances and epochs.rate > 0,
            f"`{asked[0]}` under `preprocess` needs time series, and their `rate`.",
        )
        epochs = _filtered_and_cropped(epochs, classes, start, settings)
    if settings.get("clean"):  # cleaning works in place, and the values are the caller's
        epochs = examined(replace(epochs, values=epochs.values.copy()), clean=settings["clean"])
    return epochs


def _filtered_and_cropped(
    epochs: Epochs, classes: dict[str, list[str]], start: float, settings: Settings
) -> Epochs:
    if epochs.band and "band" in settings:
        low, high = settings["band"]
        require(
            epochs.band[0] <= low and high <= epochs.band[1],
            f"The Epochs are filtered to {epochs.band} Hz, so `preprocess` cannot widen their band.",
        )
    markers = np.array(list(classes))[epochs.labels].tolist()
    trials = ReadyMade(epochs.values, False, epochs.channels, [markers], epochs.rate, start)
    processed = cut_ready_made(trials, classes, settings, "")
    return replace(
        processed, band=processed.band or epochs.band, notes=epochs.notes + processed.notes
    )


def _rows(method: StudyMethod) -> Iterator[list[Any]]:
    for cell in method.cells():
        if cell["failed"]:
            raise method.loop.errors[cell["failed"]]
        if cell["confusion"] is not None:  # as tuples, so that tables can be compared
            cell["confusion"] = tuple(map(tuple, np.asarray(cell["confusion"]).tolist()))
        yield [cell[column] for column in _COLUMNS]
