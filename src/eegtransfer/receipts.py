"""Files whose names hold a hash, as in ``<name>.<hash>.json``, and the receipts among them.

A result is stale exactly when no file has the name that the plan gives it. A job that writes many
files declares only one, its receipt: a JSON file that it writes last, and that lists the others.
If a receipt turns out not to hold, as after a failed cell or a deleted file, the plan asks for a
further attempt, ``<name>.<hash>-2.json``.
"""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from eegtransfer.files import read_record, write_json, write_text

#: A hash, and the number of the attempt if it is not the first.
HASH_PATTERN = r"[0-9a-f]{12}(?:-\d+)?"


def receipt_to_ask_for(
    first_attempt: str, holds: Callable[[dict[str, Any]], bool], may_retry: bool
) -> str:
    """Give the path of the receipt that holds, or else of the next attempt.

    Parameters
    ----------
    first_attempt : str
        The path ``<name>.<hash>.json``.
    holds : callable
        It tells from a receipt's content whether the job's work is whole and current.
    may_retry : bool
        If false, the last attempt is given whether it holds or not.
    """
    stem = first_attempt.removesuffix(".json")
    attempts = {}
    for path in map(str, _namesakes(Path(first_attempt))):
        if path.startswith(stem):
            attempts[int(path.removesuffix(".json")[len(stem) + 1 :] or 1)] = path
    if not attempts:
        return first_attempt
    last = max(attempts)
    receipt = read_record(attempts[last])
    if not may_retry or (receipt and holds(receipt)):
        return attempts[last]
    return f"{stem}-{last + 1}.json"


def write_receipt(path: Path, content: dict[str, Any]) -> None:
    """Write a job's receipt in the place of those with other hashes, and mark the job as done."""
    mark = path.with_suffix(".done")
    remove_outdated(path)
    remove_outdated(mark)
    write_json(path, content)
    mark.touch()


def is_forced(receipt: Path) -> bool:
    """Tell whether a running job has been done before, as with ``--forceall``.

    Such a job does all its work again, where any other keeps the files that are current. Snakemake
    has deleted the receipt by then, so only the mark beside it can tell.
    """
    return receipt.with_suffix(".done").exists()


def outdated(path: Path) -> list[Path]:
    """List the files beside `path` whose names differ from its own only in hash or attempt."""
    return [other for other in _namesakes(path) if other != path]


def remove_outdated(path: Path) -> None:
    """Delete the files that `outdated` lists."""
    for other in outdated(path):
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


def _namesakes(path: Path) -> list[Path]:
    name = path.stem.rpartition(".")[0]
    pattern = re.compile(rf"{re.escape(name)}\.{HASH_PATTERN}{re.escape(path.suffix)}")
    return [other for other in path.parent.glob("*") if pattern.fullmatch(other.name)]
