"""A trained network as arrays, and the form in which it takes epochs."""

import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from eegtransfer.errors import InputError, require
from eegtransfer.methods.base import Model
from eegtransfer.methods.deep import require_extra
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Trials

if TYPE_CHECKING:
    from torch.nn import Module

# A saved decoder names its architecture, and must not be able to name any other code.
_ARCHITECTURES = ("EEGNet", "ShallowFBCSPNet")
_SLACK_SECONDS = 0.03  # one window, cut at two rates, differs by a sample or so


@dataclass(frozen=True)
class InputFormat:
    """The length, the sampling and the unit in which a network takes epochs.

    Attributes
    ----------
    rate : float
        The sources' sampling rate in Hz, which is assumed for trials that give none.
    seconds : float
        The length of an epoch.
    n_times : int
        The number of samples that an epoch is resampled to.
    scale : float
        The amplitude that epochs are divided by.
    """

    rate: float
    seconds: float
    n_times: int
    scale: float = 1.0

    def of(self, trials: Trials) -> Array:
        """Resample, centre and scale the epochs, to shape (n_trials, rank, n_times)."""
        from scipy.signal import resample

        epochs = trials.epochs
        seconds = epochs.shape[-1] / (trials.rate or self.rate)
        require(
            abs(seconds - self.seconds) <= _SLACK_SECONDS,
            f"The network takes epochs of {self.seconds:.3g} s, and some last {seconds:.3g} s. "
            "Cut them all with one window.",
        )
        if epochs.shape[-1] != self.n_times:
            epochs = resample(epochs, self.n_times, axis=-1)
        return ((epochs - epochs.mean(axis=-1, keepdims=True)) / self.scale).astype(np.float32)


@dataclass(eq=False)
class NetworkModel(Model):
    """A trained network, held as arrays so that a decoder can store it.

    Attributes
    ----------
    architecture : str
        The name of the Braindecode class.
    arguments : dict
        What that class is made with.
    input_format : InputFormat
        How epochs are prepared.
    weight_names, weights : tuple
        The keys and the values of the PyTorch module's state.
    spatial_filters : ndarray of shape (n_inputs, rank), or None
        The filters that turn the channels into the network's inputs. With None, the channels are
        its inputs.
    """

    architecture: str
    arguments: dict[str, Any]
    input_format: InputFormat
    weight_names: tuple[str, ...] = field(default=(), repr=False)
    weights: tuple[Array, ...] = field(default=(), repr=False)
    spatial_filters: Array | None = field(default=None, repr=False)

    def inputs(self, trials: Trials) -> Array:
        """Return what the network is given, of shape (n_trials, n_inputs, n_times)."""
        form = self.input_format  # all the cells of a target share the prepared epochs
        epochs = trials.cached("network inputs", lambda: form.of(trials), given=form)
        return epochs if self.spatial_filters is None else self.spatial_filters @ epochs

    def scores(self, trials: Trials) -> Array:
        """Return the difference between two classes' logits, or with more classes each logit."""
        require_extra()
        from eegtransfer.methods.deep.training import predict

        logits = predict(self._module, self.inputs(trials))
        return logits[:, 1] - logits[:, 0] if logits.shape[1] == 2 else logits

    def untrained(self) -> "Module":
        """Make the PyTorch module, with random weights."""
        require(
            self.architecture in _ARCHITECTURES,
            f"The network '{self.architecture}' is from a newer eegtransfer. Upgrade.",
        )
        import mne
        import torch

        # Braindecode warns of its own defaults, and would do so in every cell.
        with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
            try:
                from braindecode import models
            except (ImportError, OSError) as error:
                raise InputError(
                    f"Braindecode cannot be imported ({error}). Install torch and torchaudio "
                    "from one source, both for the CPU or both for a GPU."
                ) from error
            module = getattr(models, self.architecture)(**self.arguments)
        return module.to(memory_format=torch.channels_last)  # up to twice as fast on a CPU

    def restored(self) -> "Module":
        """Make a new PyTorch module with these weights."""
        from eegtransfer.methods.deep.training import load_weights, seeded

        with seeded(0):  # making a module draws numbers, which must not move the caller's stream
            module = self.untrained()
        return load_weights(module, dict(zip(self.weight_names, self.weights, strict=True)))

    def with_weights_of(self, module: "Module", **choices: float) -> Self:
        """Return a copy that holds the module's state, and records the `choices`."""
        state = module.state_dict()
        weights = tuple(value.cpu().numpy().copy() for value in state.values())
        return replace(
            self, weight_names=tuple(state), weights=weights, choices={**self.choices, **choices}
        )

    @cached_property
    def _module(self) -> "Module":
        return self.restored()

    def __getstate__(self) -> dict[str, Any]:
        """Leave the module out, since PyTorch cannot pickle EEGNet's constrained layers."""
        return {name: value for name, value in vars(self).items() if name != "_module"}
