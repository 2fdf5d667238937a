"""CS1 and CS2 (He and Wu 2019): keep some channels, by name or by their CSP weights."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegtransfer.channel_names import standard_name
from eegtransfer.errors import Undefined, listing, require
from eegtransfer.methods.base import BatchedMethod, DataShape, Method, Model
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.steps.csp import csp_filters
from eegtransfer.methods.trials import Labelled, Montage, Trials

MOTOR_CHANNELS = tuple(
    "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 PO1".split()
)


@dataclass(eq=False)
class ProjectedModel(Model):
    """A model that sees only some of the channels.

    Attributes
    ----------
    rows : ndarray, shape (n_kept, rank)
        The projection that picks the channels, or a subspace of them.
    inner : Model
        The model of the projected trials.
    """

    rows: Array
    inner: Model

    def scores(self, trials: Trials) -> Array:
        """Score the trials on the kept channels."""
        return self.inner.scores(trials.projected(self.rows))

    def stream(self, trials: Trials) -> tuple[Array, Model]:
        """Score the trials one by one on the kept channels, and give the updated model too."""
        scores, inner = self.inner.stream(trials.projected(self.rows))
        return scores, replace(self, inner=inner)


@dataclass
class ChannelSelection(BatchedMethod):
    """A step that runs the method after it on the channels that a subclass chooses."""

    inner: Method

    def __post_init__(self) -> None:
        self.online, self.needs_epochs = self.inner.online, self.inner.needs_epochs

    def choose(self, sources: Sequence[Trials], montage: Montage) -> Array:
        """Give the indices, among the montage's channels, of those to keep."""
        raise NotImplementedError

    def fit(self, sources: Sequence[Trials]) -> None:
        """Choose the channels, and fit the method on those of the sources."""
        montage = sources[0].montage or Montage((), np.eye(sources[0].rank))
        kept = np.sort(self.choose(sources, montage))
        self.rows, basis = montage.basis[kept], np.eye(len(kept))
        _, strengths, directions = np.linalg.svd(self.rows, full_matrices=False)
        independent = strengths > 1e-4
        if independent.sum() < len(self.rows):  # the choice holds a flat or doubled channel
            self.rows, basis = directions[independent], self.rows @ directions[independent].T
        names = tuple(montage.channels[index] for index in kept) if montage.channels else ()
        self.montage = Montage(names, basis)
        self.inner.fit([self._on_kept_channels(source) for source in sources])

    def calibrate_each(
        self, target: Trials, cells: Sequence[Labelled]
    ) -> Iterator[Model | Undefined]:
        """Calibrate the method on the target's kept channels, for each set of labels."""
        for model in self.inner.calibrate_each(self._on_kept_channels(target), cells):
            if isinstance(model, Model):
                model = ProjectedModel(self.rows, model, choices=model.choices)
            yield model

    def _on_kept_channels(self, trials: Trials) -> Trials:
        projected = trials.projected(self.rows)
        projected.montage = self.montage
        return projected


@dataclass
class NamedChannels(ChannelSelection):
    """CS1: channel selection by name (He and Wu 2019).

    Parameters
    ----------
    channels : sequence of str
        The channels to keep. By default they are those of the paper's 22 over the motor cortex
        that the data have.
    """

    channels: tuple[str, ...] = MOTOR_CHANNELS

    def check(self, size: DataShape) -> None:
        """Refuse missing channels, and what the method after it refuses on the kept ones."""
        n_kept = len(self._find(size.channels))
        self.inner.check(replace(size, rank=min(size.rank, n_kept)))

    def choose(self, sources: Sequence[Trials], montage: Montage) -> Array:
        """Find the named channels in the montage."""
        return self._find(montage.channels)

    def _find(self, available: Sequence[str]) -> Array:
        wanted = dict.fromkeys(standard_name(name) for name in self.channels)
        missing = [name for name in wanted if name not in available]
        tolerated = len(wanted) - 2 if tuple(self.channels) == MOTOR_CHANNELS else 0
        require(
            len(missing) <= tolerated,
            f"CS1 needs channels that the data lack: {listing(missing)}. "
            f"Set `channels` to some of: {listing(available, most=40) or '(no names given)'}.",
        )
        return np.array([available.index(name) for name in wanted if name in available])


@dataclass
class StrongestChannels(ChannelSelection):
    """CS2: channel selection by the weights of CSP filters (He and Wu 2019, equation 9).

    The six filters come from the pooled sources, since the target may have no labels.

    Parameters
    ----------
    n_channels : int
        How many channels are kept.
    """

    n_channels: int = 20

    def check(self, size: DataShape) -> None:
        """Refuse more channels than there are, and what the method after it refuses."""
        available = len(size.channels) or size.rank
        require(
            2 <= self.n_channels <= available,
            f"CS2 cannot keep {self.n_channels} of {available} channels. Change n_channels.",
        )
        self.inner.check(replace(size, rank=min(size.rank, self.n_channels)))

    def choose(self, sources: Sequence[Trials], montage: Montage) -> Array:
        """Find the channels with the largest summed absolute weight in the filters."""
        filters = csp_filters(Pool(sources).class_means, min(6, sources[0].rank // 2 * 2))
        strengths = np.abs(montage.basis @ filters).sum(axis=1)
        return np.argsort(-strengths)[: self.n_channels]
