"""The HDF5 files of a cohort's covariances and of their alignment, and the stages that write them.

Each member has a group, named by its place. Stored covariances have a second axis of length 1.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import h5py

from eegtransfer.methods.steps.alignment import MEANS, alignment_reference
from eegtransfer.notes import Note
from eegtransfer.preprocessing.cohort import (
    Cohort,
    Member,
    SubjectEpochs,
    build_cohort,
    member_name,
)
from eegtransfer.preprocessing.epoch_file import read_covariances, read_epochs
from eegtransfer.preprocessing.epochs import Array, NamedSubject
from eegtransfer.preprocessing.hdf5 import creating, memory_mapped, opening
from eegtransfer.preprocessing.preprocessor import Preprocessor
from eegtransfer.preprocessing.projection import Projection
from eegtransfer.preprocessing.settings import Settings

log = logging.getLogger(__name__)

# The fields that a file's description holds as they are.
_OF_COHORT = ("classes", "is_ready_made", "hashes", "versions")
_OF_PREPROCESSOR = ("channels", "averaged", "amplitude", "band", "preprocess")
_OF_MEMBER = ("dataset", "subject", "session", "person", "unit_factor")
# A member's arrays, beside those of its trials. One that is None is not stored.
_ARRAYS_OF_MEMBER = ("is_test", "overlaps", "is_outlying", "rows")


def make_covariances(
    subjects: Sequence[NamedSubject],
    epoch_files: Sequence[str],
    settings: Settings,
    by_session: bool,
    output: str,
    also_cut: Sequence[Sequence[str]] = (),
) -> None:
    """Build a cohort from its subjects' epoch files, log its notes, and write it.

    `also_cut` holds the subjects' epoch files under each other preprocessing of the study.
    """

    def read() -> Iterator[SubjectEpochs]:
        for subject, file, *others in zip(subjects, epoch_files, *also_cut, strict=True):
            yield subject, read_covariances(file), *map(read_covariances, others)

    cohort = build_cohort(read(), settings, by_session)
    for note in cohort.notes:
        log.warning("%s", note)
    write_cohort(output, cohort)


def align_covariances(covariances: str, alignment: str, output: str) -> None:
    """Align each member of a cohort once, for all the methods and targets that need it.

    `covariances` is the cohort's file, and `alignment` is ``"EA"`` or ``"RA"``.
    """
    members = read_cohort(covariances).members[::-1]
    with creating(output, "aligned covariances", {"alignment": alignment}) as file:
        for index in range(len(members)):
            trials = members.pop().trials  # and so forgotten, with its aligned copy
            reference = alignment_reference(trials, MEANS[alignment])
            file[f"{index}/reference"] = reference.reshape(-1, trials.rank, trials.rank)
            file[f"{index}/covariances"] = trials.whitened(reference).covariances[:, None]


def write_cohort(path: str, cohort: Cohort) -> None:
    """Write a cohort's covariances, its preprocessor and its notes, but no time series."""
    preprocessor = cohort.preprocessor
    description = {name: getattr(cohort, name) for name in _OF_COHORT}
    description |= {name: getattr(preprocessor, name) for name in _OF_PREPROCESSOR}
    description |= {"notes": [asdict(note) for note in cohort.notes], "members": []}
    arrays: dict[str, Array | None] = {"basis": preprocessor.basis}
    for name, value in vars(preprocessor.projection).items():
        arrays[f"projection/{name}"] = value
    for index, member in enumerate(cohort.members):
        fields = {name: getattr(member, name) for name in _OF_MEMBER}
        description["members"].append(fields | {"rate": member.trials.rate})
        arrays[f"{index}/covariances"] = member.trials.covariances[:, None]
        arrays[f"{index}/labels"] = member.trials.labels
        arrays[f"{index}/session_numbers"] = member.trials.sessions
        for name in _ARRAYS_OF_MEMBER:
            arrays[f"{index}/{name}"] = getattr(member, name)
    with creating(path, "covariances", description) as file:
        file.update({name: array for name, array in arrays.items() if array is not None})


def read_cohort(
    path: str, aligned: str | None = None, epoch_files: Sequence[str] | None = None
) -> Cohort:
    """Open a cohort. Covariances and time series stay on disk until a method uses them.

    Parameters
    ----------
    path : str
        The file that `make_covariances` wrote.
    aligned : str, optional
        A file that `align_covariances` wrote from it. The trials take that alignment over.
    epoch_files : sequence of str, optional
        The files that the cohort was made from, for methods that need time series.
    """
    with opening(path, "covariances") as (file, description):
        cohort = Cohort(
            members=[],
            preprocessor=_read_preprocessor(file, description),
            notes=[Note(**note) for note in description["notes"]],
            **{name: description[name] for name in _OF_COHORT},
        )
        stacks = _mapped_covariances(path, file, len(description["members"]))
        for index, stored in enumerate(description["members"]):
            group = file[str(index)]
            cohort.members.append(_read_member(group, stored, stacks[index], cohort.preprocessor))
    if epoch_files:
        cohort.attach_epochs([partial(read_epochs, file) for file in epoch_files])
    if aligned:
        with opening(aligned, "aligned covariances") as (file, description):
            stacks = _mapped_covariances(aligned, file, len(cohort.members))
            for index, member in enumerate(cohort.members):
                reference = file[f"{index}/reference"][()]  # one matrix, or one for each session
                reference = reference[0] if len(reference) == 1 else reference
                member.trials.adopt_alignment(description["alignment"], reference, stacks[index])
    return cohort


def _read_preprocessor(file: h5py.File, description: dict[str, Any]) -> Preprocessor:
    return Preprocessor(
        basis=file["basis"][()],
        projection=Projection(**{name: value[()] for name, value in file["projection"].items()}),
        n_classes=len(description["classes"]),
        **{name: description[name] for name in _OF_PREPROCESSOR},
    )


def _read_member(
    group: h5py.Group, stored: dict[str, Any], covariances: Array, preprocessor: Preprocessor
) -> Member:
    trials = preprocessor.as_trials(
        covariances,
        stored["rate"],
        labels=group["labels"][()],
        name=member_name(stored["subject"], stored["session"]),
        sessions=group["session_numbers"][()] if "session_numbers" in group else None,
    )
    arrays = {name: group[name][()] for name in _ARRAYS_OF_MEMBER if name in group}
    return Member(trials=trials, **arrays, **{name: stored[name] for name in _OF_MEMBER})


def _mapped_covariances(path: str, file: h5py.File, n_members: int) -> list[Array]:
    names = [f"{index}/covariances" for index in range(n_members)]
    return [stack[:, 0] for stack in memory_mapped(path, file, names)]
