"""EEGNet and ShallowConvNet from Braindecode, with their layers sized in seconds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.base import DataShape
from eegtransfer.methods.deep import require_extra
from eegtransfer.methods.deep.model import InputFormat, NetworkModel
from eegtransfer.methods.deep.network import Network, held_out
from eegtransfer.methods.deep.spatial_filters import class_filters
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Trials

_SHORTEST_SECONDS = 0.5
_RATE_STEP = 32  # Hz, which EEGNet's first pooling comes down to


def working_rate(rate: float, band: tuple[float, float] | None) -> int:
    """Choose the lowest rate that holds the band, since training costs by the sample.

    Parameters
    ----------
    rate : float
        The epochs' sampling rate in Hz.
    band : tuple of float, or None
        Their pass band in Hz. Without one the result is at most 128 Hz, EEGNet's published rate.

    Returns
    -------
    int
        A multiple of 32 Hz, from 64 Hz.
    """
    needed = min(rate, 2.1 * band[1] if band else 128)
    return _RATE_STEP * max(2, math.ceil(needed / _RATE_STEP))


@dataclass
class BraindecodeNetwork(Network):
    """A built-in network, which takes spatially filtered epochs at the working rate.

    Parameters
    ----------
    filters_per_class : int or None
        The network's inputs are so many spatial filters for each class, which are found on the
        sources. With None, or with no more channels than that, the channels are its inputs.
    augment : bool
        Whether the sources' trials are shifted in time and flipped in sign at random.
    dropout : float
        The fraction of units dropped in training.

    The other parameters are those of `Network`.
    """

    filters_per_class: int | None = 4
    augment: bool = True
    dropout: float = 0.5

    #: The name of the Braindecode class.
    architecture = ""

    def layers(self, rate: int) -> dict[str, Any]:
        """Return the arguments that size the Braindecode class for a rate in Hz."""
        raise NotImplementedError

    def check(self, size: DataShape) -> None:
        """Raise `InputError` if the extra is missing, or the data or parameters cannot work."""
        require_extra()
        super().check(size)
        require(size.rank > 1, "A network needs at least two independent channels.")
        require(self.dropout < 1, f"dropout is a fraction under 1, not {self.dropout:g}.")

    def fit(self, sources: Sequence[Trials]) -> None:
        """Train the network, unless an equal one has been trained on the same sources."""
        require_extra()

        def train() -> NetworkModel:
            Network.fit(self, sources)
            return self.trained

        # Targets in another data set all have the same sources, and then share one training.
        self.trained = sources[0].cached("network", train, given=(repr(self), *sources))

    def design(self, source: Trials, as_recorded: InputFormat) -> NetworkModel:
        """Describe the network at the working rate, with all channels as its inputs."""
        require(
            as_recorded.seconds >= _SHORTEST_SECONDS,
            f"A network needs a window of at least {_SHORTEST_SECONDS} s, "
            f"not {as_recorded.seconds:.2g} s.",
        )
        rate = working_rate(as_recorded.rate, source.band)
        n_times = round(rate * as_recorded.seconds)
        shape = {"n_chans": source.rank, "n_outputs": source.n_classes, "n_times": n_times}
        return NetworkModel(
            self.architecture, shape | self.layers(rate), replace(as_recorded, n_times=n_times)
        )

    def train(self, model: NetworkModel, inputs: Array, labels: Sequence[Array]) -> NetworkModel:
        """Find the spatial filters if there are many channels, and train on their outputs."""
        n_channels, n_classes = inputs.shape[1], model.arguments["n_outputs"]
        if self.filters_per_class and self.filters_per_class * n_classes < n_channels:
            # Filters that had seen the held-out trials would make their loss too low.
            used = ~held_out(labels)
            filters = class_filters(
                inputs[used], np.concatenate(labels)[used], self.filters_per_class
            )
            arguments = model.arguments | {"n_chans": len(filters)}
            model = replace(model, arguments=arguments, spatial_filters=filters)
            inputs = filters @ inputs
        return super().train(model, inputs, labels)


@dataclass
class EEGNet(BraindecodeNetwork):
    """EEGNet-8,2: eight temporal filters, two spatial filters for each, and a separable convolution.

    Lawhern, Solon, Waytowich, Gordon, Hung and Lance 2018, EEGNet: a compact convolutional neural
    network for EEG-based brain-computer interfaces, Journal of Neural Engineering 15:056013.

    The parameters are those of `BraindecodeNetwork`.
    """

    learning_rate: float = 3e-3
    fine_tune_learning_rate: float = 3e-3
    dropout: float = 0.25
    architecture = "EEGNet"

    def layers(self, rate: int) -> dict[str, Any]:
        """Give the temporal filters their published 0.5 s, and pool down to 32 Hz."""
        return {
            "kernel_length": rate // 2,
            "pool1_kernel_size": rate // _RATE_STEP,
            "drop_prob": self.dropout,
            "batch_norm_momentum": 0.1,  # 0.01 would lag for dozens of passes over small sources
        }


@dataclass
class ShallowConvNet(BraindecodeNetwork):
    """The shallow convolutional network: 40 learned filters in time and space, then log power.

    Schirrmeister et al. 2017, Deep learning with convolutional neural networks for EEG decoding
    and visualization, Human Brain Mapping 38:5391-5420.

    The parameters are those of `BraindecodeNetwork`.
    """

    architecture = "ShallowFBCSPNet"

    def layers(self, rate: int) -> dict[str, Any]:
        """Give the temporal filters and the pooling their published lengths in seconds."""
        return {  # 25, 75 and 15 samples at the paper's 250 Hz
            "filter_time_length": round(0.1 * rate),
            "pool_time_length": round(0.3 * rate),
            "pool_time_stride": round(0.06 * rate),
            "drop_prob": self.dropout,
        }
