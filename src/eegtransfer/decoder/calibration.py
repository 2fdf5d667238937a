"""The part of a decoder that is settled when it is calibrated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from eegtransfer.datasets.recording import UNUSED
from eegtransfer.decoder.held_out import HeldOut, cross_validate, hold_out_sources, score_spread
from eegtransfer.decoder.model_tree import map_alignments
from eegtransfer.decoder.probabilities import fit_softmax_scale
from eegtransfer.decoder.readiness import Readiness, estimate_readiness
from eegtransfer.errors import InputError, Undefined, listing, require
from eegtransfer.methods.base import DataShape, Method, Model
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.steps.alignment import AlignedModel
from eegtransfer.methods.trials import Labelled, Trials
from eegtransfer.migrations import as_early_releases_ran
from eegtransfer.preprocessing.covariances import channel_rows
from eegtransfer.preprocessing.inputs.arrays import numbered
from eegtransfer.preprocessing.preprocessor import Preprocessor, held

_N_NULLS = 6  # each takes another cross-validation


@dataclass(frozen=True, eq=False)
class Calibration:
    """A method, the preprocessing of its input, and the trials that it learns from.

    The functions of `decoder.training` make one. Whatever follows from the trials, such as the
    model or the scale of the probabilities, is computed when it is first asked for.

    Attributes
    ----------
    spec : MethodSpec
        The method and its parameters.
    classes : sequence
        The classes, in the order of the scores and probabilities.
    preprocessor : Preprocessor
        Takes the person's epochs to the method's input.
    array_channels : sequence of str
        The channels of the arrays that the person's trials came in, of which the method may use
        only some. Empty if the trials came from files.
    shown_name : str
        The method's name at the calibration, if `spec` knows it by another.
    trial_seconds : float or None
        The length of the person's trials, if it is known.
    markers : mapping of str to list of str
        The markers of each class in the person's recordings.
    reading_options : mapping
        The options of the data set with which those recordings are read.
    file_hashes : sequence of str
        The SHA-256 of each file that the decoder has learned from, the sources' too.
    known_trials : ndarray or None
        A Bloom filter of the trials that it has learned from, as `known_trials` makes it.
    sources : sequence of Trials
        Each source subject's labelled trials.
    target : Trials or None
        The person's trials, without labels. This, `sources` and `labels` are the training data:
        they alone hold anybody's trials, and a decoder runs without them.
    labels : ndarray of shape (trials,)
        The class index of each of the person's trials, or `UNUSED` where it has no label.
    why_no_training_data : str
        What was wrong with the private file, if the decoder was loaded without it.
    custom : mapping
        The user's own methods and parts, by name. A file never holds them.
    adapts_own_estimator : bool
        Whether the user's estimator goes through `migrations.as_early_releases_ran`.
    fitted_method : Method or None
        The method as fitted on `sources`, if an earlier calibration has done that work.
    stored_scale, stored_readiness
        `softmax_scale` and `readiness` as a file held them, or None.
    """

    spec: MethodSpec
    classes: Sequence[Any]
    preprocessor: Preprocessor

    array_channels: Sequence[str] = ()
    shown_name: str = ""
    trial_seconds: float | None = None
    markers: Mapping[str, list[str]] = field(default_factory=dict)
    reading_options: Mapping[str, Any] = field(default_factory=dict)
    file_hashes: Sequence[str] = ()
    known_trials: Array | None = None

    sources: Sequence[Trials] = ()
    target: Trials | None = None
    labels: Array = field(default_factory=lambda: np.zeros(0, dtype=int))
    why_no_training_data: str = ""
    custom: Mapping[str, object] = field(default_factory=dict)
    adapts_own_estimator: bool = False

    fitted_method: Method | None = None
    stored_scale: float | None = None
    stored_readiness: Readiness | None = None

    @cached_property
    def channels(self) -> list[str]:
        """The channels that a trial must have, in the order of an array's rows."""
        used = self.preprocessor.inputs
        return [name for name in self.array_channels or used if name in used]

    @property
    def has_channel_names(self) -> bool:
        """False if it was fitted on arrays whose channels were only numbered."""
        return self.channels != numbered(len(self.channels))

    def rows_among(self, channels: Sequence[str] | None, what: str) -> list[int]:
        """Find the row of each of the decoder's channels in a file, a buffer or a stream.

        With `channels` None, it has the decoder's own. `what` begins the refusal of a missing one.
        """
        return channel_rows(self.channels, self.channels if channels is None else channels, what)

    def check_takes_raw_signal(self) -> None:
        """Refuse a continuous signal unless the filter and the window of the trials are known."""
        require(
            {"band", "window", "filter"} <= set(self.preprocessor.preprocess),
            "The decoder was calibrated on ready-made trials, so it cannot filter and cut a raw "
            "signal to match them. Give it trials that are made in the same way.",
        )

    def require_target(self) -> Trials:
        """Give the person's trials, or refuse if the decoder was loaded without them."""
        if self.target is None:
            raise InputError(
                "This decoder holds no training data. They are in its private file, unless it was "
                f"saved without them. {self.why_no_training_data or 'Calibrate again.'}"
            )
        return self.target

    @cached_property
    def method(self) -> Method:
        """The method, fitted on the sources."""
        return self.fitted_method or self._fit(self.sources)

    @cached_property
    def model(self) -> Model:
        """The method, calibrated on the person's trials and labels."""
        try:
            model = self.method.calibrate(self.require_target(), self._labelled)
        except Undefined as reason:
            raise Undefined(f"{self.spec.standard_name} {reason}.") from None
        return map_alignments(model, AlignedModel.storable)

    @cached_property
    def readiness(self) -> Readiness | None:
        """The person's cross-validated accuracy, or None if there are too few labels."""
        if self.stored_readiness or self.target is None:
            return self.stored_readiness
        if not self._cross_validated:
            return None
        n_nulls = 1 if self.spec.needs_torch else _N_NULLS
        return estimate_readiness(
            self.method, self.target, self._labelled, self._cross_validated, n_nulls
        )

    @cached_property
    def softmax_scale(self) -> float:
        """The factor from scores to log probabilities. It takes several more fits of the method."""
        if self.stored_scale is not None:
            return self.stored_scale
        if self.target is None:
            raise InputError(
                "This decoder has no probabilities, and no training data to fit them on. Calibrate "
                "again to get them. Its labels and scores still work."
            )
        held_out_sources = hold_out_sources(
            self._fit, self.sources, len(self.target), self._labelled, self.spec.needs_torch
        )
        spread = score_spread(self.model.scores(self.target))
        is_confounded = self.readiness and self.readiness.is_confounded
        own_folds = [] if is_confounded else self._cross_validated
        return fit_softmax_scale(held_out_sources, own_folds, spread)

    @property
    def _labelled(self) -> Labelled:
        rows = np.flatnonzero(self.labels != UNUSED)
        return Labelled(rows, self.labels[rows], n_classes=len(self.classes))

    @cached_property
    def _cross_validated(self) -> list[HeldOut]:
        if self._labelled.smallest_class < 2:
            return []
        return cross_validate(self.method, self.require_target(), self._labelled)

    def _fit(self, sources: Sequence[Trials]) -> Method:
        missing = [name for name in self.spec.custom if name not in self.custom]
        require(
            not missing,
            f"The decoder runs your own {listing(missing)}, and its file holds no code. Give the "
            "command the --config that names it, or give Decoder.load the object in `own`.",
        )
        custom, last = dict(self.custom), self.spec.definition[-1]
        if self.adapts_own_estimator and last["is_custom"] and last["role"] == "method":
            # A filter bank takes time series, whatever the estimator behind it does.
            has_epochs = self.preprocessor.gives_epochs and "FB-" not in self.spec.standard_name
            custom[last["name"]] = as_early_releases_ran(custom[last["name"]], has_epochs)
        method = self.spec.build(custom)
        method.check(DataShape.of(sources, self.target))
        method.fit(sources)
        return method

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what was fitted, which may hold closures and can be fitted again."""
        state = vars(self) | {"fitted_method": None}
        for name in ("method", "model"):
            state.pop(name, None)
        state["sources"] = [self._plain_copy(source, source.labels) for source in self.sources]
        if self.target is not None:
            state["target"] = self._plain_copy(self.target, None)
        return state

    def _plain_copy(self, trials: Trials, labels: Array | None) -> Trials:
        """Copy trials without the values that methods have cached on them."""
        epochs = held(trials.epochs if trials.has_epochs else None)
        return self.preprocessor.as_trials(
            trials.covariances, trials.rate, epochs, labels, trials.name, trials.sessions
        )
