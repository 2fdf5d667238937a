"""A user's whole method: three steps of their own, an estimator, or a neural network."""

import copy
import inspect
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.base import DataShape, Method, Model, require_every_class
from eegtransfer.methods.custom.objects import (
    comes_from,
    estimator_scores,
    guarded,
    instance_of,
    is_estimator,
    label_scores,
    name_of,
    seeded_clone,
)
from eegtransfer.methods.custom.signal_steps import runs_online, steps_of, takes_epochs
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.trials import NO_EPOCHS, Labelled, Trials, read_only

#: What a function that builds a network is told of the data.
_NETWORK_SIZES = {"n_chans", "n_times", "n_outputs"}


def custom_method(custom: Any, parameters: dict[str, Any]) -> Method:
    """Wrap a user's object as a method, by what kind of object it is.

    Parameters
    ----------
    custom : object
        An object with ``fit``, ``calibrate`` and ``predict``, a scikit-learn estimator or a neural
        network, or a class or a function that makes one.
    parameters : dict
        The config's parameters for it.
    """
    instance = custom if _is_network(custom, parameters) else instance_of(custom, parameters)
    if _is_network(instance, parameters):
        from eegtransfer.methods.deep.adapter import adapt

        return adapt(custom, parameters)
    needs_epochs = getattr(instance, "needs_epochs", getattr(custom, "needs_epochs", None))
    if hasattr(instance, "calibrate"):
        return CustomSteps(instance, bool(needs_epochs))
    require(
        is_estimator(instance),
        f"{name_of(custom)} needs fit, calibrate and predict, or to be a scikit-learn estimator.",
    )
    return CustomEstimator(instance, needs_epochs)


def _is_network(custom: Any, parameters: dict[str, Any]) -> bool:
    if hasattr(custom, "calibrate") or not getattr(custom, "needs_epochs", True):
        return False
    if inspect.isfunction(custom):
        arguments = inspect.signature(custom).parameters
        required = {name for name, p in arguments.items() if p.default is p.empty}
        return bool(_NETWORK_SIZES & (required - parameters.keys()))
    return comes_from(getattr(custom, "func", custom), "torch", "skorch")


def _inputs(trials: Trials, needs_epochs: bool) -> Array:
    return trials.epochs if needs_epochs else read_only(trials.covariances)


@dataclass(eq=False)
class CustomModel(Model):
    """A model that calls the user's `predict`, on epochs or on covariances."""

    predict: Callable[[Array], Array]
    needs_epochs: bool
    n_classes: int

    def scores(self, trials: Trials) -> Array:
        """Score all trials in one call."""
        return self._checked_scores(_inputs(trials, self.needs_epochs))

    def stream(self, trials: Trials) -> tuple[Array, Model]:
        """Score one trial at a time, since the user's code could look ahead in a batch."""
        inputs = _inputs(trials, self.needs_epochs)
        return np.concatenate([self._checked_scores(trial[None].copy()) for trial in inputs]), self

    def _checked_scores(self, inputs: Array) -> Array:
        scores = np.asarray(self.predict(inputs), dtype=float)
        if self.n_classes == 2 and scores.shape == (len(inputs), 2):
            return scores[:, 1] - scores[:, 0]
        shape = (len(inputs),) if self.n_classes == 2 else (len(inputs), self.n_classes)
        require(
            scores.shape == shape,
            f"predict must return one score for each of {len(inputs)} trials"
            f"{'' if self.n_classes == 2 else f' and {self.n_classes} classes'}, "
            f"not {scores.shape}.",
        )
        return scores


