"""Run any method as a scikit-learn classifier."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from eegtransfer.api.sources import (
    FOLD,
    HANDS,
    PRETRAINED,
    check_channels_are_named,
    common_rate,
    first_mne_parts,
    fold_sources,
    given_sources,
    is_word,
    without_outliers,
)
from eegtransfer.datasets.recording import UNUSED
from eegtransfer.decoder.calibration import Calibration
from eegtransfer.decoder.decoder import Decoder
from eegtransfer.decoder.model_tree import is_aligned
from eegtransfer.decoder.training import calibrate_person, check_is_no_source, fit_sources
from eegtransfer.decoder.trial_input import array_channel_names, has_every_channel, matched_epochs
from eegtransfer.errors import require
from eegtransfer.methods.base import predicted_classes
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.preprocessing.covariances import on_channels
from eegtransfer.preprocessing.epochs import Epochs, NamedSubject
from eegtransfer.preprocessing.inputs.arrays import (
    TrialsLike,
    as_epochs,
    labelled_subjects,
    shrinkage_setting,
)
from eegtransfer.preprocessing.inputs.labels import are_numbers, classes_of, label_indices
from eegtransfer.preprocessing.inputs.mne_epochs import check_filtered_alike, mne_parts
from eegtransfer.preprocessing.quality.shared_signal import require_apart

_MIN_TRIALS_TO_ALIGN = 8


class TransferClassifier(ClassifierMixin, BaseEstimator):
    """A scikit-learn classifier for one person, which also learns from other people's trials.

    Given `sources`, `fit` takes the new person's trials alone, so cross-validation splits only
    those. With ``sources="fold"``, `fit` takes the sources, and each call of `predict` takes one
    new person, who is aligned on the trials of that call.

    Trials are filtered, and in recording order. They are epochs (trials, channels, samples),
    covariances (trials, channels, channels) or MNE ``Epochs``.

    Parameters
    ----------
    method : str
        The method's name, such as ``"EA-RCSP-wAR"``.
    sources : list, "pretrained" or "fold"
        One ``(X, y)`` or one ``Epochs`` for each source subject. A scikit-learn ``Pipeline`` does
        not transform them. ``"pretrained"`` takes the statistics that ship with the package, for
        the classes ``left_hand`` and ``right_hand`` on named channels.
    channels : sequence of str, optional
        The names of the arrays' channels, which are needed beside ``Epochs``. Those bring their
        own, and are matched by them.
    rate : float, optional
        The arrays' sampling rate in Hz, which filter banks and networks need.
    shrinkage : float
        How far every covariance is shrunk toward the identity, from 0 to under 1.
    own : mapping, optional
        Your own methods or parts, by the names that `method` uses.
    **parameters
        The method's parameters, such as ``n_filters=4``.

    Attributes
    ----------
    classes_ : ndarray of shape (classes,)
        The sources' classes, sorted.
    decoder_ : Decoder
        The calibrated decoder, to save or to use trial by trial. With ``sources="fold"`` it exists
        only once the estimator has been calibrated for a person.

    Examples
    --------
    >>> classifier = eegtransfer.TransferClassifier("EA-RCSP-wAR", sources, n_filters=4)
    >>> accuracy = classifier.fit(X_new[:12], y_new[:12]).score(X_new[12:], y_new[12:])
    """

    decoder_: Decoder

    # Requested by default, so that metadata routing, which MOABB uses, needs no set_fit_request.
    __metadata_request__fit: ClassVar[dict[str, bool]] = dict.fromkeys(
        ("groups", "subjects", "X_target_unlabeled", "X_target_labeled", "y_target_labeled"), True
    )

    def __init__(
        self,
        method: str = "recommended",
        sources: Sequence[Any] | str = (),
        *,
        channels: Sequence[str] | None = None,
        rate: float | None = None,
        shrinkage: float = 0.0,
        own: Mapping[str, object] | None = None,
        **parameters: Any,
    ) -> None:
        self.method = method
        self.sources = sources
        self.channels = channels
        self.rate = rate
        self.shrinkage = shrinkage
        self.own = own
        self._parameters = parameters

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Give the estimator's parameters, with those that were set for its method.

        Parameters
        ----------
        deep : bool
            As in scikit-learn.

        Returns
        -------
        dict
        """
        return super().get_params(deep) | self._parameters

    def set_params(self, **params: Any) -> Self:
        """Set parameters of the estimator or of its method. It must then be fitted again.

        Parameters
        ----------
        **params
            A name that the constructor does not list is a parameter of the method.

        Returns
        -------
        self
        """
        self._forget_fit()
        named = {key: params.pop(key) for key in self._get_param_names() if key in params}
        self._parameters = self._parameters | params
        return super().set_params(**named)

    def fit(
        self,
        X: TrialsLike,
        y: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        *,
        subjects: ArrayLike | None = None,
        X_target_unlabeled: TrialsLike = None,
        X_target_labeled: TrialsLike = None,
        y_target_labeled: ArrayLike | None = None,
    ) -> Self:
        """Fit the method on the sources, and calibrate it for the new person.

        Parameters
        ----------
        X : array-like or mne.Epochs
            The new person's trials. With ``sources="fold"``, those of the sources.
        y : array-like of shape (trials,), optional
            Each trial's class. None or NaN marks a trial of the new person that has no label. The
            new person's events are never read.
        groups : array-like of shape (trials,), optional
            With ``sources="fold"``, each trial's subject.
        subjects : array-like of shape (trials,), optional
            MOABB's name for `groups`.
        X_target_unlabeled, X_target_labeled, y_target_labeled : optional
            With ``sources="fold"``, MOABB's names for the new person's calibration trials.

        Returns
        -------
        self

        Raises
        ------
        Undefined
            If the method cannot exist with these labels, such as CSP-LDA with none.

        Examples
        --------
        >>> classifier = eegtransfer.TransferClassifier(sources=sources).fit(X_new)
        >>> across = eegtransfer.TransferClassifier(sources="fold").fit(X, y, groups=subjects)
        """
        self._forget_fit()
        require(
            isinstance(self.method, str),
            f"method is a name, and its parameters are keywords, not {self.method!r}. For an "
            "object of your own, give method='Mine' and own={'Mine': the_object}.",
        )
        self._spec = MethodSpec.of(self.method, self._parameters, self.own or {})
        groups = groups if subjects is None else subjects
        has_no_sources = self.sources is None or not len(self.sources)
        self._is_fold = is_word(self.sources, FOLD) or (groups is not None and has_no_sources)
        if self._is_fold:
            self._sources = fold_sources(X, y, groups)
            X = X_target_unlabeled if X_target_labeled is None else X_target_labeled
            y = y_target_labeled
        else:
            require(
                subjects is None or len(np.unique(subjects)) == 1,
                f"With `sources`, fit takes one person. For several, set sources='{FOLD}'.",
            )
            require(X is not None, "Give fit the new person's trials.")
            is_pretrained = is_word(self.sources, PRETRAINED)
            self._sources = {} if is_pretrained else given_sources(self.sources, X, y)
        if self._sources:
            self.classes_ = classes_of(labels for _, labels in self._sources.values())
        else:
            self._spec, self.classes_ = self._spec.with_pretrained(HANDS), np.array(HANDS)
        person = None if X is None else self._person_epochs(X, y)
        self._on_sources = self._fit_sources(X, person)
        self._first_persons_channels = set(person.channels) if person else None
        if person:
            self.decoder_ = _calibrated_decoder(self._on_sources, person)
            self._labelled = person.take(person.labels != UNUSED)
        return self

    def calibrate(self, X: TrialsLike, y: ArrayLike | None = None) -> Self:
        """Calibrate for the next person or with more labels, and keep the work on the sources.

        Parameters
        ----------
        X : array-like or mne.Epochs
            All of the person's trials. They replace those of any earlier calibration.
        y : array-like of shape (trials,), optional
            Each trial's class. None or NaN marks a trial that has no label.

        Returns
        -------
        self

        Examples
        --------
        >>> labels = [*y_new[:8], *[None] * (len(y_new) - 8)]
        >>> predictions = classifier.calibrate(X_new, labels).predict(X_new[8:])
        """
        if not self.__sklearn_is_fitted__():
            require(not is_word(self.sources, FOLD), "Call fit first, with the sources' trials.")
            return self.fit(X, y)
        if not self._sources or self._changes_source_labels(X, y):
            return self.fit(X, y)
        person = self._person_epochs(X, y)
        self.decoder_ = self._decoder_for_new_person(X, person)
        self._labelled = person.take(person.labels != UNUSED)
        return self

    def decision_function(self, X: TrialsLike) -> Array:
        """Score trials.

        Parameters
        ----------
        X : array-like or mne.Epochs
            The person's trials. An array has the channels of those that it was calibrated on, in
            their order: all of them, or those in ``decoder_.channels``.

        Returns
        -------
        ndarray of shape (trials,) or (trials, classes)
            With two classes, a score above zero means ``classes_[1]``.

        Examples
        --------
        >>> scores = classifier.decision_function(X_new)
        """
        return self._decoder_for(X).scores(X)

    def predict(self, X: TrialsLike) -> Array:
        """Classify trials.

        Parameters
        ----------
        X : array-like or mne.Epochs
            Trials, as for `decision_function`.

        Returns
        -------
        ndarray of shape (trials,)
            Each trial's class.

        Examples
        --------
        >>> predictions = classifier.predict(X_new)
        """
        indices = predicted_classes(self.decision_function(X))
        return self.classes_[indices]

    def predict_proba(self, X: TrialsLike) -> Array:
        """Give each class's probability. The first call fits their scale on held-out trials.

        Parameters
        ----------
        X : array-like or mne.Epochs
            Trials, as for `decision_function`.

        Returns
        -------
        ndarray of shape (trials, classes)
            In the order of `classes_`.

        Examples
        --------
        >>> confidence = classifier.predict_proba(X_new).max(axis=1)
        """
        return self._decoder_for(X).probabilities(X)

    def _decoder_for(self, X: TrialsLike) -> Decoder:
        """Give the calibrated decoder, or else calibrate one on these trials without labels."""
        check_is_fitted(self)
        if hasattr(self, "decoder_"):
            self._check_is_apart(X)
            return self.decoder_
        decoder = self._decoder_for_new_person(X, self._person_epochs(X, None))
        n_trials = len(decoder.calibration.labels)
        require(
            n_trials >= _MIN_TRIALS_TO_ALIGN or not is_aligned(decoder.running.model),
            f"With sources='{FOLD}', the new person is aligned on the trials of each call, and "
            f"{n_trials} are too few. Give {_MIN_TRIALS_TO_ALIGN} or more at once, or call "
            "`calibrate` first.",
        )
        return decoder

    def _check_is_apart(self, X: TrialsLike) -> None:
        """Refuse trials that overlap the labelled ones, as a fold of sliding windows does."""
        calibration = self.decoder_.calibration
        with warnings.catch_warnings(action="ignore"):  # the decoder gives them itself
            tested = matched_epochs(calibration, X)
        if len(self._labelled.values) and len(tested.values) > 1:
            channels = calibration.channels
            require_apart(*(on_channels("X", each, channels) for each in (self._labelled, tested)))

    def _decoder_for_new_person(self, X: TrialsLike, person: Epochs) -> Decoder:
        # The work on the sources was done without the channels that the first person lacked.
        first = self._first_persons_channels
        has_further_channels = first is not None and not first.issuperset(person.channels)
        if has_further_channels or not has_every_channel(self._on_sources, person):
            return _calibrated_decoder(self._fit_sources(X, person), person)
        check_is_no_source(self._on_sources, person)
        return _calibrated_decoder(self._on_sources, person)

    def _changes_source_labels(self, X: TrialsLike, y: ArrayLike | None) -> bool:
        """Tell whether sources that are labelled by their events must take this person's codes."""
        if self._is_fold or not (mne_parts(X) and are_numbers(y)):
            return False
        for name, (_, labels) in given_sources(self.sources, X, y).items():
            if not np.array_equal(labels, self._sources[name][1]):
                return True
        return False

    def _person_epochs(self, X: TrialsLike, y: ArrayLike | None) -> Epochs:
        everyone = self._trials_of_everyone(X)
        check_filtered_alike(first_mne_parts(everyone))
        channels, rate = self.channels, self.rate
        if channels is None and hasattr(self, "decoder_") and not mne_parts(X):
            latest = self.decoder_.calibration  # read the array as `predict` would
            if channels := array_channel_names(latest, len(as_epochs(X).channels)):
                rate = rate or latest.preprocessor.rate
        if not mne_parts(X):
            check_channels_are_named(everyone, channels)
        epochs = as_epochs(X, channels, rate or common_rate(everyone))
        epochs.labels = label_indices(y, self.classes_, len(epochs.values))
        return epochs

    def _trials_of_everyone(self, X: TrialsLike) -> list[TrialsLike]:
        sources = [trials for trials, _ in self._sources.values()]
        return sources if X is None else [*sources, X]

    def _fit_sources(self, X: TrialsLike, person: Epochs | None) -> Calibration:
        everyone = self._trials_of_everyone(X)
        check_channels_are_named(everyone, self.channels)
        rate = self.rate or common_rate(everyone)
        sources = labelled_subjects(self._sources, self.classes_, self.channels, rate)
        target = NamedSubject(dataset="", name="target", classes={})
        return fit_sources(
            self._spec,
            self.own or {},
            self.classes_.tolist(),
            [(subject, without_outliers(epochs)) for subject, epochs in sources],
            (target, person) if person else None,
            shrinkage_setting(self.shrinkage),
        )

    def _forget_fit(self) -> None:
        for name in ("decoder_", "classes_", "_on_sources"):
            self.__dict__.pop(name, None)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_on_sources")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.input_tags.two_d_array = False
        return tags


def _calibrated_decoder(on_sources: Calibration, person: Epochs) -> Decoder:
    calibration = calibrate_person(on_sources, person)
    return Decoder(replace(calibration, array_channels=person.channels))
