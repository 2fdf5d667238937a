"""Run one job: `run_stage.py PACKAGE USERS_PYTHON ORDER LOG`.

ORDER is a JSON file that names a function of the library and its arguments. The package is
loaded from its folder alone, so that nothing installed beside it leaks into a conda environment.
"""

import importlib
import importlib.util
import json
import logging
import os
import sys
import traceback
from pathlib import Path


def load_package(folder: Path) -> None:
    spec = importlib.util.spec_from_file_location("eegtransfer", folder / "__init__.py")
    assert spec and spec.loader
    sys.modules["eegtransfer"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["eegtransfer"])


def start_log(path: str) -> logging.Logger:
    """Everything goes to the file. Warnings and errors reach the terminal too."""
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    handlers: list[logging.Handler] = [logging.FileHandler(path, "w", "utf-8"), terminal]
    logging.basicConfig(format="%(message)s", handlers=handlers)
    log = logging.getLogger("eegtransfer")
    log.setLevel(logging.DEBUG)
    return log


def main(package: str, users_python: str, order_file: str, log_file: str) -> int:
    order = json.loads(Path(order_file).read_text(encoding="utf-8"))
    if order["needs_users_python"] and sys.executable != users_python:
        os.execv(users_python, [users_python, *sys.argv])
    log = start_log(log_file)
    load_package(Path(package))
    from eegtransfer.errors import InputError

    module, _, function = order["function"].partition(":")
    try:
        getattr(importlib.import_module(f"eegtransfer.{module}"), function)(**order["arguments"])
    except InputError as error:
        log.error("Error: %s", " ".join(str(error).splitlines()))
        return 1
    except Exception as error:
        log.debug("The job failed", exc_info=True)
        frames = traceback.extract_tb(error.__traceback__)
        place = [frame for frame in frames if not frame.filename.startswith(sys.prefix)][
            -1:
        ] or frames[-1:]
        where = f"{place[0].filename}, line {place[0].lineno}"
        log.error("Error: %s: %r. The traceback is in %s", where, error, log_file)
        return 1
    sites = {
        Path(m.__file__).parents[1]
        for n in ("numpy", "h5py", "jinja2", "yaml", "pooch")
        if (m := sys.modules.get(n)) and m.__file__
    }
    log.debug("Python: %s\nLibraries: %s", sys.executable, ", ".join(map(str, sorted(sites))))
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