class CustomSteps(Method):
    """A method made of a user's object with ``fit``, ``calibrate`` and ``predict``."""

    def __init__(self, instance: Any, needs_epochs: bool) -> None:
        self.instance, self.needs_epochs = instance, needs_epochs
        self.online = getattr(instance, "online", True)
        self.multiclass = getattr(instance, "multiclass", False)

    def fit(self, sources: Sequence[Trials]) -> None:
        """Fit a copy of the user's object."""
        self.fitted = copy.deepcopy(self.instance)
        self.fitted.fit([guarded(source) for source in sources])

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Calibrate a copy of the fitted object, so that no cell inherits another's labels."""
        shared = {id(value): value for value in _shared_parts(self.fitted)}
        calibrated = copy.deepcopy(self.fitted, shared)
        calibrated.calibrate(guarded(target), target.with_labels(labelled))
        return CustomModel(calibrated.predict, self.needs_epochs, target.n_classes)


def _shared_parts(instance: Any) -> list[Any]:
    """Find the sources among an object's attributes. They are read-only, and need no copy."""
    shared = []
    for value in getattr(instance, "__dict__", {}).values():
        items = value if isinstance(value, list | tuple) else [value]
        shared += [item for item in items if isinstance(item, Trials | Pool)]
    return shared


class CustomEstimator(Method):
    """A method that trains a scikit-learn estimator on all labelled trials, in every cell.

    pyRiemann's transfer steps are told each trial's subject.

    Parameters
    ----------
    estimator : object
        The estimator, which is run as it is written.
    needs_epochs : bool or None
        Whether the user said that it takes time series. With None, its steps must tell.
    """

    def __init__(self, estimator: Any, needs_epochs: bool | None) -> None:
        self.estimator = estimator
        self.multiclass = getattr(estimator, "multiclass", True)
        self.online = runs_online(estimator)
        self.needs_epochs = takes_epochs(estimator, needs_epochs)
        self.domain_keys = [k for k in estimator.get_params() if k.endswith("target_domain")]

    def check(self, size: DataShape) -> None:
        """Refuse covariances if the estimator takes time series."""
        require(
            size.has_epochs or not self.needs_epochs,
            f"{NO_EPOCHS} For your estimator to take covariances, remove any step that computes "
            "them, and set `needs_epochs = False` on it.",
        )

    def fit(self, sources: Sequence[Trials]) -> None:
        """Keep the sources, which are trained on together with each cell's labels."""
        self.pool = Pool(sources)

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Train a clone of the estimator on the sources and the labelled target trials."""
        subjects = [*self.pool.subjects, target.with_labels(labelled)]
        inputs = [_inputs(subject, self.needs_epochs) for subject in subjects if len(subject)]
        require(
            len({array.shape[1:] for array in inputs}) == 1,
            "The subjects' epochs differ in length. Give them one `window` and `resample` rate.",
        )
        trials = np.concatenate(inputs)
        labels = np.concatenate([subject.labels for subject in subjects])
        estimator = seeded_clone(self.estimator)
        if self.domain_keys:
            from pyriemann.transfer import encode_domains

            require_every_class(labelled)
            domains = [f"source{i}" for i in self.pool.subject_of_trial]
            _, labels = encode_domains(
                trials, labels, np.array(domains + ["target"] * len(labelled))
            )
            estimator.set_params(**dict.fromkeys(self.domain_keys, "target"))
        if any(comes_from(step, "skorch") for step in steps_of(estimator)):
            sys.modules["torch"].manual_seed(0)
            estimator = _in_single_precision(estimator)
        estimator.fit(trials, labels)
        # The transfer steps offer probabilities whether or not they have any.
        predict = _predicted_labels if self.domain_keys else estimator_scores
        scores = partial(predict, estimator, n_classes=target.n_classes)
        return CustomModel(scores, self.needs_epochs, target.n_classes)


def _predicted_labels(estimator: Any, inputs: Array, n_classes: int) -> Array:
    return label_scores(estimator.predict(inputs), n_classes)


def _in_single_precision(estimator: Any) -> Any:
    """Convert the input of the last step to 32 bits, which a network's weights have."""
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import FunctionTransformer

    *before, last = [step for _, step in getattr(estimator, "steps", [("", estimator)])]
    return make_pipeline(*before, FunctionTransformer(np.float32), last)
