"""What every job shares: its settings file, its log, its receipt, and one clear line on failure."""

import argparse
import contextlib
import logging
import os
import runpy
import sys
import threading
import time
import traceback
from logging.handlers import BufferingHandler
from pathlib import Path

from eegtransfer.errors import InputError
from eegtransfer.file_watch import FileWatch
from eegtransfer.files import read_json, write_json, write_text
from eegtransfer.provenance import loaded_versions
from eegtransfer.receipts import outdated, remove_outdated, write_receipt

log = logging.getLogger("eegtransfer")

# The names of the environment variables through which a run reaches its jobs.
PLANNED_AT = "EEGTRANSFER_PLANNED_AT"
SNAKEMAKE_PID = "EEGTRANSFER_SNAKEMAKE_PID"
RUN_CLAIM = "EEGTRANSFER_RUN_CLAIM"

#: The suffix of the file beside its log in which a job that has failed leaves the cause.
CAUSE_SUFFIX = ".cause"

_SECONDS_BETWEEN_LOOKS = 0.25


def run_job() -> int:
    """Run the script that the command line names, and give the exit status.

    The script's `main` is called with the output's path and with the settings file's `arguments`.
    If it returns a mapping, that is written to the output, as the job's receipt.
    """
    parser = argparse.ArgumentParser(description="Run one job of the workflow.")
    parser.add_argument("script", help="a file of workflow/scripts/")
    parser.add_argument("--settings", required=True, type=Path, help="the job's settings, as JSON")
    parser.add_argument("--output", required=True, type=Path, help="the rule's main output")
    parser.add_argument("--log", required=True, type=Path, help="a file for the full log")
    options = parser.parse_args()
    threading.Thread(target=_end_with_the_run, daemon=True).start()
    cause_file = options.log.with_suffix(CAUSE_SUFFIX)
    try:
        cause_file.unlink(missing_ok=True)  # of an earlier try on a cluster
        _start_log(options.log)
        _run(options.script, options.settings, options.output)
    except Exception as error:
        cause = explained(error, f"The traceback is in {options.log}")
        log.debug("The job failed.", exc_info=True)
        log.error("Error: %s", cause)
        with contextlib.suppress(OSError):  # The cause may be a full disk.
            write_text(cause_file, cause)
        return 1
    libraries = [sys.modules[name] for name in ("numpy", "h5py", "jinja2") if name in sys.modules]
    folders = sorted({str(Path(str(module.__file__)).parents[1]) for module in libraries})
    log.debug("Python: %s\nLibraries: %s", sys.executable, ", ".join(folders))
    log.debug("Processor seconds: %.2f", time.process_time())
    return 0


def explained(error: Exception, where_to_look: str) -> str:
    """Give an exception's cause and remedy in one line."""
    if isinstance(error, InputError):
        return " ".join(str(error).splitlines())
    if isinstance(error, MemoryError):
        return "The job ran out of memory. Use fewer --cores, or fewer subjects or channels."
    if isinstance(error, OSError) and error.strerror:
        where = error.filename or "The results folder"
        return f"{where}: {error.strerror}. Check the disk's space and permissions, and run again."
    frames = traceback.extract_tb(error.__traceback__)
    libraries = (sys.prefix, sys.base_prefix, "<")
    outside_libraries = [frame for frame in frames if not frame.filename.startswith(libraries)]
    place = (outside_libraries or frames)[-1]
    return f"{place.filename}, line {place.lineno}: {error!r}. {where_to_look}"


def _run(script: str, settings_file: Path, output: Path) -> None:
    settings = read_json(settings_file)
    if settings["title"]:
        print(settings["title"], file=sys.stderr, flush=True)
    if settings["runs_own_code"]:
        # Should this job be killed, no earlier receipt may vouch for the files that it has replaced.
        for earlier in outdated(output):
            write_json(earlier, {})
    errors = BufferingHandler(capacity=sys.maxsize)
    errors.setLevel(logging.ERROR)
    log.addHandler(errors)
    watch = FileWatch(float(os.environ.get(PLANNED_AT, time.time())))
    try:
        receipt = runpy.run_path(script)["main"](output, **settings["arguments"])
    finally:
        # The watch raises as edited code is imported. Inside a method, that only fails a cell.
        watch.check_code_is_unchanged()
    if receipt is not None:
        receipt["versions"] = receipt.get("versions", {}) | loaded_versions()
        if errors.buffer:
            receipt["errors"] = [record.getMessage() for record in errors.buffer]
        if settings["runs_own_code"]:
            receipt["own_files"] = watch.own_files()
        write_receipt(output, receipt)
    remove_outdated(settings_file)


def _start_log(path: Path) -> None:
    """Send everything to the file, and warnings and errors to the terminal too."""
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    logging.basicConfig(format="%(message)s", handlers=[terminal])
    logging.raiseExceptions = False  # On a full disk, the job's own error says enough.
    log.setLevel(logging.DEBUG)
    path.parent.mkdir(parents=True, exist_ok=True)
    logging.root.addHandler(logging.FileHandler(path, "w", "utf-8"))


def _end_with_the_run() -> None:
    """End this job when its run is gone, since it would write into the next run's files.

    A local job sees its Snakemake die. A cluster job sees the run's claim on the folder removed.
    """
    snakemake, claim = int(os.environ.get(SNAKEMAKE_PID, os.getpid())), os.environ.get(RUN_CLAIM)
    parent = os.getppid()
    while os.getppid() == parent and (not claim or os.path.exists(claim)):
        try:
            os.kill(snakemake, 0)  # Signal 0 only asks whether the process is there.
        except ProcessLookupError:
            break
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    os._exit(1)
