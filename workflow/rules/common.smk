# Joins the library's plan to Snakemake. The rules hold no logic: they look their job up here.

import re
import shlex
import sys
import time
from functools import cache
from pathlib import Path
from urllib.parse import unquote

ROOT = Path(workflow.basedir)
if (ROOT / "src").is_dir():  # a clone runs its own code, whatever is installed
    sys.path.insert(0, str(ROOT / "src"))

from eegtransfer.errors import InputError
from eegtransfer.files import file_name
from eegtransfer.locations import PACKAGE
from eegtransfer.planning.config import Config
from eegtransfer.planning.jobs import STAGES
from eegtransfer.planning.plan import Plan

STARTED = time.time()
REQUESTED = set()  # the reports that this run is to give


def load_config():
    """One config file is used alone. Snakemake would merge a user's with the five papers."""
    overrides = dict(workflow.config_settings.config)
    path = [ROOT / "config/config.yaml", *workflow.overwrite_configfiles][-1]
    path = unquote(overrides.pop("config_file")) if "config_file" in overrides else path
    try:
        loaded = Config(Path(path), overrides)
        Plan(loaded)  # for its refusals, which Snakemake would wrap in a traceback later
    except InputError as error:
        sys.exit(f"Error: {error}")
    return loaded


CONFIG = load_config()


@cache
def plan():
    """Made on first use: only once the rules are read is it known whether jobs will be run."""
    is_dry = workflow.executor_plugin is None or workflow.dryrun
    return Plan(CONFIG, leads=workflow.is_main_process, is_dry=is_dry)


def define_launcher():
    """`run_stage` is a shell function, so that no rule's text changes with a reinstall."""
    methods = workflow.deployment_settings.deployment_method
    uses_conda = any(method.name == "CONDA" for method in methods)
    words = ["python", "-I"] if uses_conda else [sys.executable]
    words += [ROOT / "workflow/scripts/run_stage.py", PACKAGE, sys.executable]
    command = shlex.join(map(str, words))
    definition = f'set -euo pipefail; run_stage() {{ {command} "$@"; }}; '
    shell.prefix(definition.replace("{", "{{").replace("}", "}}"))


define_launcher()


wildcard_constraints:
    study="[^/]+",
    dataset="[^/]+",
    subject="[^/]+",
    method="[^/]+",
    alignment="EA|RA",
    batch=r"\d+",
    key="[0-9a-f]{12}",


def output_of(stage, name=None):
    outputs = STAGES[stage].outputs
    return f"{CONFIG.results}/{outputs[name or next(iter(outputs))]}"


def log_of(stage):
    pattern = next(iter(STAGES[stage].outputs.values()))
    names = re.findall(r"\{\w+\}", pattern)
    return f"{CONFIG.results}/logs/{stage}/{'.'.join(names) or 'all'}.log"


def await_downloads(studies):
    for download in plan().pending_downloads(studies):
        checkpoints.download_dataset.get(**download.wildcards)


def job_of(stage, wildcards):
    wildcards = dict(wildcards.items())
    if "key" not in wildcards:  # a file with a key is asked for only once it is planned
        await_downloads(plan().studies_of(wildcards))
    job = plan().job(stage, wildcards)
    if not job:
        raise WorkflowError(
            f"The config has no {stage} job for {wildcards}. "
            "Did the config, the data or the code change during the run?"
        )
    return job


def inputs_of(stage):
    def inputs(wildcards):
        job = job_of(stage, wildcards)
        if stage.endswith("report"):
            REQUESTED.add((job.output, *plan().studies_of(job.wildcards)))
        return [*job.inputs, *map(ancient, job.waits_for)]

    return inputs


def order_of(stage):
    """The file's name is the job's fingerprint, so Snakemake re-runs the job when it changes."""

    def order(wildcards):
        job = job_of(stage, wildcards)
        if not plan().is_dry:
            plan().board.write_order(job)
        return plan().board.order_file(job)

    return order


def files_of(*stages):
    def files(wildcards):
        await_downloads(CONFIG.studies)
        return plan().files_of(*stages)

    return files


def download_records(wildcards):
    return [job.output for job in plan().downloads(CONFIG.studies)]


def memory(base, per_input_mb=0):
    """In MB. A retry doubles it."""
    return lambda wildcards, input, attempt: round(
        (base + per_input_mb * input.size_mb) * 2 ** (attempt - 1)
    )


def minutes(base, per_input_mb=0):
    return lambda wildcards, input, attempt: round((base + per_input_mb * input.size_mb) * attempt)


def minutes_for_cells(stage):
    """Generous, since a method's cost is known only roughly. A first try gets a day at most."""

    def runtime(wildcards, input, attempt):
        job = job_of(stage, wildcards)
        per_cell_and_mb = 2e-5 if job.is_quick else 4e-3
        estimate = 10 + per_cell_and_mb * job.n_cells * input.size_mb
        return round(min(estimate, 24 * 60) * attempt)

    return runtime


def group_if_quick(wildcards):
    return "quick_methods" if job_of("evaluate_method", wildcards).is_quick else None


def announce_results():
    for report, *studies in sorted(REQUESTED):
        for problem in plan().problems(studies):
            print(f"\nWarning: {problem}", file=sys.stderr)
        if not plan().has_results(studies):
            sys.exit("\nError: no study has its data, so there are no results.")
        print(f"\nReport: {Path(report).absolute()}", file=sys.stderr)


def repeat_errors():
    """Put the causes last, where Snakemake's account of the failed jobs cannot bury them."""
    logs = Path(CONFIG.results, "logs").glob("*/*.log")
    recent = [log for log in sorted(logs) if log.stat().st_mtime >= STARTED]
    lines = (line for log in recent for line in log.read_text("utf-8").splitlines())
    for line in dict.fromkeys(line for line in lines if line.startswith("Error: ")):
        print(f"\n{line}", file=sys.stderr)
