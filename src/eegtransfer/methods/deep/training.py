"""The PyTorch loops: training with early stopping, fine-tuning, and prediction."""

import copy
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy

from eegtransfer.errors import require
from eegtransfer.methods.numerics.geometry import Array

DEVICE = torch.device("cuda" if torch.cuda.is_available() else "cpu")
_PREDICTED_AT_ONCE = 64
_BATCH_NORMS = (nn.BatchNorm1d, nn.BatchNorm2d, nn.BatchNorm3d)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed PyTorch inside the context, and leave the caller's random state as it was."""
    with (
        torch.random.fork_rng(devices=range(torch.cuda.device_count())),
        torch.backends.cudnn.flags(enabled=True, benchmark=False, deterministic=True),
    ):
        torch.manual_seed(seed)
        yield


def train(
    module: nn.Module,
    inputs: Array,
    labels: Array,
    is_held_out: Array,
    *,
    max_epochs: int,
    patience: int,
    learning_rate: float,
    batch_size: int,
    augment: bool,
) -> int:
    """Train a module in place, and leave it as it was when the held-out loss was lowest.

    Parameters
    ----------
    module : torch.nn.Module
        The network, which gives logits.
    inputs : ndarray, shape (n_trials, n_inputs, n_times)
        The trials, in single precision.
    labels, is_held_out : ndarray, shape (n_trials,)
        Each trial's class, and whether it only serves to stop the training.
    max_epochs, patience, learning_rate, batch_size
        As in `Network`.
    augment : bool
        Whether each batch is shifted in time and flipped in sign at random.

    Returns
    -------
    int
        The number of the best pass, from 1.
    """
    optimiser = torch.optim.Adam(module.to(DEVICE).parameters(), learning_rate)
    train_inputs, train_labels = inputs[~is_held_out], labels[~is_held_out]
    held_inputs, held_labels = inputs[is_held_out], labels[is_held_out]
    held_weights = _balancing_weights(held_labels)
    lowest, best_epoch, best_state = math.inf, 0, None
    for epoch in range(1, max_epochs + 1):
        _one_pass(module.train(), optimiser, train_inputs, train_labels, batch_size, augment)
        logits = torch.from_numpy(predict(module, held_inputs))
        losses = cross_entropy(logits, torch.tensor(held_labels).long(), reduction="none")
        loss = float(np.mean(held_weights * losses.numpy()))
        if loss < lowest:
            lowest, best_epoch, best_state = loss, epoch, copy.deepcopy(module.state_dict())
        if epoch - best_epoch >= patience:
            break
    require(best_state, "The network's loss is not finite. Lower learning_rate.")
    module.load_state_dict(best_state)
    return best_epoch


def fine_tune(
    module: nn.Module,
    inputs: Array,
    labels: Array,
    *,
    n_epochs: int,
    learning_rate: float,
    batch_size: int,
) -> None:
    """Train a module further, in place, on the target's labelled trials.

    Batch normalisation keeps the sources' statistics, which a few trials would spoil.

    Parameters
    ----------
    module, inputs, labels, learning_rate, batch_size
        As in `train`.
    n_epochs : int
        The number of passes.
    """
    optimiser = torch.optim.Adam(module.to(DEVICE).parameters(), learning_rate)
    for layer in module.train().modules():
        if isinstance(layer, _BATCH_NORMS):
            layer.eval()
    for _ in range(n_epochs):
        _one_pass(module, optimiser, inputs, labels, batch_size, augment=False)


def predict(module: nn.Module, inputs: Array) -> Array:
    """Return the logits, of shape (n_trials, n_classes)."""
    module.eval()
    with torch.no_grad():
        batches = torch.tensor(inputs).split(_PREDICTED_AT_ONCE)
        logits = torch.cat([module(batch.to(DEVICE)) for batch in batches])
    return logits.cpu().numpy().astype(float)


def load_weights(module: nn.Module, weights: Mapping[str, Array]) -> nn.Module:
    """Put the named arrays into the module's state, and return it on the device in use."""
    module.load_state_dict({name: torch.tensor(value) for name, value in weights.items()})
    return module.to(DEVICE)


def _one_pass(
    module: nn.Module,
    optimiser: torch.optim.Optimizer,
    inputs: Array,
    labels: Array,
    batch_size: int,
    augment: bool,
) -> None:
    """Take one step for each batch of the shuffled trials."""
    weights, order = _balancing_weights(labels), torch.randperm(len(labels)).numpy()
    # The batches are of even size, since a last one of a single trial upsets batch normalisation.
    for rows in np.array_split(order, math.ceil(len(labels) / batch_size)):
        batch = _tensor(inputs[rows])
        logits = module(_augmented(batch) if augment else batch)
        losses = cross_entropy(logits, _tensor(labels[rows]).long(), reduction="none")
        optimiser.zero_grad()
        (losses * _tensor(weights[rows]).float()).mean().backward()
        optimiser.step()


def _augmented(batch: Tensor) -> Tensor:
    """Shift the batch round in time, and flip each trial's sign at random.

    Imagery changes the power of rhythms, which both keep. A waveform can then not be memorised.
    """
    shift = int(torch.randint(batch.shape[-1], ()))
    signs = 2 * torch.randint(2, (len(batch), 1, 1)) - 1
    return batch.roll(shift, dims=-1) * signs.to(DEVICE)


def _balancing_weights(labels: Array) -> Array:
    """Weight each trial so that all classes count alike, and the mean weight is 1."""
    counts = np.bincount(labels)
    return len(labels) / np.count_nonzero(counts) / counts[labels]


def _tensor(array: Array) -> Tensor:
    return torch.from_numpy(array).to(DEVICE)
