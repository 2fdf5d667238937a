"""`check`: read a config's data as a run would, and say what was found. It writes nothing."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from eegtransfer.config.loading import Config
from eegtransfer.config.studies import StudyDataset, check_cells, check_has_sources
from eegtransfer.custom_code import load_objects
from eegtransfer.datasets.recording import Subject
from eegtransfer.errors import InputError, listing, located
from eegtransfer.evaluation.cell_loop import CellLoop
from eegtransfer.methods.base import Method
from eegtransfer.methods.recipe import assemble
from eegtransfer.preprocessing.cohort import SubjectEpochs, gather
from eegtransfer.preprocessing.covariances import as_covariances
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.quality.assessment import assess
from eegtransfer.preprocessing.settings import DEFAULTS, Settings
from eegtransfer.preprocessing.subjects import read_subject


def check(config: Path) -> None:
    settings = Config(config)
    for study in settings.studies.values():
        with located(f"Study {study.name}"):
            check_cells(study)
    for study in settings.studies.values():
        for part in study.parts:
            print(f"\nStudy {study.name}, data set {part.dataset.name}")
            _check_part(part, settings)
    print("\nNothing stands in the way of a run.")


def _check_part(part: StudyDataset, config: Config) -> None:
    protocol, objects = part.protocol, load_objects(part.custom)
    # The study's own preprocessing comes first. Each has the methods that use it.
    preprocessings: list[Settings] = [part.preprocess_of(None)]
    groups: list[dict[str, Method]] = [{}]
    for entry in part.methods:
        if (settings := part.preprocess_of(entry)) not in preprocessings:
            preprocessings.append(settings)
            groups.append({})
        for variant, recipe in entry.variants.items():
            name = f"{entry.name} {variant}".strip()
            groups[preprocessings.index(settings)][name] = assemble(recipe, objects)

    n_cells = len(part.dataset.subject_names) * part.cells_per_target
    if absent := _not_here_yet(part, config.settings["simulate"]):
        check_has_sources(part)
        print(f"  {absent} Subjects: {listing(part.dataset.subject_names)}.")
    else:
        n_cells = _check_data(part, preprocessings, groups, config.settings["seed"])
    print(f"  Methods: {listing(dict.fromkeys(entry.name for entry in part.methods), most=50)}")
    methods = {name: method for group in groups for name, method in group.items()}
    offline = [name for name, method in methods.items() if not method.online]
    if offline and protocol.draw == "online":
        print(f"  Note: these are offline only, and will have no result: {listing(offline)}.")
    print(
        f"  Size: {len(methods) * n_cells:,} cells. Draw {protocol.draw}, labelled trials "
        f"{listing(protocol.n_labeled, most=30)}, repeats {protocol.repeats}."
    )


def _check_data(
    part: StudyDataset,
    preprocessings: Sequence[Settings],
    groups: Sequence[dict[str, Method]],
    seed: int,
) -> int:
    """Print the subjects and the notes, and give the number of cells for one method."""
    subjects = _read_subjects(part, preprocessings)
    printed: list[str] = []
    for index, (settings, methods) in enumerate(zip(preprocessings, groups, strict=True)):
        rows: list[SubjectEpochs] = [
            (subject, cuts[index], *(cuts[:index] + cuts[index + 1 :]))
            for subject, cuts in subjects
        ]
        cohort = gather(rows, settings, part.by_session)
        cohort.attach_epochs([partial(read_subject, subject, settings) for subject, _ in subjects])
        notes = cohort.notes
        if index == 0:
            used = settings if cohort.is_ready_made else DEFAULTS | settings
            described = listing(f"{key} {value}" for key, value in used.items())
            print(f"  Channels: {listing(cohort.channels, most=500)}")
            print(f"  Preprocessing: {described or 'none: ready-made'}")
            notes = notes + assess((subject, cuts[0]) for subject, cuts in subjects).notes
        for note in notes:
            if note not in printed:
                print(f"  Note: {note}" + (f" (For {listing(methods, most=3)}.)" if index else ""))
        printed += notes
        check_has_sources(part)  # only now, so that a lab's first recording can be looked at
        n_cells = CellLoop(cohort, part.dataset.name, part.protocol, seed).check(methods)
    if part.protocol.draw == "online" and any(s.get("clean") for s in preprocessings):
        print(
            "  Note: cleaning judges channels and trials on each whole recording, so under `draw: "
            "online` it looks ahead, though at no label. A decoder does not."
        )
    return n_cells


def _not_here_yet(part: StudyDataset, simulate: bool) -> str | None:
    for dataset in part.datasets:
        if dataset.public and simulate:
            return f"{dataset.title} will be simulated."
        sources = dataset.all_sources(part.by_session) if dataset.public else []
        if not all((dataset.folder / source.file).exists() for source in sources):
            return f"{dataset.title} is not in {dataset.folder} yet, and a run will fetch it."
    return None


def _read_subjects(
    part: StudyDataset, preprocessings: Sequence[Settings]
) -> list[tuple[Subject, list[Epochs]]]:
    """Each with its covariances under every preprocessing, and with its row printed.

    It goes on past a bad subject, so that one check shows every problem.
    """
    subjects, problems = [], []
    print(f"  {'Subject':<12} {'Files':>5} {'Channels':>8} {'Rate (Hz)':>9}  Trials")
    for dataset in part.datasets:
        for name in dataset.subject_names:
            try:
                subject = dataset.subject(name, part.by_session)
                cuts = [
                    as_covariances(f"Subject {name}", read_subject(subject, settings), settings)
                    for settings in preprocessings
                ]
            except InputError as error:
                problems.append(str(error))
                print(f"  {name:<12} cannot be used", flush=True)
                continue
            _print_row(subject, cuts[0])
            subjects.append((subject, cuts))
    if problems:
        more = [f"and {len(problems) - 5} more subjects cannot be used."] if problems[5:] else []
        raise InputError("\n".join(problems[:5] + more))
    return subjects


def _print_row(subject: Subject, epochs: Epochs) -> None:
    counts = np.bincount(epochs.labels, minlength=len(subject["classes"]))
    trials = ", ".join(f"{n} {name}" for n, name in zip(counts, subject["classes"], strict=True))
    rate = f"{epochs.rate:g}" if epochs.rate > 0 else "unknown"
    n_files, n_channels = len(subject["files"]), len(epochs.channels)
    print(f"  {subject['name']:<12} {n_files:>5} {n_channels:>8} {rate:>9}  {trials}", flush=True)
