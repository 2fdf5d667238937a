"""What happens inside Snakemake's process when a run is planned, starts and ends."""

import atexit
import contextlib
import logging
import os
import shutil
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
from eegtransfer.cli.lookup import Lookup
from eegtransfer.cli.workflow import BRIEF
from eegtransfer.config import plan
from eegtransfer.config.loading import Config
from eegtransfer.config.studies import check_cells, check_has_sources
from eegtransfer.errors import InputError, listing, located, require
from eegtransfer.files import file_name, read_record
from eegtransfer.methods.deep import require_extra
from eegtransfer.receipts import refusals_of
from eegtransfer.written_files import users_files

_MOST_REFUSALS_SHOWN = 5


def begin_planning(files: Sequence[Path], overrides: Mapping[str, Any], uses_conda: bool) -> Config:
    """Load the config, and exit with one line on whatever can be refused without reading data.

    Parameters
    ----------
    files : sequence of Path
        The config file. If there is none, `overrides` are the whole config. Several are refused.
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
        files = [Path(unquote(str(overrides.pop("config_file"))))]
    try:
        require(len(files) <= 1, "Give one --configfile. Configs are not merged.")
        config = Config(Path(files[0]) if files else None, overrides, may_retry=not claim)
        _check_studies(config, uses_conda)
        if not claim:
            check_no_file_would_be_lost(config)
    except InputError as error:
        sys.exit(f"Error: {error}")
    return config


def begin_run(lookup: Lookup) -> None:
    """Claim the folder, and let SIGTERM and SIGHUP stop the jobs at once."""
    if os.environ.get(BRIEF):
        logging.getLogger("snakemake.logging").addFilter(_ProgressOnly())
    remove_dead_claims()
    os.environ[job.RUN_CLAIM] = str(claim_folder())
    for path in _causes_of_failure(lookup):
        path.unlink()
    for number in _stop_signals():
        signal.signal(number, _stop)


def end_run(lookup: Lookup) -> bool:
    """Say where the report is and what went wrong, and tell whether the run has succeeded."""
    problems, causes = [], []
    for planned in lookup.plans.values():
        problems += planned.problems
        for dataset in planned.datasets:
            causes += refusals_of(dataset.cohort.epochs_files)[:_MOST_REFUSALS_SHOWN]
    if lookup.plans and not any(planned.collect for planned in lookup.plans.values()):
        causes.append("no study has its data, so nothing was run.")
    causes += [path.read_text("utf-8") for path in _causes_of_failure(lookup)]
    errors = [f"Error: {cause}" for cause in causes]
    # A failed cell does not fail its job, which records the error in its receipt.
    for output in sorted(unfinished.output for unfinished in lookup.unfinished):
        errors += read_record(output).get("errors", []) if output.endswith(".json") else []

    results = Path(lookup.config.results)
    pages = _new_pages(results, "report.html") or _new_pages(results, "*/report.html")
    if pages and not errors and lookup.config.settings["simulate"]:
        shutil.rmtree(results / "data/epochs", ignore_errors=True)  # large, and soon remade
    lines = [f"Warning: {problem}" for problem in problems]
    lines += [f"Report: {page.absolute()}" for page in pages]
    if lines or errors:  # At exit, Snakemake's own last words cannot bury these.
        atexit.register(print, "", *dict.fromkeys(lines + errors), sep="\n", file=sys.stderr)
    return not errors


def _check_studies(config: Config, uses_conda: bool) -> None:
    for study in config.studies.values():
        with located(f"{config.origin}: studies.{study.name}"):
            check_cells(study)
            for study_dataset in study.parts:
                check_has_sources(study_dataset)
                study_dataset.subjects()  # A missing events table or session is refused here.
                if not uses_conda and any(spec.needs_torch for spec in study_dataset.methods):
                    require_extra()


def check_no_file_would_be_lost(config: Config) -> None:
    """Refuse before any job is known, since Snakemake deletes a job's outputs before it starts."""
    results = Path(config.results)
    found = users_files(results, plan.summary_files(config))
    for study in config.studies.values():
        names = [*plan.COLLECTED_FILES, *plan.report_files(config, study)]
        found += users_files(results / file_name(study.name), names)
    require(
        not found,
        f"A run would replace {listing([str(path) for path in found])}, which eegtransfer did not "
        "write, or which was edited since. Move, rename or delete that, or run from another folder.",
    )


def _causes_of_failure(lookup: Lookup) -> list[Path]:
    return sorted(Path(lookup.config.results).glob(f"logs/*/**/*{job.CAUSE_SUFFIX}"))


def _new_pages(folder: Path, pattern: str) -> list[Path]:
    planned_at = float(os.environ[job.PLANNED_AT])
    return [path for path in sorted(folder.glob(pattern)) if path.stat().st_mtime >= planned_at]


class _ProgressOnly(logging.Filter):
    """A filter that keeps Snakemake's warnings, its own errors, and each tenth of the progress."""

    _tenths_shown = 0

    def filter(self, record: logging.LogRecord) -> bool:
        fields = vars(record)
        if "done" not in fields:
            # A job that fails has said why, to which Snakemake would add its whole command line.
            return record.levelno > logging.INFO and fields.get("exception") != "RuleException"
        before, self._tenths_shown = self._tenths_shown, 10 * fields["done"] // fields["total"]
        return self._tenths_shown != before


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
