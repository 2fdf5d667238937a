"""The names of files that hold a hash: ``<name>.<version>.<suffix>``.

A result is stale exactly when no file has the name that the plan gives it. A job that writes many
files declares only a receipt, which it writes last. If a receipt turns out not to hold, as after a
failed cell or a deleted file, the plan asks for a further attempt: ``<name>.<version>-2.json``.
"""

import re
import shutil
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from eegtransfer.files import read_record, write_json, write_text

#: A hash, and the number of the attempt if it is not the first.
VERSION_PATTERN = r"[0-9a-f]{12}(?:-\d+)?"

_EXHIBITS = ".exhibits.json"


def receipt_to_ask_for(
    stem: str, version: str, holds: Callable[[dict[str, Any]], bool], may_retry: bool
) -> str:
    """Give the path of the receipt that holds, or else of the next attempt.

    Parameters
    ----------
    stem : str
        The path without the version and the suffix.
    version : str
        The hash of all that the job depends on.
    holds : callable
        It tells from a receipt's content whether the job's work is whole and current.
    may_retry : bool
        If false, the last attempt is given whether it holds or not.
    """
    first = Path(f"{stem}.{version}.json")
    attempts = {}
    for path in _versions_of(first):
        found, _, attempt = _version_in(path).partition("-")
        if found == version:
            attempts[int(attempt or 1)] = path
    if not attempts:
        return str(first)
    last = max(attempts)
    if not may_retry:
        return str(attempts[last])
    receipt = read_record(attempts[last])
    return (
        str(attempts[last]) if receipt and holds(receipt) else f"{stem}.{version}-{last + 1}.json"
    )


def other_versions(path: Path) -> list[Path]:
    """List the files beside `path` whose names differ from its own only in the version."""
    return [other for other in _versions_of(path) if other != path]


def remove_other_versions(path: Path) -> None:
    """Delete the files that `other_versions` lists."""
    for other in other_versions(path):
        other.unlink(missing_ok=True)


def write_refusal(path: str, cause: str) -> None:
    """Record, in the place of a file, why it could not be made."""
    write_text(f"{path}.error", cause)


def refusals_of(paths: Iterable[str]) -> list[str]:
    """List the recorded causes for those of these files that could not be made."""
    causes = []
    for path in paths:
        refusal = Path(f"{path}.error")
        if refusal.exists() and not Path(path).exists():
            causes.append(refusal.read_text(encoding="utf-8"))
    return causes


def list_exhibits(study_folder: Path, files: Sequence[str]) -> None:
    """Record which tables and figures are written, as paths from the study's folder."""
    write_json(study_folder / _EXHIBITS, {"files": files})


def remove_exhibits(study_folder: Path) -> None:
    """Delete all that was drawn from a study's numbers, and no file that the user has added."""
    files = read_record(study_folder / _EXHIBITS).get("files")
    if files is None:
        return
    pages = [study_folder / "report.html", study_folder.parent / "report.html"]
    for path in (*(study_folder / name for name in files), *pages, study_folder / _EXHIBITS):
        path.unlink(missing_ok=True)
    for name in ("quality", "patterns"):
        shutil.rmtree(study_folder / name, ignore_errors=True)


def _version_in(path: Path) -> str:
    return path.stem.rpartition(".")[2]


def _versions_of(path: Path) -> list[Path]:
    name = path.stem.rpartition(".")[0]
    pattern = re.compile(rf"{re.escape(name)}\.{VERSION_PATTERN}{re.escape(path.suffix)}")
    if not path.parent.is_dir():
        return []
    return [other for other in path.parent.iterdir() if pattern.fullmatch(other.name)]
