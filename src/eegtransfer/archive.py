"""An archive of a config's results, from which a reviewer can redraw every table and figure.

It holds ``config.yaml``, ``versions.json``, ``recordings/``, ``methods/`` and ``results/``. Only
files that the plan names go in, so neither EEG nor anything else that lies beside them does.
"""

import json
import os
import platform
import re
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from eegtransfer.config import exhibits, plan
from eegtransfer.config.jobs import Job
from eegtransfer.config.loading import Config
from eegtransfer.config.plan_recordings import plan_downloads
from eegtransfer.errors import InputError, require
from eegtransfer.file_watch import are_unchanged
from eegtransfer.files import file_name, read_json, read_record, spreadsheet_text, written_whole

CONFIG, VERSIONS = "config.yaml", "versions.json"
_STUDY_FILES = ("study.json", "accuracy.csv", "reference.csv", "confusion.csv", "control.csv")
_DRAWN_FOLDERS = {
    "quality": ("quality.html", "subjects.csv", "overview.png", "summary.txt"),
    "patterns": exhibits.PATTERN_FILES,
}


def write_archive(config: Config, output: Path) -> list[Path]:
    """Write the archive of a config whose results, in the current folder, are up to date.

    Parameters
    ----------
    config : Config
        The config, loaded so that it does not ask for failed cells to be tried again.
    output : Path
        The zip file.

    Returns
    -------
    list of Path
        The files other than code that the user's methods read. They may be EEG, and are left out.
    """
    plans = _finished_plans(config)
    members = {CONFIG: config.text.encode(), VERSIONS: _versions(plans)}
    for path in _result_files(config, plans):
        require(path.is_file(), f"{path} is missing. {_remedy(config)}")
        members[path.as_posix()] = path.read_bytes()
    tables, recordings = _recordings(config)
    own_files = _own_files(config, plans)
    members |= tables | _method_files(config, [path for path in own_files if path.suffix == ".py"])

    folders = {config.folder, Path.cwd(), Path.home()}
    folders.update(path.parent for path in [*recordings, *own_files])
    private = [str(folder) for folder in folders if folder != folder.parent]
    _check_holds_none_of(members, [*private, *(path.name for path in recordings if path.suffix)])
    with written_whole(output) as partial, zipfile.ZipFile(partial, "w") as archive:
        for name, content in members.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16  # readable by all, once unpacked
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return [path for path in own_files if path.suffix != ".py"]


def _remedy(config: Config) -> str:
    return f"Run `eegtransfer run {config.origin}` in this folder first."


def _finished_plans(config: Config) -> list[plan.StudyPlan]:
    """Plan each study, and refuse if any of its results is missing or stale."""
    downloads, plans, reports = plan_downloads(config), [], []
    for name, study in config.studies.items():
        planned = plan.plan_study(config, study, downloads)
        report = plan.plan_report(config, planned)
        if planned.problems or not planned.collect or not report:
            raise InputError(f"The study {name} lacks data. {' '.join(planned.problems)}")
        receipts = [read_record(job.output) for job in planned.collect.needs]
        require(
            all(receipt and are_unchanged(receipt.get("own_files", {})) for receipt in receipts)
            and all(map(_has_run, (planned.collect, report.draw, report.page))),
            f"The results of the study {name} are missing, or are not those of this config, code "
            f"and data. {_remedy(config)}",
        )
        plans.append(planned)
        reports.append(report)
    require(
        _has_run(plan.plan_summary(config, plans, reports)),
        f"{config.results}/{exhibits.PAGE} is missing, or is another run's. {_remedy(config)}",
    )
    return plans


def _has_run(job: Job) -> bool:
    """Tell whether an output with a fixed name was written after the job's settings and inputs."""
    inputs = [job.settings_file]
    inputs += [need.output for need in job.needs if need.rule == "collect_accuracy"]
    try:
        return all(os.path.getmtime(path) <= os.path.getmtime(job.output) for path in inputs)
    except OSError:
        return False


def _result_files(config: Config, plans: Iterable[plan.StudyPlan]) -> list[Path]:
    has_papers = any(study.paper for study in config.studies.values())
    files = [Path(config.results, name) for name in exhibits.summary_files(has_papers)]
    for planned in plans:
        names = [*_STUDY_FILES, exhibits.PAGE, *plan.exhibit_files(config, planned.study)]
        for part in planned.study.parts:
            for folder, drawn in _DRAWN_FOLDERS.items():
                names += [f"{folder}/{file_name(part.dataset.name)}/{name}" for name in drawn]
        files += [Path(planned.folder, name) for name in names]
    return files


def _versions(plans: Iterable[plan.StudyPlan]) -> bytes:
    versions = {"python": platform.python_version()}
    for planned in plans:
        for name in (f"figures/{exhibits.INDEX}", "study.json"):
            versions |= read_json(Path(planned.folder, name))["versions"]
    return (json.dumps(versions, indent=1, sort_keys=True) + "\n").encode()


def _recordings(config: Config) -> tuple[dict[str, bytes], list[Path]]:
    """Give the table of each lab's data set with numbers in place of its files, and those files."""
    datasets = {}
    for study in config.studies.values():
        for part in study.parts:
            datasets |= {dataset.name: dataset for dataset in part.datasets}
    tables, paths = {}, []
    for name, dataset in datasets.items():
        if dataset.public or "moabb" in dataset.entry:
            continue
        rows = []
        for subject in dataset.subject_names:
            for number, row in enumerate(dataset.rows(subject, by_session=True), start=1):
                rows.append([subject, row.person or "", row.file["session"], str(number)])
                paths.append(Path(row.file["path"]).absolute())
        table = pd.DataFrame(rows, columns=["subject", "person", "session", "recording"])
        text = table.map(spreadsheet_text).to_csv(sep="\t", index=False, lineterminator="\n")
        tables[f"recordings/{file_name(name)}.tsv"] = text.encode()
    return tables, paths


def _own_files(config: Config, plans: Iterable[plan.StudyPlan]) -> list[Path]:
    """List the files of the user's methods, and then all that those imported or read."""
    names = [place.rpartition(":")[0] for place in config.custom.values()]
    for planned in plans:
        for job in planned.collect.needs if planned.collect else ():
            names += read_record(job.output).get("own_files", {})
    paths = dict.fromkeys(Path(os.path.abspath(name)) for name in names)
    return [path for path in paths if path.is_file()]


def _method_files(config: Config, modules: Iterable[Path]) -> dict[str, bytes]:
    """Place each module as it lies beside the method file that imports it."""
    folders = [Path(os.path.abspath(place)).parent for place in config.custom.values()]
    members: dict[str, bytes] = {}
    for module in modules:
        folder = next((each for each in folders if module.is_relative_to(each)), module.parent)
        name = module.relative_to(folder).as_posix()
        if f"methods/{name}" in members:
            name = f"{len(members) + 1}/{name}"
        members[f"methods/{name}"] = module.read_bytes()
    return members


def _check_holds_none_of(members: Mapping[str, bytes], private: Iterable[str]) -> None:
    """Refuse a text that names a local folder or a recording, as a user's code or caveat can."""
    choices = "|".join(map(re.escape, sorted(set(private), key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w.-])(?:{choices})(?![\w-])")
    for name, content in members.items():
        if name.endswith((".png", ".pdf")):
            continue
        text = re.sub(r"base64,[\w+/=]+", "", content.decode(errors="replace"))
        if found := pattern.search(text):
            raise InputError(
                f"{name} would give away the local path or recording '{found[0]}'. Take it out of "
                "your method's code, its parameters or the config's text, and run again."
            )
