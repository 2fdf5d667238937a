"""Class means in the form that pyRiemann's transfer estimators take."""

from collections.abc import Sequence

import numpy as np

from eegtransfer.methods.numerics.geometry import Array

TARGET = "target"


def with_domains(source_means: Sequence[Array], target_means: Array) -> tuple[Array, Array]:
    """Encode each subject's class means as one trial of each class, in a domain of their own.

    RPA and MDWM use a subject only through its class means, which pyRiemann would otherwise find
    again for every set of labels.

    Parameters
    ----------
    source_means : sequence of ndarray, shape (n_classes, rank, rank)
        They become the domains "0", "1", and so on.
    target_means : ndarray, shape (n_classes, rank, rank)
        They become the domain `TARGET`.

    Returns
    -------
    X, y : ndarray
        The arguments of an estimator's `fit`.
    """
    from pyriemann.transfer import encode_domains

    n_classes = len(target_means)
    domains = [*map(str, range(len(source_means))), TARGET]
    return encode_domains(
        np.concatenate([*source_means, target_means]),
        np.tile(np.arange(n_classes), len(domains)),
        np.repeat(domains, n_classes),
    )
