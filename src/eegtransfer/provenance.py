"""Hashes of what a result depends on, and the versions that it was computed with.

Snakemake does not see an imported module change, so results carry a hash of their code. Code is
hashed by its syntax tree: comments, docstrings, layout and the folder's place do not count.
"""

import ast
import hashlib
import json
import platform
import sys
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from pathlib import Path

from eegtransfer.locations import PACKAGE

_LIBRARIES = (
    *("eegtransfer", "numpy", "scipy", "h5py", "sklearn", "pyriemann", "clarabel", "torch"),
    *("braindecode", "mne", "pymatreader", "pyxdf", "moabb", "pandas", "matplotlib", "seaborn"),
)
_BLOCKS = ("body", "orelse", "finalbody", "handlers", "cases")


def fingerprint(*content: object) -> str:
    """Hash anything that JSON can hold, into 12 hexadecimal digits."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:12]


def code_fingerprint(files: Iterable[Path], skipped: Collection[Path] = ()) -> str:
    """Hash these files, and every module of the package that their import statements reach.

    Parameters
    ----------
    files : iterable of Path
        Scripts, modules that are imported by name, and data files such as templates.
    skipped : collection of Path
        Modules that are neither hashed nor followed.
    """
    found = set(files)
    waiting = list(found)
    while waiting:
        _, imported = _read_once(waiting.pop())
        new = imported.difference(found, skipped)
        waiting += new
        found |= new
    return fingerprint(sorted((path.name, _read_once(path)[0]) for path in found))


def content_hash(path: Path) -> str:
    """Hash one file as it is now: Python by its syntax tree, and any other by its bytes."""
    return _read(path)[0]


def module_files(module: str) -> list[Path]:
    """Give the files that run when a module of the package is imported: its own, and its packages'."""
    names = module.split(".")
    # In an installed copy, every other library lies beside the package.
    if names[0] != PACKAGE.name:
        return []
    files = []
    for depth in range(1, len(names) + 1):
        files += _files_at(PACKAGE.parent, *names[:depth])
    return files


def loaded_versions() -> dict[str, str]:
    """Give the versions of Python and of the libraries that this process has imported."""
    versions = {"python": platform.python_version()}
    for name in _LIBRARIES:
        if name in sys.modules:
            versions[name] = str(getattr(sys.modules[name], "__version__", "?"))
    return versions


def _read(path: Path) -> tuple[str, set[Path]]:
    """Give a file's hash, and the files of the package that it imports."""
    content = path.read_bytes()
    try:
        tree = ast.parse(content) if path.suffix == ".py" else None
    except (SyntaxError, ValueError):
        tree = None  # The job that imports the file will say what is wrong.
    imported: set[Path] = set()
    if tree:
        for statement in _statements(tree):
            for module in _imported_modules(statement, path):
                imported.update(module_files(module))
        content = ast.dump(tree, annotate_fields=False).encode()
    return hashlib.sha256(content).hexdigest(), imported


_read_once = cache(_read)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Give all statements that can run, and take the others, such as docstrings, out of the tree."""
    for name in _BLOCKS:
        block = getattr(node, name, [])
        block[:] = [child for child in block if not _never_runs(child)]
        for child in block:
            yield child
            yield from _statements(child)


def _never_runs(node: ast.AST) -> bool:
    if isinstance(node, ast.If):
        return getattr(node.test, "id", "") == "TYPE_CHECKING" and not node.orelse
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _imported_modules(statement: ast.AST, path: Path) -> list[str]:
    if isinstance(statement, ast.Import):
        return [alias.name for alias in statement.names]
    if not isinstance(statement, ast.ImportFrom):
        return []
    start = [statement.module] if statement.module else []
    if statement.level and path.is_relative_to(PACKAGE):
        start = [*path.relative_to(PACKAGE.parent).parts[: -statement.level], *start]
    return [".".join([*start, alias.name]) for alias in statement.names]


@cache
def _files_at(root: Path, *names: str) -> list[Path]:
    """Find a module's file, and the arrays that it keeps beside it under its own name."""
    base = root.joinpath(*names)
    candidates = (base / "__init__.py", Path(f"{base}.py"), Path(f"{base}.npz"))
    return [file for file in candidates if file.is_file()]
