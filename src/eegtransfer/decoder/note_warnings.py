"""Show notes about the data to a caller of the library."""

import warnings
from collections.abc import Iterable

from eegtransfer.notes import Note


def warn_of_notes(notes: Iterable[Note]) -> None:
    """Issue one warning for each distinct note."""
    for note in dict.fromkeys(notes):
        warnings.warn(str(note), stacklevel=3)
