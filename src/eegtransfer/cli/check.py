"""The command `check`, which reads a config's data as a run would, and writes nothing."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from eegtransfer.cli.handlers import check_no_file_would_be_lost
from eegtransfer.config.loading import Config
from eegtransfer.config.studies import Study, StudyDataset, check_cells, check_has_sources
from eegtransfer.custom_code import load_objects
from eegtransfer.datasets.accounting import describe_markers
from eegtransfer.datasets.names import name_key
from eegtransfer.datasets.recording import Subject
from eegtransfer.errors import listing, located
from eegtransfer.evaluation.study import build_cohorts, load_study
from eegtransfer.notes import Note
from eegtransfer.preprocessing.cohort import Cohort
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.quality.assessment import assess
from eegtransfer.preprocessing.settings import with_defaults
from eegtransfer.preprocessing.subjects import read_subject


def check(config: Path) -> None:
    """Print each study's subjects, channels, notes and size, or raise what would stop a run."""
    loaded = Config(config)
    check_no_file_would_be_lost(loaded)
    for study in loaded.studies.values():
        with located(f"Study {study.name}"):
            check_cells(study)
    for study in loaded.studies.values():
        for part in study.parts:
            print(f"\nStudy {study.name}, data set {part.dataset.name}")
            _check_part(part, loaded)
        _print_shared_people(study)
    print("\nNothing stands in the way of a run.")


def _check_part(part: StudyDataset, config: Config) -> None:
    protocol, objects = part.protocol, load_objects(part.custom)
    offline = [spec.label for spec in part.methods if not spec.build(objects).online]
    subjects = part.subjects()
    if absence := _why_absent(part, config.settings["simulate"]):
        check_has_sources(part)
        print(f"  {absence} Subjects: {listing(part.dataset.subject_names)}.")
        n_cells = part.n_targets * part.cells_per_target
    else:
        cohorts = _read_cohorts(part, subjects)
        check_has_sources(part)  # Only now, so that a lab's first recording can be looked at.
        seed = config.settings["seed"]
        methods = load_study(cohorts, part.methods, part.dataset.name, protocol, seed, objects)
        n_cells = max(method.check() for method in methods)

    print(f"  Methods: {listing(dict.fromkeys(spec.name for spec in part.methods), most=50)}")
    if protocol.draw == "online" and offline:
        print(f"  Note: these are offline only, and will have no result: {listing(offline)}.")
    print(
        f"  Size: {len(part.methods) * n_cells:,} cells. Draw {protocol.draw}, labelled trials "
        f"{listing(protocol.n_labeled, most=30)}, repeats {protocol.repeats}."
    )


def _print_shared_people(study: Study) -> None:
    """Say of the names that stand in several of a study's data sets whether each is one person."""
    people: dict[str, dict[str, str]] = {}
    for part in study.parts:
        for dataset in part.datasets:
            for subject in dataset.subject_names:
                people.setdefault(name_key(subject), {})[dataset.name] = dataset.person(subject)
    repeated = [name for name in people if len(people[name]) > 1]
    same = [name for name in repeated if len(set(people[name].values())) == 1]
    different = [name for name in repeated if name not in same]
    for names, verdict in ((same, "one person each"), (different, "different people")):
        if names:
            print(
                f"  Note: these names stand in several data sets, as {verdict}: {listing(names)}. "
                "To change that, fill in `person` in a recordings table."
            )


def _why_absent(part: StudyDataset, simulate: bool) -> str | None:
    for dataset in part.datasets:
        if dataset.public and simulate:
            return f"{dataset.title} will be simulated."
        files = dataset.all_sources(part.by_session) if dataset.public else []
        if not all((dataset.folder / remote.file).exists() for remote in files):
            return f"{dataset.title} is not in {dataset.folder} yet, and a run will fetch it."
    return None


def _read_cohorts(part: StudyDataset, subjects: Sequence[Subject]) -> dict[str, Cohort]:
    """Read the subjects, and print a row for each, the channels and the notes."""
    usable: list[tuple[Subject, Epochs]] = []

    def on_subject(subject: Subject, epochs: Epochs | None) -> None:
        print(f"  {subject['name']:<12} {_row(subject, epochs)}", flush=True)
        if epochs is not None:
            usable.append((subject, epochs))

    print(f"  {'Subject':<12} {'Files':>5} {'Channels':>8} {'Rate (Hz)':>9}  Trials")
    cohorts = build_cohorts(
        subjects, read_subject, part.preprocessings, part.by_session, on_subject
    )
    for line in describe_markers(account for _, epochs in usable for account in epochs.markers):
        print(f"  {line}")
    cohort, settings = cohorts[""], part.preprocessings[""]
    used = with_defaults(settings, cohort.is_ready_made)
    described = listing(f"{key} {value}" for key, value in used.items())
    print(f"  Channels: {listing(cohort.channels, most=500)}")
    print(f"  Preprocessing: {described or 'none: ready-made'}")
    notes = {label: cohort.notes for label, cohort in cohorts.items()}
    notes[""] = [*notes[""], *assess(usable).notes]
    _print_notes(notes, part)
    return cohorts


def _print_notes(notes: Mapping[str, Sequence[Note]], part: StudyDataset) -> None:
    """Print each note once. One that only a method's own preprocessing gives names that method."""
    printed = set()
    for label, its_notes in notes.items():
        methods = [spec.label for spec in part.methods if spec.preprocess_label == label]
        scope = f" (For {listing(methods, most=3)}.)" if label else ""
        for note in its_notes:
            if note not in printed:
                print(f"  Note: {note}{scope}")
                printed.add(note)


def _row(subject: Subject, epochs: Epochs | None) -> str:
    if epochs is None:
        return "cannot be used"
    counts = np.bincount(epochs.labels, minlength=len(subject["classes"]))
    trials = ", ".join(f"{n} {name}" for n, name in zip(counts, subject["classes"], strict=True))
    rate = f"{epochs.rate:g}" if epochs.rate > 0 else "unknown"
    return f"{len(subject['files']):>5} {len(epochs.channels):>8} {rate:>9}  {trials}"
