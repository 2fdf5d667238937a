"""The fitted step from a subject's epochs to a method's input, for cohorts and for decoders."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.trials import Montage, Trials
from eegtransfer.preprocessing import units
from eegtransfer.preprocessing.covariances import (
    covariances_of,
    on_channels,
    re_referenced,
    variances,
)
from eegtransfer.preprocessing.epochs import Array, Epochs
from eegtransfer.preprocessing.projection import Projection
from eegtransfer.preprocessing.quality.cleaning import Cleaning
from eegtransfer.preprocessing.settings import Settings, with_defaults
from eegtransfer.preprocessing.windows.filtering import resample

# Later trials at up to this many times the usual amplitude are artefacts, and not another unit.
_LOUDEST_ARTEFACT = 200


def held(epochs: Array | None) -> "partial[Array] | None":
    """Wrap epochs that are in memory as the `load_epochs` of `Trials`, in a way that pickles."""
    return None if epochs is None else partial(np.asarray, epochs, dtype=float)


@dataclass(eq=False)
class Preprocessor:
    """Brings epochs to a cohort's channels, reference, unit and basis.

    `fitting.fit_preprocessor` fits it to a cohort, and `for_person` adapts it to the person whom a
    decoder is calibrated on. Decoders store these fields.

    Attributes
    ----------
    channels : sequence of str
        The channels that methods see.
    averaged : sequence of str
        The channels of the average reference, if there is one.
    basis : ndarray, shape (n_channels, rank)
        The orthonormal basis that the covariances are in.
    projection : Projection
        From the `inputs` into that basis.
    amplitude : float
        A channel's usual root mean square, in the cohort's unit.
    preprocess : Settings
        How the epochs were made.
    n_classes : int
    rate : float or None
        The sampling rate in Hz, to which later epochs are resampled.
    band : sequence of float or None
        The pass band in Hz, if all subjects share a known one.
    gives_epochs : bool
        Whether the method needs time series beside the covariances.
    cleaning : Cleaning or None
        The person's cleaning, which later trials get too.
    """

    channels: Sequence[str]
    averaged: Sequence[str]
    basis: Array
    projection: Projection
    amplitude: float
    preprocess: Settings = field(default_factory=lambda: Settings())
    n_classes: int = 2
    rate: float | None = None
    band: Sequence[float] | None = None
    gives_epochs: bool = False
    cleaning: Cleaning | None = None

    @property
    def inputs(self) -> list[str]:
        """The channels that a trial must have."""
        return list(self.averaged or self.channels)

    @property
    def can_interpolate(self) -> bool:
        """Whether there is a typical covariance, from which flat channels can be interpolated."""
        return bool(self.projection.typical.any())

    def for_person(self, epochs: Epochs) -> "Preprocessor":
        """Adapt the preprocessor to one person's amplitude, rate, rank and cleaning.

        The epochs may be in any unit. The result treats each of the person's later trials alike,
        whether alone or in a batch.
        """
        covariances = covariances_of(on_channels("The input", epochs, self.inputs))
        found = units.amplitude(re_referenced(covariances, self.averaged, self.channels))
        require(found, "The trials are flat on every channel.")
        return replace(
            self,
            amplitude=found * units.unit_factor(found, self.amplitude),
            rate=epochs.rate if epochs.rate > 0 else self.rate,
            projection=self.projection.fitted(covariances[variances(covariances).any(axis=1)]),
            cleaning=Cleaning.of(epochs, self.inputs) if epochs.is_cleaned else None,
        )

    def trials(self, epochs: Epochs, unit_factor: float | None = None) -> Trials:
        """Turn a person's time series or covariances into a method's input, without labels.

        `unit_factor` takes the signal to the cohort's unit. By default, it is found once from all
        of these trials.
        """
        epochs = on_channels("The input", epochs, self.inputs)
        if self.cleaning:
            epochs = self.cleaning.cleaned(epochs)
        covariances = covariances_of(epochs)
        referenced = re_referenced(covariances, self.averaged, self.channels)
        amplitudes = np.sqrt(np.abs(variances(referenced)).mean(axis=1))
        require(amplitudes.all(), "A trial is flat on every channel.")
        factor = unit_factor or self._unit_factor(float(np.median(amplitudes)))

        signals = None
        if self.gives_epochs and not epochs.are_covariances:
            signals = factor * self.projection.epochs(epochs.values)
            if self.rate and epochs.rate > 0:
                signals = resample(signals, epochs.rate, self.rate)
        projected, _ = self.projection.covariances(covariances * factor**2)
        return self.as_trials(projected, self.rate, held(signals))

    def as_trials(
        self,
        covariances: Array,
        rate: float | None,
        load_epochs: Callable[[], Array] | None = None,
        labels: Array | None = None,
        name: str = "",
        sessions: Array | None = None,
    ) -> Trials:
        """Wrap covariances that are projected already, with the montage and the band.

        The arguments are those of `Trials`. A `rate` of NaN, like None, stands for an unknown one.
        """
        return Trials(
            covariances,
            labels,
            name,
            sessions,
            Montage(tuple(self.channels), self.basis),
            n_classes=self.n_classes,
            load_epochs=load_epochs,
            rate=rate if rate and rate > 0 else None,
            band=(self.band[0], self.band[1]) if self.band else None,
            align_by=with_defaults(self.preprocess)["align_by"],
        )

    def _unit_factor(self, found: float) -> float:
        if 1 / _LOUDEST_ARTEFACT <= found / self.amplitude <= _LOUDEST_ARTEFACT:
            return 1.0
        return units.unit_factor(found, self.amplitude)
