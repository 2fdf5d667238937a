"""A learning curve in one call."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eegtransfer.config.studies import checked_protocol
from eegtransfer.config.validation import conform
from eegtransfer.datasets.recording import ReadyMade
from eegtransfer.errors import located, require
from eegtransfer.evaluation.cell_loop import CellLoop
from eegtransfer.evaluation.method_entries import choose_methods
from eegtransfer.methods.base import Method
from eegtransfer.methods.recipe import assemble
from eegtransfer.preprocessing.cohort import NamedSubject, gather
from eegtransfer.preprocessing.epoching import cut
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.inputs import arrays
from eegtransfer.preprocessing.inputs.arrays import TrialsLike
from eegtransfer.preprocessing.inputs.mne_epochs import mne_pieces, pass_band, warn_of_unlike_bands
from eegtransfer.preprocessing.quality.cleaning import examined
from eegtransfer.preprocessing.settings import Settings

_COLUMNS = """
    method variant target n_labeled repeat n_test accuracy balanced_accuracy undefined
    kappa auc confusion
""".split()
_SIGNAL_KEYS = {"band", "filter", "window", "resample"}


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
    """Make each subject the target in turn, with the others as sources.

    Parameters
    ----------
    X : filtered epochs (trials, channels, samples), covariances (trials, channels, channels), MNE
        `Epochs`, or a list with one `Epochs` per subject. Trials are in recording order.
    y : each trial's class. `Epochs` need none, and then give their events.
    subjects : each trial's subject, or each `Epochs`' in a list. `Epochs` may hold it in their
        metadata's column ``subject``.
    methods : names, or entries as in a config, such as ``{"method": "RA-TS-MDRM", "k": [20, 60]}``.
    n_labeled, repeats, draw, seed, shrinkage : as in a config. By default 0 to 10 labels per class
        are drawn 10 times, and ``draw="folds"`` has 5 folds with all their labels.
    channels, rate : an array's channel names, and its sampling rate in Hz.
    own : your own methods or parts, by the names that `methods` uses.

    Returns
    -------
    One row per method, variant, target, number of labels and repeat. Accuracies are percent,
    ``kappa`` and ``auc`` are fractions, and ``confusion`` has a row of counts for each true class,
    in sorted order. All are missing where the column ``undefined`` gives a reason.
    """
    split = arrays.split_by_subject(X, y, subjects)
    classes = arrays.classes_of([labels for _, labels in split.values()])
    warn_of_unlike_bands(map(pass_band, mne_pieces(X)))
    given: dict[str, Any] = {"draw": draw}
    if n_labeled is not None:
        given["n_labeled"] = np.ravel(np.asarray(n_labeled, dtype=object)).tolist()
    if repeats is not None or draw != "folds":
        given["repeats"] = 10 if repeats is None else repeats
    protocol = checked_protocol(given, len(classes))
    entries = choose_methods([methods] if isinstance(methods, str) else methods, own or {})
    built = [{label: assemble(r, own) for label, r in e.variants.items()} for e in entries]

    overrides = {e.preprocess_label: conform(e.preprocess, "preprocess") for e in entries}
    people = []
    for name, (trials, labels) in split.items():
        subject, epochs = arrays.labelled_subject(name, trials, labels, classes, channels, rate)
        start = next((piece.tmin for piece in mne_pieces(trials)), 0.0)
        cuts = {label: _preprocessed(subject, epochs, start, s) for label, s in overrides.items()}
        people.append((subject, cuts))

    loops = {}
    needs_epochs = any(method.needs_epochs for variants in built for method in variants.values())
    for label, settings in overrides.items():
        cohort = gather(
            ((s, cuts[label], *(c for k, c in cuts.items() if k != label)) for s, cuts in people),
            arrays.shrinkage_setting(shrinkage) | settings,
            keep_epochs=needs_epochs,
        )
        for note in cohort.notes:
            warnings.warn(note, stacklevel=2)
        loops[label] = CellLoop(cohort, arrays.DATASET, protocol, seed)

    jobs = [(e.name, loops[e.preprocess_label], v) for e, v in zip(entries, built, strict=True)]
    for name, loop, variants in jobs:
        loop.check({f"{name} {label}".strip(): method for label, method in variants.items()})
    table = pd.DataFrame([row for job in jobs for row in _rows(*job)], columns=_COLUMNS)
    return table.astype(dict.fromkeys(("accuracy", "balanced_accuracy", "kappa", "auc"), float))


def _preprocessed(
    subject: NamedSubject, epochs: Epochs, start: float, settings: Settings
) -> Epochs:
    """As an entry's `preprocess` asks. `start` is the time of the trials' first sample."""
    if asked := sorted(_SIGNAL_KEYS & set(settings)):
        require(
            not epochs.are_covariances and epochs.rate > 0,
            f"`{asked[0]}` under `preprocess` needs time series, and their `rate`.",
        )
        epochs = _cut_again(subject, epochs, start, settings)
    if settings.get("clean"):
        epochs = examined(replace(epochs, values=epochs.values.copy()), clean=True)
    return epochs


def _cut_again(subject: NamedSubject, epochs: Epochs, start: float, settings: Settings) -> Epochs:
    low, high = settings.get("band") or epochs.band or (0, 0)
    require(
        not epochs.band or (epochs.band[0] <= low and high <= epochs.band[1]),
        f"The Epochs are filtered to {epochs.band} Hz, so `preprocess` cannot widen their band.",
    )
    markers = np.array(list(subject["classes"]))[epochs.labels].tolist()
    part = ReadyMade(epochs.values, False, epochs.channels, [markers], epochs.rate, start)
    with located(f"Subject {subject['name']}"):
        again = cut(part, subject["classes"], settings, "")
    return replace(again, band=again.band or epochs.band)


def _rows(name: str, loop: CellLoop, variants: Mapping[str, Method]) -> Iterator[list[Any]]:
    for target in loop.targets:
        for cell in loop.run(target, variants):
            if cell["failed"]:
                raise loop.errors[cell["failed"]]
            if cell["confusion"] is not None:
                cell["confusion"] = tuple(map(tuple, np.asarray(cell["confusion"]).tolist()))
            yield [name, *(cell[column] for column in _COLUMNS[1:])]
