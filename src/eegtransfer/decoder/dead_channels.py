"""Tell when so many channels over the motor areas have died that a label would be a guess.

A few dead channels are interpolated from the others. That gives a signal of ordinary size even
when nothing of the motor rhythms is left, so the scores cannot show the loss.
"""

import re
from collections.abc import Sequence

import numpy as np

from eegtransfer.errors import InputError, listing
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.preprocessing.covariances import on_channels, powers_of
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.preprocessor import Preprocessor

_MOTOR_CHANNEL = re.compile(r"(?:FC|FCC|C|CCP|CP)([1-6z])(?!\d)")
_DEAD = 1e-3  # of the usual power, which leaves room for an amplifier's own noise


def dead_motor_channels(
    preprocessor: Preprocessor, epochs: Epochs, usual_power: float | None = None
) -> list[list[str]]:
    """List for each trial the motor channels that have died, if they are too many to do without.

    Those that were bad at calibration do not count, since the model never had them. `usual_power`
    is a channel's usual variance in the unit of the epochs. By default it is taken from them.
    """
    powers = powers_of(on_channels("The input", epochs, preprocessor.inputs))
    # In a burst on the other channels, the quiet ones are not dead.
    loud = np.quantile(powers, 0.8, axis=1, keepdims=True)
    is_dead = powers <= _DEAD * np.minimum(loud, usual_power or np.median(loud))
    if not is_dead.any():
        return [[] for _ in powers]
    is_used = np.isin(preprocessor.inputs, preprocessor.channels)
    is_used &= ~bad_at_calibration(preprocessor)
    names = np.array(preprocessor.inputs)[is_used].tolist()
    return [lost_motor_channels(names, row) for row in is_dead[:, is_used]]


def check_motor_channels(preprocessor: Preprocessor, epochs: Epochs) -> None:
    """Refuse trials of which most have lost their motor channels."""
    dead = [names for names in dead_motor_channels(preprocessor, epochs) if names]
    if len(dead) > len(epochs.values) / 2:
        raise InputError(
            f"The motor channels {listing(dead[0])} are flat, so these trials cannot be "
            "classified. Check those electrodes."
        )


def bad_at_calibration(preprocessor: Preprocessor) -> Array:
    """Mark the preprocessor's `inputs` that are always interpolated."""
    is_bad = np.isin(np.arange(len(preprocessor.inputs)), preprocessor.projection.flat)
    return is_bad | preprocessor.cleaning.is_bad if preprocessor.cleaning else is_bad


def lost_motor_channels(channels: Sequence[str], is_dead: Array) -> list[str]:
    """List the dead motor channels if they are half of one side's, or several and a quarter of all.

    Where no name is a motor channel's, every channel counts as one.
    """
    if not is_dead.any():
        return []
    matches = [_MOTOR_CHANNEL.match(name) for name in channels]
    columns = np.array([match[1] if match else "" for match in matches])
    is_motor = columns != "" if any(matches) else np.ones(len(channels), dtype=bool)
    is_lost = is_dead[is_motor].sum() >= max(2, is_motor.sum() / 4)
    for side in ("135", "246"):
        on_side = is_dead[np.isin(columns, list(side))]
        is_lost |= on_side.any() and on_side.mean() >= 0.5
    return np.array(channels)[is_dead & is_motor].tolist() if is_lost else []
