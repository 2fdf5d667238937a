"""What electrodes' names say: which lie over the motor cortex, and which mirror each other."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.methods.numerics.geometry import Array

_MOTOR = re.compile(r"(F|FFC|FC|FCC|CFC|C|CCP|CP|CPP|PCP|P)([1-6]h?|z)")
_LATERAL = re.compile(r"((?:Fp|A?F|C|T|P|O)[FCTPO]{0,2})(\d+)(h?)")
_LARGE_MONTAGE = 32
_FEWEST_MOTOR = 15  # with fewer, the names may only look like those of the 10-20 system
_LEAST_WEIGHT = 0.5  # of the part that separates the classes less, against the other


def motor_channels(names: Sequence[str]) -> list[int]:
    """Give the indices of the channels from F5 and F6 to P5 and P6, or of all in a small montage."""
    motor = [index for index, name in enumerate(names) if _MOTOR.fullmatch(name)]
    is_known = len(motor) >= _FEWEST_MOTOR and "Cz" in names
    return motor if len(names) > _LARGE_MONTAGE and is_known else list(range(len(names)))


def mirror_order(names: Sequence[str]) -> Array:
    """Give the index of each channel's twin in the other hemisphere, or its own if it has none."""
    order = np.arange(len(names))
    for index, name in enumerate(names):
        if (parts := _LATERAL.fullmatch(name)) and int(parts[2]) % 2:
            twin = f"{parts[1]}{int(parts[2]) + 1}{parts[3]}"
            if twin in names:
                order[index], order[names.index(twin)] = names.index(twin), index
    return order


def mirror_variances(vectors: Array, mirror: Array) -> Array:
    """Give the mean squared length of the vectors' shared part, and that of their lateral part.

    Parameters
    ----------
    vectors : ndarray, shape (n_vectors, n_features)
        The feature vectors.
    mirror : ndarray, shape (n_features,)
        The order that the features take when the hemispheres are swapped.
    """
    mirrored = vectors[:, mirror]
    shared, lateral = (vectors + mirrored) / 2, (vectors - mirrored) / 2
    return np.array([np.sum(shared**2), np.sum(lateral**2)]) / len(vectors)


@dataclass(frozen=True, eq=False)
class MirrorWeighting:
    """A linear map that weighs what the two hemispheres share against how they differ.

    Attributes
    ----------
    mirror : ndarray, shape (n_features,)
        The order that the features take when the hemispheres are swapped.
    shared, lateral : float
        The weights of the part that such a swap keeps, and of the part that it negates.
    """

    mirror: Array
    shared: float = 1.0
    lateral: float = 1.0

    @classmethod
    def fitted(cls, mirror: Array, differences: Array, spread: Array) -> "MirrorWeighting":
        """Weigh each part by the size of the class differences in it, against its spread.

        So left against right hand favours the lateral part, and movement against rest the shared.

        Parameters
        ----------
        mirror : ndarray, shape (n_features,)
            The order that the features take when the hemispheres are swapped.
        differences : ndarray, shape (n_classes - 1, n_features)
            The sources' mean class differences.
        spread : ndarray, shape (2,)
            The mean of the sources' `mirror_variances`.
        """
        if spread.min() < 1e-9 or not differences.any():  # as when no channel has a twin
            return cls(mirror)
        separation = np.sqrt(mirror_variances(differences, mirror) / spread)
        weights = np.maximum(separation / separation.max(), _LEAST_WEIGHT)
        return cls(mirror, *weights / np.sqrt(weights**2 @ spread))  # to a total variance of 1

    def __call__(self, vectors: Array) -> Array:
        """Weigh vectors of shape (..., n_features)."""
        if self.shared == self.lateral:
            return self.shared * vectors
        mirrored = vectors.take(self.mirror, axis=-1)
        return (self.shared * (vectors + mirrored) + self.lateral * (vectors - mirrored)) / 2

    def power(self, exponent: int) -> "MirrorWeighting":
        """Raise the map to a power. The power -1 undoes it."""
        return MirrorWeighting(self.mirror, self.shared**exponent, self.lateral**exponent)

    def add_to(self, matrix: Array, factor: float) -> None:
        """Add the map's matrix, times a factor, to one of shape (n_features, n_features)."""
        features = np.arange(len(self.mirror))
        matrix[features, features] += factor * (self.shared + self.lateral) / 2
        matrix[features, self.mirror] += factor * (self.shared - self.lateral) / 2
