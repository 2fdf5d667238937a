"""wAR as a scikit-learn classifier, to use on any features or to change in a subclass."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags, check_array
from sklearn.utils.multiclass import type_of_target
from sklearn.utils.validation import check_is_fitted, validate_data

from eegtransfer.errors import require
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.steps.war import AdaptationSteps


class WAR(AdaptationSteps, ClassifierMixin, BaseEstimator):
    """Weighted adaptation regularisation (Wu 2017) with a linear kernel, for two classes.

    It runs the same code as ``wAR`` in a method's name. For a variant, override one of the steps
    `sample_weights`, `pseudo_labels`, `mean_gaps`, `penalty` and `solve`. They see the classes as
    0 and 1. As in the paper, there is no intercept.

    Parameters
    ----------
    target_weight : float
        The weight of a labelled target trial, where a source trial weighs 1.
    ridge : float
        The penalty on the squared weights.
    mmd_weight : float
        The penalty on the gaps between the domains' means (maximum mean discrepancy).

    Attributes
    ----------
    classes_ : ndarray, shape (2,)
        The classes, in sorted order.
    coef_ : ndarray, shape (n_features,)
        The weights. A score above zero means the second class.
    """

    def __init__(
        self, target_weight: float = 10.0, ridge: float = 0.1, mmd_weight: float = 10.0
    ) -> None:
        self.target_weight = target_weight
        self.ridge = ridge
        self.mmd_weight = mmd_weight

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        is_target: ArrayLike | None = None,
        unlabelled: ArrayLike | None = None,
    ) -> Self:
        """Train on the labelled trials of the sources and of the target.

        Parameters
        ----------
        X : array-like, shape (n_labelled, n_features)
            The labelled trials' features.
        y : array-like, shape (n_labelled,)
            Their classes.
        is_target : array-like of bool, shape (n_labelled,), optional
            Which rows are the target's. By default none is.
        unlabelled : array-like, shape (n_unlabelled, n_features), optional
            The features of the target's unlabelled trials. Without them, this is OwAR.

        Returns
        -------
        WAR
            The classifier itself.
        """
        require(self.ridge > 0, "ridge must be above 0.")
        features, classes = validate_data(self, X, y, dtype=float)
        kind = type_of_target(classes, input_name="y", raise_unknown=True)
        require(kind == "binary", f"Only binary classification is supported, and y is {kind}.")
        self.classes_, labels = np.unique(classes, return_inverse=True)
        require(len(self.classes_) == 2, "WAR needs two classes, and y holds one class.")
        mask = np.zeros(len(labels), dtype=bool) if is_target is None else np.asarray(is_target)
        require(
            mask.shape == labels.shape and np.isin(mask, (0, 1)).all(),
            f"is_target must hold True or False for each of the {len(labels)} rows of X.",
        )
        others = features[:0]
        if unlabelled is not None and np.size(unlabelled):
            others = check_array(unlabelled, dtype=float, input_name="unlabelled")
        require(
            others.shape[1] == features.shape[1],
            f"unlabelled has {others.shape[1]} features, and X has {features.shape[1]}.",
        )
        self.coef_ = self.solve(features, labels, mask.astype(bool), others)
        return self

    def decision_function(self, X: ArrayLike) -> Array:
        """Score trials.

        Parameters
        ----------
        X : array-like, shape (n_trials, n_features)
            The trials' features.

        Returns
        -------
        ndarray, shape (n_trials,)
            A score above zero means the second class.
        """
        check_is_fitted(self)
        return validate_data(self, X, dtype=float, reset=False) @ self.coef_

    def predict(self, X: ArrayLike) -> Array:
        """Classify trials.

        Parameters
        ----------
        X : array-like, shape (n_trials, n_features)
            The trials' features.

        Returns
        -------
        ndarray, shape (n_trials,)
            Each trial's class.
        """
        is_second = self.decision_function(X) > 0
        return self.classes_[is_second.astype(int)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags
