"""The scatter matrix of many subjects' feature vectors, updated as subjects come and go."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.blas import dsyrk

from eegtransfer.methods.numerics.geometry import Array


class RunningScatter:
    """The sum of ``X.T @ X`` over subjects, kept from one set of subjects to the next.

    When one person is left out at a time, two targets' sources differ by two people. So each sum
    after the first costs two subjects' products, however many subjects there are. It equals a
    fresh sum but for rounding.
    """

    def __init__(self) -> None:
        self._summed: dict[int, Array] = {}
        self._total = np.zeros((0, 0))

    def of(self, subjects: Sequence[Array]) -> Array:
        """Give the scatter matrix of these subjects.

        Parameters
        ----------
        subjects : sequence of ndarray, shape (n_trials, n_features)
            Each subject's vectors. A subject is recognised by being the same array object as in
            the last call, so the arrays must be distinct and must not be changed.

        Returns
        -------
        ndarray, shape (n_features, n_features)
            The lower triangle of the sum, in Fortran order. The next call overwrites it.
        """
        wanted = {id(vectors): vectors for vectors in subjects}
        added = [vectors for key, vectors in wanted.items() if key not in self._summed]
        removed = [vectors for key, vectors in self._summed.items() if key not in wanted]
        if len(added) + len(removed) >= len(wanted):
            n_features = subjects[0].shape[1]
            self._total = np.zeros((n_features, n_features), order="F")
            added, removed = list(subjects), []
        for sign, changed in ((1.0, added), (-1.0, removed)):
            if changed:
                columns = np.concatenate(changed).T
                self._total = dsyrk(sign, columns, 1.0, self._total, lower=True, overwrite_c=True)
        self._summed = wanted
        return self._total
