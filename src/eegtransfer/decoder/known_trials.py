"""Know the trials that a decoder has learned from again, without keeping anything of any one.

Their hashes set bits in one array, a Bloom filter. It can confirm a trial, and cannot list any.
"""

from collections.abc import Sequence

import numpy as np

from eegtransfer.methods.numerics.geometry import Array

_FEWEST_BYTES, _BYTES_PER_TRIAL = 4096, 8  # with room for the trials of later updates
_IN_A_ROW = 5  # known trials, which show that a part of the recording was learned from
_SHIFTS = np.array([0, 20, 40], dtype=np.uint64)  # three bits for each hash


def with_trials(known: Array | None, hashes: Sequence[int]) -> Array:
    """Add trials to a filter, or make one for them."""
    if known is None:
        n_blocks = 1 + _BYTES_PER_TRIAL * len(hashes) // _FEWEST_BYTES
        known = np.zeros(n_blocks * _FEWEST_BYTES, np.uint8)
    bits = np.unpackbits(known)
    bits[_places(hashes, len(bits))] = 1
    return np.packbits(bits)


def knows_trials(known: Array, hashes: Sequence[int]) -> bool:
    """Tell whether half of these trials are in a filter, or several that follow each other.

    Rounding changes the hashes of a few, and a single one can match by chance.
    """
    bits = np.unpackbits(known)
    is_known = bits[_places(hashes, len(bits))].all(axis=1)
    most_in_a_row = np.convolve(is_known, np.ones(_IN_A_ROW)).max()
    return bool(is_known.mean() >= 0.5 or most_in_a_row == _IN_A_ROW)


def _places(hashes: Sequence[int], n_bits: int) -> Array:
    return (np.array(hashes, dtype=np.uint64)[:, None] >> _SHIFTS) % np.uint64(n_bits)
