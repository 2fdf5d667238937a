"""Make and call the user's objects, with errors that name them."""

import copy
import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from eegtransfer.errors import InputError, require
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Trials


def name_of(custom: Any) -> str:
    """Name a function, a class or an object for a message."""
    custom = getattr(custom, "func", custom)
    return str(getattr(custom, "__name__", type(custom).__name__))


def is_estimator(custom: Any) -> bool:
    """Tell whether an object follows scikit-learn's interface."""
    return hasattr(custom, "get_params") and hasattr(custom, "fit")


def comes_from(custom: Any, *modules: str) -> bool:
    """Tell whether a class or an object descends from one in these modules, without importing them."""
    ancestors = (custom if inspect.isclass(custom) else type(custom)).__mro__
    prefixes = tuple(f"{module}." for module in modules)
    return any(f"{ancestor.__module__}.".startswith(prefixes) for ancestor in ancestors)


def bound(
    function: Any, parameters: dict[str, Any], role: str, arguments: Sequence[str]
) -> Callable[..., Any]:
    """Give a user's function its parameters, or refuse them.

    `role` is such as "a filter", and `arguments` names what a function in that role is given.
    """
    require(callable(function), f"As {role}, {name_of(function)} must be a function.")
    try:
        inspect.signature(function).bind(*arguments, **parameters)
    except TypeError as error:
        raise InputError(
            f"{name_of(function)}: {error}. Check its parameters. By its place in the method's name "
            f"it is {role}, and is given ({', '.join(arguments)})."
        ) from None
    return partial(function, **parameters)


def instance_of(custom: Any, parameters: dict[str, Any]) -> Any:
    """Make a new object from a class, from a function that makes one, or by copying an object."""
    if inspect.isclass(custom) or inspect.isfunction(custom):
        try:
            inspect.signature(custom).bind(**parameters)
        except TypeError as error:
            raise InputError(f"{name_of(custom)} cannot be made: {error}.") from None
        return custom(**parameters)
    instance = copy.deepcopy(custom)
    if parameters:
        require(is_estimator(custom), f"To take parameters, {name_of(custom)} must be a class.")
        try:
            instance.set_params(**parameters)
        except ValueError as error:
            raise InputError(str(error)) from None
    return instance


def guarded(trials: Trials) -> Trials:
    """Make trials read-only for the user's code, since other cells use the same arrays."""
    return trials.cached("guarded", trials.read_only)


def seeded_clone(estimator: Any) -> Any:
    """Clone an estimator, and seed it where it has no seed, so that every run gives one result."""
    from sklearn.base import clone

    changes: dict[str, Any] = {}
    for key, value in estimator.get_params().items():
        if key.endswith("random_state") and value is None:
            changes[key] = 0
        elif key.endswith("decision_function_shape"):
            changes[key] = "ovr"  # An SVM must score each class, and not each pair of classes.
    return clone(estimator).set_params(**changes)


def estimator_scores(estimator: Any, inputs: Array, n_classes: int) -> Array:
    """Give a fitted classifier's answer in the form of `Model.scores`."""
    if hasattr(estimator, "decision_function"):
        scores = np.array(estimator.decision_function(inputs), dtype=float)
    elif hasattr(estimator, "predict_proba"):
        scores = np.array(estimator.predict_proba(inputs), dtype=float)
        scores = 2 * scores[:, 1] - 1 if n_classes == 2 else scores
    else:
        return label_scores(estimator.predict(inputs), n_classes)
    if n_classes == 2 and hasattr(estimator, "predict"):
        # It may have a threshold of its own. Such trials move just across zero, in their order.
        is_overruled = (scores > 0) != np.asarray(estimator.predict(inputs), dtype=bool)
        side = np.where(scores > 0, -1e-9, 1e-9)
        scores = np.where(is_overruled, side / (1 + np.abs(scores)), scores)
    elif n_classes > 2:
        # Where its vote is tied, an SVM predicts a class that its scores do not put first.
        rows, predicted = np.arange(len(scores)), np.asarray(estimator.predict(inputs), dtype=int)
        top = scores.max(axis=1)
        scores[rows, predicted] = top + 1e-9 * (scores.argmax(axis=1) != predicted) * (abs(top) + 1)
    return scores


def label_scores(predicted: Array, n_classes: int) -> Array:
    """Turn predicted classes into the form of `Model.scores`."""
    labels = np.asarray(predicted, dtype=float).astype(int)
    return 2.0 * labels - 1 if n_classes == 2 else np.eye(n_classes)[labels]
