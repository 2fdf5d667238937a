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
from eegtransfer.evaluation.cell_loop import CellLoop
from eegtransfer.methods.base import Method
from eegtransfer.methods.spec import expand_entries, group_variants
from eegtransfer.preprocessing.cohort import Cohort, build_cohort
from eegtransfer.preprocessing.epochs import Epochs, NamedSubject
from eegtransfer.preprocessing.inputs.arrays import (
    DATASET,
    TrialsLike,
    labelled_subjects,
    shrinkage_setting,
    split_by_subject,
)
from eegtransfer.preprocessing.inputs.labels import classes_of
from eegtransfer.preprocessing.inputs.mne_epochs import mne_parts, pass_band, warn_of_unlike_bands
from eegtransfer.preprocessing.quality.cleaning import examined
from eegtransfer.preprocessing.settings import Settings
from eegtransfer.preprocessing.windows.epoching import cut

_CELL_COLUMNS = """
    variant target n_labeled repeat n_test accuracy balanced_accuracy undefined kappa auc confusion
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
    warn_of_unlike_bands(pass_band(part) for part in mne_parts(X))
    protocol = checked_protocol(_protocol_keys(draw, n_labeled, repeats), len(classes))
    specs = expand_entries([methods] if isinstance(methods, str) else methods, own or {})
    built = {spec.label: spec.build(own) for spec in specs}

    cohorts = _cohorts(
        labelled_subjects(by_subject, classes, channels, rate),
        starts=[_first_time(trials) for trials, _ in by_subject.values()],
        settings=shrinkage_setting(shrinkage),
        departures={s.preprocess_label: conform(s.preprocess, "preprocess") for s in specs},
        keep_epochs=any(method.needs_epochs for method in built.values()),
    )
    loops = {label: CellLoop(cohort, DATASET, protocol, seed) for label, cohort in cohorts.items()}
    for spec in specs:  # every refusal comes before any work
        loops[spec.preprocess_label].check({spec.label: built[spec.label]})

    rows: list[list[Any]] = []
    for group in group_variants(specs):
        variants = {spec.variant: built[spec.label] for spec in group}
        rows += _rows(group[0].name, loops[group[0].preprocess_label], variants)
    table = pd.DataFrame(rows, columns=["method", *_CELL_COLUMNS])
    return table.astype(dict.fromkeys(_METRICS, float))


def _protocol_keys(draw: str, n_labeled: Any, repeats: int | None) -> dict[str, Any]:
    keys: dict[str, Any] = {"draw": draw}
    if n_labeled is not None:
        keys["n_labeled"] = np.ravel(np.asarray(n_labeled, dtype=object)).tolist()
    if repeats is not None:
        keys["repeats"] = repeats
    return keys


def _first_time(trials: TrialsLike) -> float:
    """Give the time of a trial's first sample, in seconds. An array's is 0."""
    parts = mne_parts(trials)
    return parts[0].tmin if parts else 0.0


def _cohorts(
    subjects: Sequence[tuple[NamedSubject, Epochs]],
    starts: Sequence[float],
    settings: Settings,
    departures: Mapping[str, Settings],
    keep_epochs: bool,
) -> dict[str, Cohort]:
    """Build a cohort for each `preprocess` that a method asks for, all on the same trials."""
    versions = []
    for (subject, epochs), start in zip(subjects, starts, strict=True):
        with located(f"Subject {subject['name']}"):
            versions.append(
                {
                    label: _preprocessed(epochs, subject["classes"], start, departure)
                    for label, departure in departures.items()
                }
            )
    cohorts = {}
    for label, departure in departures.items():
        members = []
        for (subject, _), by_label in zip(subjects, versions, strict=True):
            # A trial that another preprocessing drops is dropped here too.
            others = [epochs for other, epochs in by_label.items() if other != label]
            members.append((subject, by_label[label], *others))
        cohorts[label] = build_cohort(members, settings | departure, keep_epochs=keep_epochs)
        warn_of_notes(cohorts[label].notes)
    return cohorts


def _preprocessed(
    epochs: Epochs, classes: dict[str, list[str]], start: float, settings: Settings
) -> Epochs:
    asked = [key for key in _TIME_SERIES_KEYS if key in settings]
    if asked:
        require(
            not epochs.are_covariances and epochs.rate > 0,
            f"`{asked[0]}` under `preprocess` needs time series, and their `rate`.",
        )
        epochs = _filtered_and_cropped(epochs, classes, start, settings)
    if settings.get("clean"):  # cleaning works in place, and the values are the caller's
        epochs = examined(replace(epochs, values=epochs.values.copy()), clean=True)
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
    processed = cut(trials, classes, settings, "")
    return replace(processed, band=processed.band or epochs.band)


def _rows(name: str, loop: CellLoop, variants: Mapping[str, Method]) -> Iterator[list[Any]]:
    for target in loop.targets:
        for cell in loop.run(target, variants):
            if cell["failed"]:
                raise loop.errors[cell["failed"]]
            if cell["confusion"] is not None:  # as tuples, so that tables can be compared
                cell["confusion"] = tuple(map(tuple, np.asarray(cell["confusion"]).tolist()))
            yield [name, *(cell[column] for column in _CELL_COLUMNS)]
