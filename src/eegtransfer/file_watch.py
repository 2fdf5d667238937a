"""A record of the files that a job opens, by any import or read.

It serves two ends. A job stops if its code was edited after the run was planned, since its result
would get the name of other code. And the files that a user's method reads go into its receipt, so
that the next run notices an edit to any of them.
"""

import ast
import contextlib
import importlib.util
import os
import re
import sys
import sysconfig
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eegtransfer.errors import InputError
from eegtransfer.files import signature
from eegtransfer.locations import PACKAGE, SCRIPTS, short_path
from eegtransfer.provenance import content_hash, fingerprint

_OUR_FOLDERS = (f"{PACKAGE}/", f"{SCRIPTS}/")
_SYSTEM_FOLDERS = (
    *("/proc/", "/sys/", "/dev/", "/etc/", "/usr/lib/", "/usr/share/"),
    f"{sysconfig.get_path('stdlib')}/",
)
_INSTALLED = re.compile(r"/(site|dist)-packages/")
# What jobs read of each other's results. The hashes in the names cover those.
_BETWEEN_JOBS = re.compile(r"results/(simulated/)?(data|logs|[^/]+/(cells|checks|jobs|timing))/")
_LARGEST_HASHED_BYTES = 50_000_000  # A larger file counts by its size and time.


class FileWatch:
    """The files that this process opens from now on, but for those of Python and its libraries.

    Parameters
    ----------
    planned_at : float
        When the run was planned, in seconds since the epoch.
    """

    def __init__(self, planned_at: float) -> None:
        self._planned_at = planned_at
        self._signatures: dict[str, list[int] | None] = {}  # as each file was when first read
        self._written: set[str] = set()
        self._edited_code: str | None = None
        sys.addaudithook(self._on_event)

    def check_code_is_unchanged(self) -> None:
        """Refuse to go on if any code was edited between the planning and its import."""
        if self._edited_code:
            raise InputError(
                f"{short_path(self._edited_code)} was changed during the run, so a job stopped "
                "rather than mix two versions. Run again."
            )

    def own_files(self) -> dict[str, str | None]:
        """Give the hash of each file that was read, but for this package's and other jobs'."""
        signatures = dict(self._signatures)
        paths = set()
        for path in signatures:
            if not (path.startswith(_OUR_FOLDERS) or _BETWEEN_JOBS.match(os.path.relpath(path))):
                paths.add(path)
        for module in [path for path in paths if path.endswith(".py")]:
            paths.update(_files_named_in(Path(module)))
        hashes = {}
        for path in sorted(paths - self._written):
            has_changed = signatures.get(path, signature(path)) != signature(path)
            hashes[short_path(path)] = "changed while read" if has_changed else _hash_of(path)
        return hashes

    def _on_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int):
            return
        path, flags = os.path.abspath(os.fsdecode(arguments[0])), arguments[2]
        is_library = _INSTALLED.search(path) or path.startswith(_SYSTEM_FOLDERS)
        if is_library and not path.startswith(_OUR_FOLDERS):
            return
        if flags & (os.O_WRONLY | os.O_RDWR):
            self._written.add(path)
            return
        if path.endswith(".pyc") and "__pycache__" in path:
            path = importlib.util.source_from_cache(path)
        if path in self._written:
            return
        self._signatures.setdefault(path, signature(path))
        is_code = path.endswith(".py") or path.startswith(_OUR_FOLDERS)
        if (
            is_code
            and os.path.isfile(path)
            and self._planned_at < os.stat(path).st_ctime <= time.time()
        ):
            self._edited_code = path
            self.check_code_is_unchanged()


def are_unchanged(own_files: Mapping[str, str | None]) -> bool:
    """Tell whether the files that `FileWatch.own_files` listed are still as they were."""
    return all(_hash_of(path) == known for path, known in own_files.items())


def _hash_of(path: str) -> str | None:
    try:
        if os.path.getsize(path) > _LARGEST_HASHED_BYTES:
            return fingerprint(signature(path))
        return content_hash(Path(path))
    except OSError:
        return None


def _files_named_in(module: Path) -> set[str]:
    """Find the files that a module's texts name. Libraries such as HDF5 open files unseen."""
    found: set[str] = set()
    with contextlib.suppress(OSError, SyntaxError):
        for node in ast.walk(ast.parse(module.read_bytes())):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                candidates = (node.value, os.path.join(module.parent, node.value))
                found.update(os.path.abspath(path) for path in candidates if os.path.isfile(path))
    return found
