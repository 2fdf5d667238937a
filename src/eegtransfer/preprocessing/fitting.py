"""Fit a `Preprocessor` to a cohort: choose the channels, the unit and the basis."""

from collections.abc import Sequence

import numpy as np

from eegtransfer.channel_names import has_biosemi_numbers, matching_name
from eegtransfer.datasets.recording import who_is
from eegtransfer.errors import InputError, listing, require, suggest
from eegtransfer.notes import Note
from eegtransfer.preprocessing import rank, units
from eegtransfer.preprocessing.covariances import on_channels, re_referenced, reference_matrix
from eegtransfer.preprocessing.epochs import Array, Epochs, NamedSubject, about
from eegtransfer.preprocessing.preprocessor import Preprocessor
from eegtransfer.preprocessing.projection import Projection
from eegtransfer.preprocessing.settings import Settings
from eegtransfer.preprocessing.windows.filtering import check_causal_fir

# The plausible amplitudes of EEG. Arrays state no unit, and so may be in volts.
_LEAST_MICROVOLTS, _MOST_MICROVOLTS, _LEAST_VOLTS = 0.05, 2000, 1e-8


def fit_preprocessor(
    subjects: Sequence[tuple[NamedSubject, Epochs]], settings: Settings
) -> tuple[Preprocessor, list[float], list[Note]]:
    """Find what makes the subjects comparable. No label is used.

    Parameters
    ----------
    subjects : sequence of (NamedSubject, Epochs)
        The epochs hold covariances. The last subject gives the sampling rate.
    settings : Settings

    Returns
    -------
    preprocessor : Preprocessor
    unit_factors : list of float
        What takes each subject's signal to the cohort's unit.
    notes : list of Note
    """
    notes: list[Note] = []
    common = _common_channels(subjects, notes)
    channels = _chosen_channels(common, settings)
    averaged = common if settings.get("reference") == "average" else []
    inputs = averaged or channels

    amplitudes, shapes = [], []
    for subject, epochs in subjects:
        covariances = on_channels(who_is(subject), epochs, inputs).values
        amplitudes.append(units.amplitude(re_referenced(covariances, averaged, channels)))
        require(amplitudes[-1], f"{who_is(subject)} has no signal on these channels: all are flat.")
        if settings.get("filter") == "causal_fir" and epochs.band:
            check_causal_fir(epochs.rate, epochs.band)
        shapes.append(rank.mean_shape(covariances))
    amplitude, unit_factors = _common_unit(subjects, amplitudes, notes)
    typical, reference = rank.typical_shape(shapes), reference_matrix(averaged, channels)
    basis = _common_basis(shapes, Projection(reference, typical), inputs, notes)

    bands = [epochs.band for _, epochs in subjects]
    rate = subjects[-1][1].rate
    preprocessor = Preprocessor(
        channels,
        averaged,
        basis,
        Projection(basis.T @ reference, typical, settings.get("shrinkage", 0)),
        amplitude,
        settings,
        n_classes=len(subjects[0][0]["classes"]),
        rate=rate if rate > 0 else None,
        band=bands[0] if bands.count(bands[0]) == len(bands) else None,
    )
    return preprocessor, unit_factors, notes


def _common_channels(
    subjects: Sequence[tuple[NamedSubject, Epochs]], notes: list[Note]
) -> list[str]:
    """List the channels that all subjects have, and that hold a signal in at least one."""
    common = list(subjects[0][1].channels)
    empty = set(common)
    every: dict[str, None] = {}
    for subject, epochs in subjects:
        present = epochs.channels
        require(
            len(set(common) & set(present)) >= 2,
            f"{who_is(subject)} shares fewer than 2 channels with the subjects before it. It has "
            f"{listing(present)}; they have {listing(common)}.",
        )
        require(
            not all(name.isdigit() for name in common) or len(common) == len(present),
            f"{who_is(subject)} has {len(present)} unnamed channels, and others have "
            f"{len(common)}. Name the channels in the files, so that they can be matched.",
        )
        common = [name for name in common if name in present]
        empty &= set(epochs.empty_channels)
        every |= dict.fromkeys(present)
    is_numbered = [has_biosemi_numbers(epochs.channels) for _, epochs in subjects]
    if any(is_numbered) and not all(is_numbered):
        raise InputError(
            f"{who_is(subjects[is_numbered.index(True)][0])} has BioSemi's channel numbers, so its "
            f"{listing(common)} are not the others' sites. Give their sites under `channel_names`."
        )
    common = [name for name in common if name not in empty]
    if dropped := [name for name in every if name not in common]:
        text = (
            f"The {len(common)} channels common to all subjects are used. "
            f"Dropped: {listing(dropped, most=200)}."
        )
        notes.append(Note("unused_channels", text))
    return common


def _chosen_channels(common: list[str], settings: Settings) -> list[str]:
    asked = [matching_name(name, common) for name in settings.get("channels", ())]
    for name in asked:
        if name not in common:
            raise InputError(f"Not every subject has channel '{name}'. {suggest(name, common)}")
    return list(dict.fromkeys(asked)) or common


def _common_unit(
    subjects: Sequence[tuple[NamedSubject, Epochs]], amplitudes: Sequence[float], notes: list[Note]
) -> tuple[float, list[float]]:
    """Give the usual amplitude, and the factor that takes each subject to its unit."""
    usual = units.usual_amplitude(amplitudes)
    factors = [units.unit_factor(found, usual) for found in amplitudes]
    for (subject, _), factor in zip(subjects, factors, strict=True):
        if factor != 1:
            text = f"The signal seems to be in another unit, and is scaled by {factor:g}."
            notes.append(about(subject, Note("unit", text)))
    has_arrays = any(epochs.is_ready_made for _, epochs in subjects)
    if not (_LEAST_VOLTS if has_arrays else _LEAST_MICROVOLTS) < usual < _MOST_MICROVOLTS:
        text = (
            f"The typical amplitude, {usual:.3g}, is implausible for EEG in microvolts. The files "
            "may state the wrong unit, which changes no result."
        )
        notes.append(Note("amplitude", text))
    return usual, factors


def _common_basis(
    shapes: Sequence[Array], referencing: Projection, inputs: Sequence[str], notes: list[Note]
) -> Array:
    """Find the (n_channels, rank) basis that the subjects span against the reference."""

    def referenced(shape: Array) -> Array:
        return rank.mean_shape(referencing.in_basis(shape[None]))

    typical = referencing.typical
    basis = rank.shared_basis([referenced(shape) for shape in shapes], referenced(typical))
    n_channels, n_directions = basis.shape
    if n_directions < n_channels:
        flat = listing(np.array(inputs)[rank.flat_channels(typical)])
        cause = f"flat: {flat}" if flat else "an average reference, or doubled channels"
        text = (
            f"The {n_channels} channels span only {n_directions} directions in every subject "
            f"({cause}). All data are projected onto those."
        )
        notes.append(Note("rank", text))
    return basis
