"""The three steps of every method: fit on the sources, calibrate on the target, and score.

The *sources* are other people's labelled trials. The *target* is the new person, of whose trials
only a few have labels. A *cell* is one choice of those labelled trials.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from eegtransfer.errors import Undefined, require
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import NO_EPOCHS, Labelled, Trials

NEEDS_BOTH_CLASSES = "needs labelled target trials of both classes"
NEEDS_EVERY_CLASS = "needs labelled target trials of every class"


@dataclass(frozen=True)
class DataShape:
    """The size of the data, from which a method can refuse them before any work.

    Attributes
    ----------
    channels : tuple of str
        The channels' names, if they are known.
    rank : int
        The number of rows of a covariance.
    n_sources, n_source_trials, n_classes : int
        The number of sources, of their trials in all, and of classes.
    rate : float or None
        The lowest sampling rate, in Hz.
    band : tuple of float or None
        The pass band, in Hz.
    has_epochs : bool
        Whether every source has time series.
    """

    channels: tuple[str, ...]
    rank: int
    n_sources: int
    n_source_trials: int
    n_classes: int = 2
    rate: float | None = None
    band: tuple[float, float] | None = None
    has_epochs: bool = False

    @classmethod
    def of(cls, sources: Sequence[Trials], target: Trials | None = None) -> "DataShape":
        """Describe the sources that a method would be fitted on, or with none the target."""
        subjects = [target] if target is not None and not sources else sources
        first = subjects[0]
        return cls(
            channels=first.montage.channels if first.montage else (),
            rank=first.rank,
            n_sources=len(sources),
            n_source_trials=sum(map(len, sources)),
            n_classes=first.n_classes,
            rate=min((subject.rate for subject in subjects if subject.rate), default=None),
            band=first.band,
            has_epochs=all(subject.has_epochs for subject in subjects),
        )


@dataclass(eq=False)
class Model:
    """A method that has been calibrated on one target, and scores that person's trials.

    Subclasses hold only arrays, numbers and other models, so that a decoder can save them.

    Attributes
    ----------
    choices : mapping
        The settings that calibration selected, which each cell records.
    """

    choices: Mapping[str, float | str] = field(default_factory=dict, kw_only=True)

    def scores(self, trials: Trials) -> Array:
        """Score the trials, and leave the model as it is.

        Returns
        -------
        ndarray, shape (n_trials,) or (n_trials, n_classes)
            With two classes, a score above zero means the second. With more, the highest wins.
        """
        raise NotImplementedError

    def stream(self, trials: Trials) -> tuple[Array, "Model"]:
        """Score the trials in order, each from itself and earlier ones alone.

        Returns
        -------
        scores : ndarray
            As from `scores`.
        model : Model
            The model after it has adapted to these trials.
        """
        return self.scores(trials), self


def predicted_classes(scores: Array) -> Array:
    """Turn the result of `Model.scores` into each trial's class, counted from 0."""
    return (scores > 0).astype(int) if scores.ndim == 1 else np.argmax(scores, axis=1)


class Method:
    """A way to classify a target's trials with the help of sources.

    Subclasses are dataclasses, and their fields are the parameters that a config can set.
    """

    #: False if calibration needs the unlabelled trials that are then classified.
    online = True
    #: True if a model is fitted on each source alone, which then needs every class.
    per_source = False
    #: True if it takes more than two classes by itself. The others are given two at a time.
    multiclass = False
    #: True if it reads `Trials.epochs` where the data have them. `check` says if it must have them.
    needs_epochs = False
    #: False if it can be fitted on no source at all.
    needs_sources = True

    def check(self, size: DataShape) -> None:
        """Raise InputError if the method cannot run on data of this size."""
        require(size.has_epochs or not self.needs_epochs, NO_EPOCHS)
        check_filter_count(getattr(self, "n_filters", None) or 0, size)

    def fit(self, sources: Sequence[Trials]) -> None:
        """Learn from the sources, once for each target.

        Parameters
        ----------
        sources : sequence of Trials
            Each source's labelled trials. The same objects serve other targets, so keep what
            depends on one source alone with `Trials.cached`.
        """
        self.sources = tuple(sources)

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Adapt to the target, once for each cell.

        Parameters
        ----------
        target : Trials
            The target's trials, without labels.
        labelled : Labelled
            The few of them whose labels are known.

        Returns
        -------
        Model
            What scores the target's trials.

        Raises
        ------
        Undefined
            If the method cannot exist with these labels, as target-only CSP with none.
        """
        raise NotImplementedError

    def calibrate_each(
        self, target: Trials, cells: Sequence[Labelled]
    ) -> Iterator[Model | Undefined]:
        """Yield a model, or the reason that there is none, for each set of labels.

        Override it to share work between the cells.
        """
        for labelled in cells:
            try:
                yield self.calibrate(target, labelled)
            except Undefined as reason:
                yield reason


class BatchedMethod(Method):
    """A method that defines `calibrate_each`, and gets `calibrate` from it."""

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Calibrate a batch of one cell."""
        [model] = self.calibrate_each(target, [labelled])
        if isinstance(model, Undefined):
            raise model
        return model


def join_calibrations(
    calibrations: Mapping[str, Iterator[Model | Undefined]], join: Callable[..., Model]
) -> Iterator[Model | Undefined]:
    """Join the models of several members of an ensemble, cell by cell.

    Parameters
    ----------
    calibrations : mapping
        Each member's name, with the result of its `Method.calibrate_each`.
    join : callable
        Takes a tuple of the members' models and the keyword ``choices``, and returns one model.

    Yields
    ------
    Model or Undefined
        A cell is undefined if it is so for any member.
    """
    for outcomes in zip(*calibrations.values(), strict=True):
        models, reasons, choices = [], [], {}
        for name, outcome in zip(calibrations, outcomes, strict=True):
            if isinstance(outcome, Undefined):
                reasons.append(outcome)
                continue
            models.append(outcome)
            for key, value in outcome.choices.items():
                choices[f"{key} ({name})"] = value
        yield reasons[0] if reasons else join(tuple(models), choices=choices)


def stream_members(
    members: Sequence[Model], inputs: Iterable[Trials]
) -> tuple[list[Array], tuple[Model, ...]]:
    """Stream each member of an ensemble on its own input, and give the scores and new members."""
    all_scores, adapted = [], []
    for member, trials in zip(members, inputs, strict=True):
        scores, model = member.stream(trials)
        all_scores.append(scores)
        adapted.append(model)
    return all_scores, tuple(adapted)


def require_every_class(labelled: Labelled) -> None:
    """Raise Undefined unless each class has a labelled trial."""
    if not labelled.smallest_class:
        raise Undefined(NEEDS_BOTH_CLASSES if labelled.n_classes == 2 else NEEDS_EVERY_CLASS)


def check_filter_count(n_filters: int, size: DataShape) -> None:
    """Refuse a number of CSP filters that is odd, or larger than the data's rank."""
    require(n_filters % 2 == 0, f"CSP filters come in pairs, so {n_filters} is not possible.")
    require(
        n_filters <= size.rank,
        f"{n_filters} filters need as many independent channels, and the data have {size.rank}. "
        f"Set n_filters: {size.rank // 2 * 2}.",
    )
