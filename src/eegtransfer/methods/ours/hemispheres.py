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
    """Of a large montage, the channels from F5 and F6 to P5 and P6. Of any other, all."""
    motor = [index for index, name in enumerate(names) if _MOTOR.fullmatch(name)]
    is_known = len(motor) >= _FEWEST_MOTOR and "Cz" in names
    return motor if len(names) > _LARGE_MONTAGE and is_known else list(range(len(names)))


def mirror_order(names: Sequence[str]) -> Array:
    """For each channel, the index of its twin on the other side, or its own if it has none."""
    order = np.arange(len(names))
    for index, name in enumerate(names):
        if (parts := _LATERAL.fullmatch(name)) and int(parts[2]) % 2:
            twin = f"{parts[1]}{int(parts[2]) + 1}{parts[3]}"
            if twin in names:
                order[index], order[names.index(twin)] = names.index(twin), index
    return order


@dataclass(frozen=True, eq=False)
class MirrorWeighting:
    """Weighs what the two hemispheres share, and how they differ, in (..., features) vectors.

    `mirror` reorders the features as swapping the hemispheres does.
    """

    mirror: Array
    shared: float = 1.0
    lateral: float = 1.0

    @classmethod
    def fitted(
        cls, mirror: Array, differences: Array, subjects: Sequence[Array]
    ) -> "MirrorWeighting":
        """Each part counts by the size of the class differences in it, against its spread.

        So left against right hand favours the lateral part, and movement against rest the shared.
        """

        def energies(vectors: Array) -> Array:
            mirrored = vectors[:, mirror]
            return np.array([np.sum((vectors + sign * mirrored) ** 2) / 4 for sign in (1, -1)])

        spread = np.mean([energies(vectors) / len(vectors) for vectors in subjects], axis=0)
        if spread.min() < 1e-9 or not differences.any():  # as when no channel has a twin
            return cls(mirror)
        separation = np.sqrt(energies(differences) / spread)
        weights = np.maximum(separation / separation.max(), _LEAST_WEIGHT)
        return cls(mirror, *weights / np.sqrt(weights**2 @ spread))  # to a total variance of 1

    def __call__(self, vectors: Array) -> Array:
        mirrored = vectors[..., self.mirror]
        return (self.shared * (vectors + mirrored) + self.lateral * (vectors - mirrored)) / 2
