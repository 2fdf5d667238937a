"""Turn a user's PyTorch, Braindecode or skorch model into a method."""

import copy
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from eegtransfer.errors import InputError, require, suggest
from eegtransfer.methods.deep.model import InputFormat, NetworkModel
from eegtransfer.methods.deep.network import Network
from eegtransfer.methods.deep.training import seeded
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.parameters import checked
from eegtransfer.methods.trials import Trials

_SKORCH_NAMES = {"max_epochs": "max_epochs", "batch_size": "batch_size", "learning_rate": "lr"}


def adapt(custom: Any, parameters: Mapping[str, Any]) -> Network:
    """Make a method of a user's network.

    Parameters
    ----------
    custom : object
        A PyTorch module or a skorch net, or a class or a function that makes one.
    parameters : mapping
        Those that `Network` has go to it, unless `custom` names them too. The others go to
        `custom`.

    Returns
    -------
    Network
        The method, not yet fitted.
    """
    is_made = isinstance(custom, nn.Module) or not callable(custom)
    named = {} if is_made else inspect.signature(custom).parameters
    ours = {field.name: field for field in fields(Network) if field.name not in named}
    takes_any = hasattr(custom, "set_params") or any(
        p.kind == p.VAR_KEYWORD for p in named.values()
    )
    settings, theirs = {}, {}
    for key, value in parameters.items():
        if key in ours:
            settings[key] = checked(key, value, ours[key].type, **ours[key].metadata)
        elif takes_any or key in named:
            theirs[key] = value
        else:
            raise InputError(f"Unknown parameter '{key}'. {suggest(key, [*named, *ours])}")
    return CustomNetwork(partial(_copy if is_made else _call, custom, theirs), settings)


def _copy(custom: Any, parameters: Mapping[str, Any], **_: float) -> Any:
    made = copy.deepcopy(custom)
    return made.set_params(**parameters) if parameters else made


def _call(custom: Callable[..., Any], parameters: Mapping[str, Any], **shape: float) -> Any:
    """Call `custom` with its parameters, and with those sizes of the data that it asks for."""
    asked = shape.keys() & inspect.signature(custom).parameters.keys()
    return custom(**{key: shape[key] for key in asked} | dict(parameters))


class AsLogits(nn.Module):
    """A wrapper that gives logits, whether the user's module gives those or probabilities.

    Parameters
    ----------
    inner : torch.nn.Module
        The user's module. It is tried once on noise, to see what it gives.
    shape : mapping
        The data's ``n_chans``, ``n_times`` and ``n_outputs``.
    """

    def __init__(self, inner: nn.Module, shape: Mapping[str, Any]) -> None:
        super().__init__()
        self.inner, self.gives_probabilities = inner.cpu().eval(), False
        with torch.no_grad():
            outputs = self(torch.randn(4, shape["n_chans"], shape["n_times"]))
        require(
            outputs.shape == (4, shape["n_outputs"]),
            f"The network must give (trials, {shape['n_outputs']} classes). For 4 trials it gave "
            f"{tuple(outputs.shape)}.",
        )
        self.gives_probabilities = bool(
            (outputs >= 0).all() and torch.allclose(outputs.sum(dim=1), torch.ones(4), atol=1e-4)
        )

    def forward(self, epochs: Tensor) -> Tensor:
        """Map epochs of shape (n_trials, n_channels, n_times) to (n_trials, n_classes)."""
        outputs = self.inner(epochs)
        if outputs.ndim == 3:  # a cropped model answers for each moment
            outputs = outputs.mean(dim=2)
        return outputs.clamp_min(1e-30).log() if self.gives_probabilities else outputs


@dataclass(eq=False, kw_only=True)
class CustomNetworkModel(NetworkModel):
    """A user's trained network. ``make(**arguments)`` gives their module or skorch net."""

    make: Callable[..., Any]

    def untrained(self) -> nn.Module:
        """Make the user's module, or raise `InputError` if it does not fit the data."""
        try:
            made = self.make(**self.arguments)
            if not isinstance(made, nn.Module):
                made = _sized(made, self.arguments).initialize().module_
            return AsLogits(made, self.arguments)
        except InputError:
            raise
        except (RuntimeError, TypeError, ValueError) as error:
            raise InputError(
                f"The network cannot be made for epochs of {self.arguments['n_chans']} independent "
                f"channels and {self.arguments['n_times']} samples ({error}). A class or function "
                "is told these in its parameters n_chans and n_times."
            ) from error


class CustomNetwork(Network):
    """A user's network, which takes all channels at the rate that its layers were sized for.

    Parameters
    ----------
    make : callable
        Takes the data's sizes as keywords, and returns a new module or skorch net.
    settings : mapping
        The parameters of `Network` that the user gave.
    """

    def __init__(self, make: Callable[..., Any], settings: Mapping[str, Any]) -> None:
        super().__init__(**settings)
        self.make, self.settings = make, settings

    def design(self, source: Trials, as_recorded: InputFormat) -> NetworkModel:
        """Describe the network for the sources' own channels and rate."""
        shape = {
            "n_chans": source.rank,
            "n_outputs": source.n_classes,
            "n_times": as_recorded.n_times,
            "sfreq": as_recorded.rate,
        }
        return CustomNetworkModel("custom", shape, as_recorded, make=self.make)

    def train(self, model: NetworkModel, inputs: Array, labels: Sequence[Array]) -> NetworkModel:
        """Train a module as any network, and a skorch net by its own `fit` and settings."""
        with seeded(self.seed):
            model.untrained()  # for its refusals, which are clearer than skorch's
        with seeded(self.seed):
            made = self.make(**model.arguments)
            if isinstance(made, nn.Module):
                return super().train(model, inputs, labels)
            require(
                "patience" not in self.settings,
                "A skorch net takes no `patience`. Give it skorch's EarlyStopping callback.",
            )
            given = _SKORCH_NAMES.keys() & self.settings.keys()
            made.set_params(**{_SKORCH_NAMES[key]: self.settings[key] for key in given})
            net = _sized(made, model.arguments).fit(inputs, np.concatenate(labels).astype(np.int64))
            return model.with_weights_of(AsLogits(net.module_, model.arguments))


def _sized(net: Any, shape: Mapping[str, Any]) -> Any:
    """Tell a skorch net's module class what it asks to know of the data, unless the user has."""
    if isinstance(net.module, str):  # Braindecode's EEGClassifier takes a model's name
        asked = list(shape)
    elif isinstance(net.module, nn.Module):
        asked = []
    else:
        asked = [key for key in shape if key in inspect.signature(net.module).parameters]
    given = net.get_params_for("module")
    return net.set_params(**{f"module__{key}": shape[key] for key in asked if key not in given})
