"""The preprocessing that a decoder was calibrated with, applied to later trials."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eegtransfer.api.arrays import as_trials
from eegtransfer.errors import require
from eegtransfer.methods.geometry import Array, traces
from eegtransfer.methods.trials import Montage, Trials
from eegtransfer.preprocessing.covariances import re_referenced, sample_covariances
from eegtransfer.preprocessing.harmonising import conditioned, unit_factor
from eegtransfer.preprocessing.store import Cohort


@dataclass(eq=False)
class FrontEnd:
    """`markers` and `options` are how the calibration's recordings were read."""

    channels: Sequence[str]
    averaged: Sequence[str]
    basis: Array
    amplitude: float
    preprocess: dict[str, Any]
    markers: dict[str, list[str]]
    options: dict[str, Any]

    @classmethod
    def of(
        cls,
        cohort: Cohort,
        preprocess: dict[str, Any],
        markers: dict[str, list[str]],
        options: dict[str, Any],
    ) -> "FrontEnd":
        return cls(
            cohort.channels,
            cohort.averaged,
            cohort.basis,
            cohort.amplitude,
            preprocess,
            markers,
            options,
        )

    @property
    def inputs(self) -> list[str]:
        """The channels that a trial must have, in order."""
        return list(self.averaged or self.channels)

    def covariances(self, X: ArrayLike) -> Array:
        values, are_covariances = as_trials(X)
        require(
            values.shape[1] == len(self.inputs),
            f"The trials have {values.shape[1]} channels, and the decoder takes {len(self.inputs)}.",
        )
        matrices = values if are_covariances else sample_covariances(values)
        return re_referenced(matrices, self.averaged, self.channels)

    def trials(self, X: ArrayLike) -> Trials:
        """No trial's treatment depends on another, so that a batch equals a stream."""
        matrices = self.covariances(X)
        amplitudes = np.sqrt(traces(matrices) / len(self.channels))
        require(amplitudes.all(), "A trial is flat on every channel.")
        factors = np.array([unit_factor(found, self.amplitude) for found in amplitudes])
        shrinkage = self.preprocess.get("shrinkage", 0)
        matrices = conditioned(
            "The recording", matrices * factors[:, None, None] ** 2, self.basis, shrinkage
        )
        return Trials(matrices, montage=Montage(tuple(self.channels), self.basis))
