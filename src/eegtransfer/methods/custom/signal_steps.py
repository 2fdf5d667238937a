"""Tell from its steps whether a scikit-learn estimator takes time series or covariances.

Both are arrays of three axes, so an estimator that is given the wrong one runs all the same, and
gives a wrong result. Where the steps do not tell, the user must.
"""

from typing import Any

from eegtransfer.errors import require
from eegtransfer.methods.custom.objects import comes_from, is_estimator, name_of

_SIGNAL_MODULES = (
    "aeon",
    "braindecode",
    "mne",
    "mne_features",
    "moabb.pipelines.features",
    "pyriemann.estimation",
    "sktime",
    "tslearn",
)
#: Steps of those modules that can also follow a step that takes covariances.
_NOT_ONLY_SIGNALS = ("Vectorizer", "LinearModel", "Shrinkage")
#: The parameters in which pipelines, unions and ensembles list their estimators.
_LISTS_OF_STEPS = ("steps", "transformer_list", "estimators")


def steps_of(estimator: Any) -> list[Any]:
    """List the estimators inside pipelines, unions, searches and ensembles, in their order."""
    if not is_estimator(estimator):  # such as "passthrough"
        return []
    if _takes_signals(estimator):
        return [estimator]
    steps = []
    for inner in _inner_estimators(estimator):
        steps += steps_of(inner)
    return steps or [estimator]


def runs_online(estimator: Any) -> bool:
    """Tell whether neither an estimator nor any of its steps says ``online = False``."""
    return all(getattr(step, "online", True) for step in (estimator, *steps_of(estimator)))


def takes_epochs(estimator: Any, declared: bool | None) -> bool:
    """Tell whether an estimator takes time series, or refuse it if that is unknown.

    Parameters
    ----------
    estimator : object
        A scikit-learn estimator.
    declared : bool or None
        Its attribute ``needs_epochs``, if the user set one.
    """
    steps = steps_of(estimator)
    first = steps[0]
    if declared is not None:
        require(
            declared or type(first).__name__ != "Covariances",
            "Your pipeline has `needs_epochs = False`, and its first step, Covariances, takes time "
            "series. Remove that step, or set `needs_epochs = True`.",
        )
        return bool(declared)
    if any(_takes_signals(step) for step in steps):
        return True
    if type(first).__name__ == "Vectorizer" or comes_from(first, "skorch"):
        return True
    require(
        comes_from(first, "pyriemann"),
        f"Your estimator starts with {name_of(first)}, which could take time series or "
        "covariances. Set `needs_epochs = True` on the estimator for time series, or "
        "`needs_epochs = False` for covariances.",
    )
    return False


def _inner_estimators(estimator: Any) -> list[Any]:
    settings = estimator.get_params(deep=False)
    inner = []
    for key in _LISTS_OF_STEPS:
        if isinstance(settings.get(key), list | tuple):
            for entry in settings[key]:
                inner.append(entry[1] if isinstance(entry, tuple) else entry)
    return inner or [settings.get("estimator")]


def _takes_signals(step: Any) -> bool:
    name = type(step).__name__
    if comes_from(step, "pyriemann.spatialfilters"):
        return name == "Xdawn"
    return comes_from(step, *_SIGNAL_MODULES) and name not in _NOT_ONLY_SIGNALS
