"""Any method as a scikit-learn classifier."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from eegtransfer.api.sources import FOLD, description_of_arrays, fold_sources, given_sources
from eegtransfer.decoder.decoder import Decoder
from eegtransfer.decoder.people import gathered, refuse_own_source, training_for
from eegtransfer.decoder.state import DecoderState
from eegtransfer.decoder.training import MethodSpec, Trainer
from eegtransfer.errors import require
from eegtransfer.methods.base import predicted_classes
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.recipe import parameter_names
from eegtransfer.preprocessing.cohort import NamedSubject
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.inputs import arrays
from eegtransfer.preprocessing.inputs.arrays import TrialsLike
from eegtransfer.preprocessing.inputs.mne_epochs import mne_pieces, pass_band, warn_of_unlike_bands
from eegtransfer.preprocessing.preprocessor import Preprocessor

_FEWEST_TO_ALIGN = 8  # trials


class TransferClassifier(ClassifierMixin, BaseEstimator):
    """A classifier for one person, helped by other people's trials.

    Given `sources`, `fit` takes the new person's trials alone, so cross-validation splits only
    those. With ``sources="fold"``, `fit` takes the sources, and each call of `predict` takes one
    new person, who is aligned on the trials of that call.

    Parameters
    ----------
    method : a name, such as ``"EA-RCSP-wAR"``.
    sources : one ``(X, y)`` or one MNE `Epochs` per source subject, or ``"fold"``. X holds filtered
        epochs (trials, channels, samples) or covariances (trials, channels, channels), in
        recording order. A `Pipeline` does not transform them.
    channels : the names of arrays' channels. `Epochs` bring their own, and are matched by them.
    rate : the sampling rate of arrays in Hz, which filter banks and networks need.
    shrinkage : of every covariance toward the identity, from 0 to under 1.
    own : your own methods or parts, by the names that `method` uses.
    **parameters : the method's own, such as ``n_filters``.

    Attributes
    ----------
    classes_ : the sources' classes, sorted.
    decoder_ : the calibrated `Decoder`, to save or to use trial by trial.
    """

    decoder_: Decoder

    # Asked for by default, so that metadata routing, which MOABB uses, needs no set_fit_request.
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
        self.method, self.sources = method, sources
        self.channels, self.rate, self.shrinkage, self.own = channels, rate, shrinkage, own
        self._parameters = parameters

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return super().get_params(deep) | self._parameters

    def set_params(self, **params: Any) -> Self:
        self._forget()  # so that `calibrate` fits anew
        named = self._get_param_names()
        self._parameters = self._parameters | {k: v for k, v in params.items() if k not in named}
        return super().set_params(**{k: v for k, v in params.items() if k in named})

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
        """Fit on the sources, and calibrate on X. In y, None or NaN marks an unlabelled trial.

        With ``sources="fold"``, X and y are the sources, and `groups` gives each trial's subject.
        The other arguments are MOABB's names for that, and for a new person's calibration trials.
        """
        self._forget()
        require(
            isinstance(self.method, str),
            f"method is a name, and its parameters are keywords, not {self.method!r}. For an "
            "object of your own, give method='Mine' and own={'Mine': the_object}.",
        )
        own = self.own or {}
        self._spec, self._rate = MethodSpec.of(self.method, self._parameters, own), self.rate
        takers = [name for name in self._spec.custom_names if "rate" in parameter_names(own[name])]
        if takers and self.rate is not None:  # the user's own parameter of that name comes first
            parameters = self._parameters | {"rate": self.rate}
            self._spec, self._rate = MethodSpec.of(self.method, parameters, own), None
        owners = groups if subjects is None else subjects
        is_fold = isinstance(self.sources, str) and self.sources == FOLD
        self._is_fold = is_fold or (owners is not None and not len(self.sources))
        if self._is_fold:
            self._sources = fold_sources(X, y, owners)
            X = X_target_unlabeled if X_target_labeled is None else X_target_labeled
            y = y_target_labeled
        else:
            require(
                subjects is None or len(np.unique(subjects)) == 1,
                f"With `sources`, fit takes one person. For several, set sources='{FOLD}'.",
            )
            require(X is not None, "Give fit the new person's trials.")
            self._sources = given_sources(self.sources, X, y)
        self.classes_ = arrays.classes_of([labels for _, labels in self._sources.values()])
        person = None if X is None else self._person(X, y)
        self._trainer, self._preprocessor = self._fitted_sources(X, person)
        if person:
            self.decoder_ = self._calibrated(self._trainer, self._preprocessor, person)
        return self

    def calibrate(self, X: TrialsLike, y: ArrayLike | None = None) -> Self:
        """As `fit`, but keep the work on the sources: for the next person, or for more labels."""
        if not self.__sklearn_is_fitted__():
            require(not isinstance(self.sources, str), "Call fit first, with the sources' trials.")
            return self.fit(X, y)
        if self._has_other_codes(X, y):
            return self.fit(X, y)
        self.decoder_ = self._for_newcomer(X, y)
        return self

    def decision_function(self, X: TrialsLike) -> Array:
        """Above zero for `classes_[1]`. With more than two classes, (trials, classes)."""
        return self._decoder_for(X).scores(X)

    def predict(self, X: TrialsLike) -> Array:
        labels = predicted_classes(self.decision_function(X))
        return self.classes_[labels]

    def predict_proba(self, X: TrialsLike) -> Array:
        """(trials, classes). The first call fits their scale on held-out sources."""
        return self._decoder_for(X).probabilities(X)

    def _decoder_for(self, X: TrialsLike) -> Decoder:
        check_is_fitted(self)
        if hasattr(self, "decoder_"):
            return self.decoder_
        decoder = self._for_newcomer(X, None)
        if len(X) < _FEWEST_TO_ALIGN and any(s["role"] == "alignment" for s in self._spec.steps):
            warnings.warn(
                "The new person is aligned on the trials of this call, and they are too few. Give "
                "all of them at once, or call `calibrate` first.",
                stacklevel=3,
            )
        return decoder

    def _for_newcomer(self, X: TrialsLike, y: ArrayLike | None) -> Decoder:
        person = self._person(X, y)
        trainer, preprocessor = self._trainer, self._preprocessor
        if not preprocessor.takes(person):
            trainer, preprocessor = self._fitted_sources(X, person)
        else:
            refuse_own_source(trainer, preprocessor, person)
        return self._calibrated(trainer, preprocessor, person)

    def _has_other_codes(self, X: TrialsLike, y: ArrayLike | None) -> bool:
        """Whether sources that are labelled by their events must take this person's codes."""
        if self._is_fold or not (mne_pieces(X) and arrays.are_numbers(y)):
            return False
        pairs = zip(given_sources(self.sources, X, y).values(), self._sources.values(), strict=True)
        return not all(np.array_equal(new[1], old[1]) for new, old in pairs)

    def _person(self, X: TrialsLike, y: ArrayLike | None) -> Epochs:
        everyone = [trials for trials, _ in self._sources.values()] + [X]
        warn_of_unlike_bands(pass_band(p) for trials in everyone for p in mne_pieces(trials)[:1])
        epochs = arrays.sound_epochs(X, *self._description_of_person(X))
        epochs.labels = arrays.label_indices(y, self.classes_, len(epochs.values))
        return epochs

    def _description_of_person(self, X: TrialsLike) -> tuple[Sequence[str] | None, float | None]:
        if mne_pieces(X):
            return self.channels, None
        if self.channels is None and hasattr(self, "decoder_"):  # as `predict` takes an array
            last = self.decoder_._preprocessor
            if names := last.names_for(arrays.as_epochs(X)):
                return names, self._rate or last.rate
        return self._description_of_arrays(X)

    def _description_of_arrays(self, X: TrialsLike) -> tuple[Sequence[str] | None, float | None]:
        everyone = [trials for trials, _ in self._sources.values()] + ([] if X is None else [X])
        return description_of_arrays(everyone, self.channels, self._rate)

    def _fitted_sources(self, X: TrialsLike, person: Epochs | None) -> tuple[Trainer, Preprocessor]:
        channels, rate = self._description_of_arrays(X)
        sources = [
            arrays.labelled_subject(name, trials, labels, self.classes_, channels, rate)
            for name, (trials, labels) in self._sources.items()
        ]
        target: NamedSubject = {"dataset": "", "name": "target", "classes": {}}
        newcomer = (target, person) if person else None
        settings = arrays.shrinkage_setting(self.shrinkage)
        trainer, preprocessor = gathered(self._spec, self.own or {}, sources, newcomer, settings)
        return trainer.fitted(), preprocessor

    def _calibrated(self, trainer: Trainer, preprocessor: Preprocessor, person: Epochs) -> Decoder:
        preprocessor = replace(preprocessor.for_person(person), order=person.channels)
        training = training_for(trainer, preprocessor, person)
        return Decoder(DecoderState.trained(training, preprocessor, self.classes_.tolist()))

    def _forget(self) -> None:
        for name in ("decoder_", "classes_", "_trainer"):
            if hasattr(self, name):
                delattr(self, name)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_trainer")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array, tags.input_tags.two_d_array = True, False
        return tags
