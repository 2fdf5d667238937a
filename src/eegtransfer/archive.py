"""An archive of a config's results, from which a reviewer can redraw every table and figure.

It holds ``config.yaml``, ``versions.json``, ``recordings/``, ``methods/`` and ``results/``. Only
files that the plan names go in, so neither EEG nor anything else that lies beside them does.
"""

import json
import os
import platform
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from eegtransfer.config import exhibits, plan
from eegtransfer.config.datasets import Dataset
from eegtransfer.config.jobs import Job
from eegtransfer.config.loading import Config
from eegtransfer.config.plan_recordings import plan_downloads
from eegtransfer.config.studies import Study
from eegtransfer.errors import InputError, require
from eegtransfer.file_watch import are_unchanged
from eegtransfer.files import file_name, read_json, read_record, spreadsheet_text, written_whole
from eegtransfer.report.quality.outputs import FILES as QUALITY_FILES
from eegtransfer.written_files import users_files

CONFIG, VERSIONS = "config.yaml", "versions.json"
_DRAWN_FOLDERS = {"quality": QUALITY_FILES, "patterns": exhibits.PATTERN_FILES}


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
    receipts = _receipts_of_finished_run(config)
    members = {CONFIG: config.text.encode(), VERSIONS: _versions(config)}
    members |= _results(config, Path(config.results), plan.summary_files(config))
    for study in config.studies.values():
        members |= _results(config, _folder(config, study), _study_files(config, study))
    tables, recordings = _recordings(config)
    own_files = _own_files(config, receipts)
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


def _folder(config: Config, study: Study) -> Path:
    return Path(config.results, file_name(study.name))


def _receipts_of_finished_run(config: Config) -> list[dict[str, Any]]:
    """Read the receipts of the jobs that ran methods, and refuse if any is missing or stale."""
    downloads, plans, reports, all_receipts = plan_downloads(config), [], [], []
    for name, study in config.studies.items():
        planned = plan.plan_study(config, study, downloads)
        if planned.problems or not planned.collect:
            raise InputError(f"The study {name} lacks data. {' '.join(planned.problems)}")
        plans.append(planned)
        reports.append(plan.plan_report(config, planned))
        receipts = [read_record(job.output) for job in planned.collect.needs]
        require(
            all(receipt and are_unchanged(receipt.get("own_files", {})) for receipt in receipts)
            and _has_run(planned.collect)
            and _has_run(reports[-1]),
            f"The results of the study {name} are missing, or are not those of this config, code "
            f"and data. {_remedy(config)}",
        )
        all_receipts += receipts
    require(
        _has_run(plan.plan_summary(config, plans, reports)),
        f"{config.results}/{exhibits.PAGE} is missing, or is another run's. {_remedy(config)}",
    )
    return all_receipts


def _has_run(job: Job) -> bool:
    """Tell whether an output with a fixed name was written after the job's current settings."""
    try:
        return os.path.getmtime(job.settings_file) <= os.path.getmtime(job.output)
    except OSError:
        return False


def _study_files(config: Config, study: Study) -> list[str]:
    names = [*plan.COLLECTED_FILES, exhibits.PAGE, *plan.exhibit_files(config, study)]
    for part in study.parts:
        for folder, drawn in _DRAWN_FOLDERS.items():
            names += [f"{folder}/{file_name(part.dataset.name)}/{name}" for name in drawn]
    return names


def _results(config: Config, folder: Path, names: Sequence[str]) -> dict[str, bytes]:
    """Read these files of a folder of results, each of which must be as the run left it."""
    if edited := users_files(folder, names):
        raise InputError(f"{edited[0]} was changed after the run. Delete it. {_remedy(config)}")
    members = {}
    for path in (folder / name for name in names):
        require(path.is_file(), f"{path} is missing. {_remedy(config)}")
        members[path.as_posix()] = path.read_bytes()
    return members


def _versions(config: Config) -> bytes:
    versions = {"python": platform.python_version()}
    for study in config.studies.values():
        for name in (f"figures/{exhibits.INDEX}", "study.json"):
            versions |= read_json(_folder(config, study) / name)["versions"]
    return (json.dumps(versions, indent=1, sort_keys=True) + "\n").encode()


def _recordings(config: Config) -> tuple[dict[str, bytes], list[Path]]:
    """Give the table of each lab's data set with numbers in place of its files, and those files."""
    datasets: dict[str, Dataset] = {}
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
                rows.append([subject, dataset.person(subject), row.file["session"], str(number)])
                paths.append(Path(row.file["path"]).absolute())
        table = pd.DataFrame(rows, columns=["subject", "person", "session", "recording"])
        text = table.map(spreadsheet_text).to_csv(sep="\t", index=False, lineterminator="\n")
        tables[f"recordings/{file_name(name)}.tsv"] = text.encode()
    return tables, paths


def _own_files(config: Config, receipts: Iterable[Mapping[str, Any]]) -> list[Path]:
    """List the files of the user's methods, and then all that those imported or read."""
    names = [place.rpartition(":")[0] for place in config.custom.values()]
    for receipt in receipts:
        names += receipt.get("own_files", {})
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
    pattern = re.compile(rf"(?<![\w.<-])(?:{choices})(?![\w-])")
    for name, content in members.items():
        if name.endswith((".png", ".pdf")):
            continue
        text = re.sub(r"base64,[\w+/=]+", "", content.decode(errors="replace"))
        if found := pattern.search(text):
            raise InputError(
                f"{name} would give away the local path or recording '{found[0]}'. Take it out of "
                "your method's code, its parameters or the config's text, and run again."
            )
