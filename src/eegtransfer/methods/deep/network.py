"""The method that all networks share: train on the sources once, then fine-tune on the target."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.base import Method, Model
from eegtransfer.methods.deep.model import InputFormat, NetworkModel
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Labelled, Trials

_ASSUMED_RATE = 128.0  # for epochs that give none
_HELD_OUT_ONE_IN = 5
_ENOUGH_SOURCES = 10  # to hold out two people, since one alone may show no imagery at all
_LABELS_FOR_HALF_RATE = 10  # in the rarest class, at which fine-tuning has half its learning rate


@dataclass
class Network(Method):
    """A neural network, trained with Adam on a cross-entropy in which all classes count alike.

    Parameters
    ----------
    max_epochs : int
        The most passes over the sources.
    patience : int
        Training stops after so many passes without a new lowest loss on held-out sources.
    learning_rate : float
        Adam's learning rate on the sources.
    batch_size : int
        The most trials in a step.
    fine_tune_epochs : int
        The number of passes over the target's labelled trials.
    fine_tune_learning_rate : float
        Adam's learning rate on those. With n labels in the rarest class it is scaled by
        n / (n + 10), so that a few labels move the network little.
    seed : int
        The seed of the first weights, of the order of the trials, and of dropout.
    """

    max_epochs: int = 100
    patience: int = 15
    learning_rate: float = 1e-3
    batch_size: int = 32
    fine_tune_epochs: int = field(default=10, metadata={"minimum": 0})
    fine_tune_learning_rate: float = 1e-3
    seed: int = field(default=0, metadata={"minimum": 0})

    multiclass = True
    needs_epochs = True
    #: True if the sources' trials are shifted in time and flipped in sign at random.
    augment = False

    def design(self, source: Trials, as_recorded: InputFormat) -> NetworkModel:
        """Describe the network, still without weights, for trials like those of `source`."""
        raise NotImplementedError

    def fit(self, sources: Sequence[Trials]) -> None:
        """Train the network on the sources' epochs."""
        rate, n_samples = sources[0].rate or _ASSUMED_RATE, sources[0].epochs.shape[-1]
        # The sources' typical amplitude is the unit, so that volts and microvolts train alike.
        variances = [source.epochs.var(axis=-1, dtype=float).mean(axis=-1) for source in sources]
        scale = float(np.sqrt(np.median(np.concatenate(variances))))
        model = self.design(sources[0], InputFormat(rate, n_samples / rate, n_samples, scale))
        inputs = np.concatenate([model.input_format.of(source) for source in sources])
        self.trained = self.train(model, inputs, [source.labels for source in sources])

    def train(self, model: NetworkModel, inputs: Array, labels: Sequence[Array]) -> NetworkModel:
        """Train a model, and stop early by the loss on held-out sources.

        Parameters
        ----------
        model : NetworkModel
            The network's design.
        inputs : ndarray, shape (n_trials, n_inputs, n_times)
            The prepared trials of all sources, one source after another.
        labels : sequence of ndarray
            Each source's labels.

        Returns
        -------
        NetworkModel
            The model with the weights of its best pass.
        """
        from eegtransfer.methods.deep import training

        with training.seeded(self.seed):
            module = model.untrained()
            best_epoch = training.train(
                module,
                inputs,
                np.concatenate(labels),
                held_out(labels),
                max_epochs=self.max_epochs,
                patience=self.patience,
                learning_rate=self.learning_rate,
                batch_size=self.batch_size,
                augment=self.augment,
            )
        return model.with_weights_of(module, best_epoch=best_epoch)

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Fine-tune a copy. Labels that miss a class could only teach a bias, and are not used."""
        from eegtransfer.methods.deep import training

        n_rarest = labelled.smallest_class
        if not n_rarest or not self.fine_tune_epochs:
            return self.trained
        share_of_rate = n_rarest / (n_rarest + _LABELS_FOR_HALF_RATE)
        module = self.trained.restored()
        with training.seeded(self.seed):
            training.fine_tune(
                module,
                self.trained.inputs(target)[labelled.indices],
                labelled.labels,
                n_epochs=self.fine_tune_epochs,
                learning_rate=share_of_rate * self.fine_tune_learning_rate,
                batch_size=self.batch_size,
            )
        return self.trained.with_weights_of(module)


def held_out(labels: Sequence[Array]) -> Array:
    """Choose the trials whose loss decides when training stops.

    They are those of every fifth source. With fewer than ten sources, they are the last fifth of
    each source's trials of each class.

    Parameters
    ----------
    labels : sequence of ndarray
        Each source's labels.

    Returns
    -------
    ndarray of bool, shape (n_trials,)
        True for the held-out trials, one source after another.
    """
    marks = [np.zeros(len(of_source), dtype=bool) for of_source in labels]
    for number, (mark, of_source) in enumerate(zip(marks, labels, strict=True), start=1):
        if len(labels) >= _ENOUGH_SOURCES:
            mark[:] = number % _HELD_OUT_ONE_IN == 0
            continue
        for label in np.unique(of_source):
            rows = np.flatnonzero(of_source == label)
            mark[rows[len(rows) - round(len(rows) / _HELD_OUT_ONE_IN) :]] = True
    is_held_out = np.concatenate(marks)
    require(is_held_out.any(), "A network needs a source with at least three trials of a class.")
    return is_held_out
