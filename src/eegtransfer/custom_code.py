"""Load the objects that a config names as `file.py:object`."""

import hashlib
import importlib
import pkgutil
import re
import sys
import traceback
from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from eegtransfer.errors import InputError, suggest

_IMPORTS_TORCH = re.compile(rb"^(from|import)\s+(torch|braindecode|skorch)\b", re.MULTILINE)
_added_to_path: list[str] = []


def load_objects(import_paths: Mapping[str, str]) -> dict[str, object]:
    """Import the user's objects, from a mapping of each one's name to its ``file.py:object``."""
    objects = {}
    for name, import_path in import_paths.items():
        file, _, attribute = import_path.rpartition(":")
        module = _import(Path(file).absolute(), Path(file).stat().st_mtime_ns)
        if not hasattr(module, attribute):
            public = [key for key in vars(module) if not key.startswith("_")]
            raise InputError(f"{file} defines no '{attribute}'. {suggest(attribute, public)}")
        objects[name] = getattr(module, attribute)
    return objects


def _import_folders(path: Path) -> list[Path]:
    """List where a user's file finds modules: in its folder, and beside the package that holds it."""
    root = next(f for f in path.parents if not (f / "__init__.py").is_file() or f == f.parent)
    return list(dict.fromkeys([path.parent, root]))


@cache
def _import(path: Path, version: int) -> ModuleType:
    folders = _import_folders(path)
    _search_first(folders)
    # The outermost folder acts as a package, which relative imports need.
    root = ModuleType(f"_custom_{hashlib.sha256(bytes(folders[-1])).hexdigest()[:8]}")
    root.__path__ = [str(folders[-1])]
    sys.modules.setdefault(root.__name__, root)
    package = ".".join([root.__name__, *path.parent.relative_to(folders[-1]).parts])
    module = ModuleType(package if path.stem == "__init__" else f"{package}.{path.stem}")
    module.__file__, module.__package__ = str(path), package
    # Cached bytecode would miss an edit of equal length within one second.
    wrote_no_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        source = path.read_bytes()
        if _IMPORTS_TORCH.search(source) and find_spec("torch"):
            # A network that the file builds at import must start alike in every job.
            importlib.import_module("torch").manual_seed(0)
        importlib.invalidate_caches()
        parent = importlib.import_module(package)
        if path.stem == "__init__":
            return parent
        sys.modules[module.__name__] = module
        exec(compile(source, str(path), "exec"), vars(module))
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        where = f", line {frames[-1].lineno}" if frames else ""
        raise InputError(f"{path}{where}: {type(error).__name__}: {error}") from error
    finally:
        sys.dont_write_bytecode = wrote_no_bytecode
    return module


def _search_first(folders: list[Path]) -> None:
    """Put these before the folders of the user's other files, whose modules may share names."""
    others = [entry for entry in _added_to_path if Path(entry) not in folders]
    shared_names = _module_names([str(folder) for folder in folders]) & _module_names(others)
    for name in [name for name in sys.modules if name.partition(".")[0] in shared_names]:
        file = Path(getattr(sys.modules[name], "__file__", None) or "")
        top = name.partition(".")[0]
        if any(
            file.with_suffix("").is_relative_to(Path(other, top)) for other in others if file.name
        ):
            del sys.modules[name]
    installed = [entry for entry in sys.path if entry not in _added_to_path]
    _added_to_path[:] = [str(f) for f in folders if str(f) not in installed] + others
    sys.path[:] = installed + _added_to_path


def _module_names(folders: list[str]) -> set[str]:
    return {module.name for module in pkgutil.iter_modules(folders)}
