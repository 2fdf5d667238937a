"""What happens inside Snakemake's process when a run is planned, starts and ends."""

import atexit
import contextlib
import logging
import os
import signal
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import psutil

from eegtransfer import job
from eegtransfer.cli.claims import claim_folder, remove_dead_claims
from eegtransfer.cli.workflow import BRIEF
from eegtransfer.config.loading import Config
from eegtransfer.config.studies import check_cells, check_has_sources
from eegtransfer.errors import InputError, located
from eegtransfer.methods.deep import require_extra

_BOOKKEEPING = ("Select jobs", "Execute ", "Finished jobid", "RuleException:\nCalledProcessError")


def begin_planning(path: Path | None, overrides: Mapping[str, Any], uses_conda: bool) -> Config:
    """Load the config, and exit with one line on whatever can be refused without reading data.

    Parameters
    ----------
    path : Path or None
        The config file. With None, `overrides` are the whole config.
    overrides : mapping
        Top-level keys that replace the file's. ``config_file`` names another file, as a URL would.
    uses_conda : bool
        Whether jobs run in conda environments, so that the host needs no PyTorch.
    """
    claim = os.environ.get(job.RUN_CLAIM)  # Only a cluster node inherits one.
    if claim and not os.path.exists(claim):  # A killed run left this job in a cluster's queue.
        sys.exit("Error: the run that submitted this job has ended.")
    os.environ[job.PLANNED_AT] = str(time.time())
    os.environ[job.SNAKEMAKE_PID] = str(os.getpid())

    overrides = dict(overrides)
    if "config_file" in overrides:
        path = Path(unquote(str(overrides.pop("config_file"))))
    try:
        config = Config(path, overrides, may_retry=not claim)
        for study in config.studies.values():
            with located(f"{config.origin}: studies.{study.name}"):
                check_cells(study)
                for part in study.parts:
                    check_has_sources(part)
                    part.subjects()  # A missing events table or session is refused here.
                    if not uses_conda and any(spec.needs_torch for spec in part.methods):
                        require_extra()
    except InputError as error:
        sys.exit(f"Error: {error}")
    return config


def begin_run() -> None:
    """Claim the folder, and let SIGTERM and SIGHUP stop the jobs at once."""
    if os.environ.get(BRIEF):
        logging.getLogger("snakemake.logging").addFilter(_ProgressOnly())
    remove_dead_claims()
    os.environ[job.RUN_CLAIM] = str(claim_folder())
    for number in _stop_signals():
        signal.signal(number, _stop)


def end_run(results: str, problems: Sequence[str], causes: Sequence[str]) -> bool:
    """Say where the report is and what went wrong, and tell whether the run has succeeded.

    Parameters
    ----------
    results : str
        The folder of results.
    problems : sequence of str
        What could not be fetched, each with its remedy.
    causes : sequence of str
        Errors that no job may have logged, such as recordings that could not be cut.
    """
    lines = [f"Warning: {problem}" for problem in dict.fromkeys(problems)]
    folder = Path(results)
    pages = _written_by_this_run(folder, "report.html") or _written_by_this_run(
        folder, "*/report.html"
    )
    lines += [f"Report: {page.absolute()}" for page in pages]

    errors = [f"Error: {cause}" for cause in causes]
    # A failed cell does not fail its job, so the logs are searched after a success too.
    for log in _written_by_this_run(folder, "logs/**/*.log"):
        logged = log.read_text("utf-8", "replace").splitlines()
        errors += [line for line in logged if line.startswith("Error: ")]
    lines += dict.fromkeys(errors)
    if lines:  # At exit, Snakemake's own last words cannot bury these.
        atexit.register(print, "", *lines, sep="\n", file=sys.stderr)
    return not errors


class _ProgressOnly(logging.Filter):
    """A filter for Snakemake's bookkeeping. Each job says what it does, and why it has failed."""

    _follows_settings = False

    def filter(self, record: logging.LogRecord) -> bool:
        message = record.getMessage()
        if message.startswith("Finished jobid"):
            self._follows_settings = "write_settings" in message
        is_count = hasattr(record, "done")
        return not (message.startswith(_BOOKKEEPING) or (is_count and self._follows_settings))


def _written_by_this_run(folder: Path, pattern: str) -> list[Path]:
    planned_at = float(os.environ[job.PLANNED_AT])
    return [path for path in sorted(folder.glob(pattern)) if path.stat().st_mtime >= planned_at]


def _stop_signals() -> list[signal.Signals]:
    """Leave out a signal that is ignored, as SIGHUP is under `nohup`."""
    return [s for s in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(s) != signal.SIG_IGN]


def _stop(*_: object) -> None:
    """Act as on Ctrl-C. Snakemake's own answer to SIGTERM is to wait for its jobs."""
    for number in _stop_signals():
        signal.signal(number, lambda *_: None)
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            child.kill()
    raise KeyboardInterrupt
