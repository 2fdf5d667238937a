"""Tell which axes of an array are its trials, channels and samples."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.recording import MissingKey
from eegtransfer.errors import require

EPOCH_AXES = ("trials", "channels", "samples")
COVARIANCE_AXES = ("trials", "channels", "channels")
# Where the trials, the channels and the samples lie. The rare orders count only with channel names.
_USUAL_ORDERS = ((0, 1, 2), (2, 0, 1), (2, 1, 0))
_RARE_ORDERS = ((0, 2, 1), (1, 0, 2), (1, 2, 0))
_FAR_LONGER = 4
Order = tuple[int, ...]


def trials_first(
    values: NDArray[Any],
    n_trials: int | None,
    n_channels: int | None,
    are_covariances: bool,
    axes: Sequence[str] | None,
) -> NDArray[Any]:
    """Put an array's axes in the order (trials, channels, samples), or refuse if that is unclear.

    `n_trials` and `n_channels` count the file's labels and channel names, where it has them. `axes`
    is the config's key, which states the order. The result is a view of `values`.
    """
    wanted = COVARIANCE_AXES if are_covariances else EPOCH_AXES
    shape = values.shape

    def fitting(orders: Sequence[Order]) -> list[Order]:
        kept = []
        for order in orders:
            trials, rows, columns = (shape[axis] for axis in order)
            fits_counts = n_trials in (None, trials) and n_channels in (None, rows)
            if fits_counts and (rows == columns or not are_covariances):
                kept.append(order)
        return kept

    if axes:
        require(sorted(axes) == sorted(wanted), f"`axes` must be an order of {', '.join(wanted)}.")
        orders = fitting([tuple(sorted(range(3), key=lambda axis: wanted.index(axes[axis])))])
    elif are_covariances:
        orders = fitting(_USUAL_ORDERS[:2])
        symmetric = [order for order in orders if is_symmetric(values.transpose(order))]
        orders = (symmetric or orders)[:1]
    elif n_channels:
        orders = fitting(_USUAL_ORDERS) or fitting(_RARE_ORDERS)
    else:
        orders = _plausible(fitting(_USUAL_ORDERS), shape)

    counts = {"labels": n_trials, "channel names": n_channels}
    given = " and ".join(f"{count} {what}" for what, count in counts.items() if count is not None)
    require(
        orders,
        f"{given or 'covariances'} do not fit an array of shape {shape}. It must be "
        f"({', '.join(axes or wanted)}), or the order under `axes`, with one label per trial.",
    )
    orders = _smoothest_in_time(values, orders)
    if n_trials is None and _USUAL_ORDERS[0] in orders:  # Without labels, nothing else can tell.
        orders = [_USUAL_ORDERS[0]]
    if len(orders) > 1:
        options = []
        for order in orders:
            options.append([wanted[order.index(axis)] for axis in range(3)])
        choices = " or ".join(f"`axes: [{', '.join(option)}]`" for option in options)
        raise MissingKey(
            f"the axes of shape {shape} are ambiguous. Set {choices}.", "axes", options[0]
        )
    return values.transpose(orders[0])


def is_symmetric(matrices: NDArray[Any]) -> bool:
    """Tell whether all of (n, size, size) matrices are symmetric, to single precision."""
    values = np.nan_to_num(matrices.astype(float), posinf=0, neginf=0)
    asymmetry = np.abs(values - values.mT).max(axis=(1, 2))
    return bool(np.all(asymmetry <= 1e-5 * np.abs(values).max(axis=(1, 2))))


def _plausible(orders: list[Order], shape: Sequence[int]) -> list[Order]:
    """Without channel names, take the channels for the shorter axis if it is clearly so."""
    _, matlab, samples_first = _USUAL_ORDERS
    if shape[0] < shape[1]:
        return [order for order in orders if order != samples_first]
    if shape[0] >= _FAR_LONGER * shape[1]:
        return [order for order in orders if order != matlab]
    return orders


def _smoothest_in_time(values: NDArray[Any], orders: list[Order]) -> list[Order]:
    """Prefer the orders in which neighbouring samples are more alike than neighbouring trials."""
    trial_axes = {order[0] for order in orders}
    if len(trial_axes) == 1 or min(values.shape) < 2:
        return orders
    corner = np.nan_to_num(values[:64, :64, :64].astype(float))
    steps = {axis: np.abs(np.diff(corner, axis=axis)).mean() for axis in trial_axes}
    smooth = []
    for order in orders:
        trial_axis, _, time_axis = order
        if time_axis in steps and steps[time_axis] < 0.75 * steps[trial_axis]:
            smooth.append(order)
    return smooth or orders
