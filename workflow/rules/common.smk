# The bridge between the plan (src/eegtransfer/config/plan.py) and the rules. A rule finds its job
# by the hash in its {version} wildcard. A rule whose outputs have fixed names finds it by {study}.

import os
import re
import shlex
import shutil
import sys
from functools import cache
from pathlib import Path

ROOT = Path(workflow.snakefile).resolve().parents[2]
if (ROOT / "src").is_dir():  # A clone runs its own code, whatever is installed.
    sys.path.insert(0, str(ROOT / "src"))

from eegtransfer.cli import handlers
from eegtransfer.config import exhibits, plan
from eegtransfer.config.jobs import with_all_needed
from eegtransfer.config.plan_recordings import plan_downloads
from eegtransfer.files import file_name
from eegtransfer.locations import PACKAGE, SCRIPTS
from eegtransfer.receipts import VERSION_PATTERN

USES_CONDA = any(m.name == "CONDA" for m in workflow.deployment_settings.deployment_method)

# One config is used alone, where `configfile:` would merge a user's with the five papers.
if Path(workflow.basedir).resolve() == ROOT:
    given = workflow.config_settings
    config_file, overrides = [ROOT / "config/config.yaml", *given.configfiles][-1], given.config
else:  # as a module
    config_file, overrides = None if "studies" in config else ROOT / "config/config.yaml", config

CONFIG = handlers.begin_planning(config_file and Path(config_file), overrides, USES_CONDA)
RESULTS = CONFIG.results
DATA, LOGS = f"{RESULTS}/data", f"{RESULTS}/logs"
STUDIES = {file_name(name): study for name, study in CONFIG.studies.items()}
DOWNLOADS = plan_downloads(CONFIG)
PENDING_DOWNLOADS = {job for job in DOWNLOADS.values() if not os.path.exists(job.output)}

JOBS = {}  # all that are planned so far, by the hashes of their outputs and of their settings
REQUESTED = {}  # the plans of the studies that this run was asked for


def remember(*jobs):
    for job in with_all_needed(filter(None, jobs)):
        JOBS[job.version] = JOBS[job.settings_version] = job


remember(*DOWNLOADS.values())


def study_plan(name):
    """A study's plan, which waits for its downloads. A dry run supposes that they succeed."""
    if name not in STUDIES:
        raise WorkflowError(f"The config has no study {name}.")
    for job in plan.downloads_of(STUDIES[name].parts, DOWNLOADS):
        if job in PENDING_DOWNLOADS and not workflow.output_settings.dryrun:
            version = Path(job.output).stem.rpartition(".")[2]
            checkpoints.download_dataset.get(dataset=job.name, version=version)
    if name not in REQUESTED:
        REQUESTED[name] = plan.plan_study(CONFIG, STUDIES[name], DOWNLOADS)
        remember(REQUESTED[name].collect)
    return REQUESTED[name]


@cache
def report_plan(name):
    planned = plan.plan_report(CONFIG, study_plan(name))
    remember(planned and planned.page)
    return planned


@cache
def summary_job():
    reports = list(filter(None, map(report_plan, STUDIES)))
    job = plan.plan_summary(CONFIG, list(map(study_plan, STUDIES)), reports)
    remember(job)
    return job


def job_of(wildcards):
    """The job that has the hash in {version}."""
    version = wildcards.version.partition("-")[0]
    # A cluster node is asked for one file, and has planned nothing yet.
    for study in STUDIES.values():
        if version not in JOBS:
            planned = plan.plan_study(CONFIG, study, DOWNLOADS)
            remember(planned.collect)
        if version not in JOBS and planned.collect:
            remember(plan.plan_report(CONFIG, planned).page)
    if version not in JOBS:
        raise WorkflowError("The config, the code or the data changed during the run. Run again.")
    return JOBS[version]


def collect_job(wildcards):
    planned = study_plan(wildcards.study)
    if not planned.collect:
        raise WorkflowError(" ".join(planned.problems))
    return planned.collect


def draw_job(wildcards):
    return collect_job(wildcards) and report_plan(wildcards.study).draw


def page_job(wildcards):
    return collect_job(wildcards) and report_plan(wildcards.study).page


# An output with a hash in its name is current if it exists, so the age of its inputs is ignored.
def settings_file():
    return ancient(lambda wildcards: job_of(wildcards).settings_file)


def made_by(rule):
    return ancient(lambda wildcards: job_of(wildcards).inputs_from(rule))


def recordings(wildcards):
    """Snakemake takes {braces} and <brackets> in a name for patterns. The hash covers those too."""
    files = job_of(wildcards).data_files
    return [os.path.normpath(f) for f in files if os.path.isfile(f) and not re.search("[{}<>]", f)]


def environment(wildcards):
    name = job_of(wildcards).environment
    return name and f"../../envs/{name}.yaml"


def script(name):
    """The command that runs a script. In a conda environment, it is isolated from the host's."""

    # Snakemake does not record a parameter that takes the input, so moving the code re-runs nothing.
    def command(wildcards, input):
        on_host = "version" in wildcards.keys() and not job_of(wildcards).environment
        python = ["python", "-I"] if USES_CONDA and not on_host else [sys.executable]
        return shlex.join([*python, str(PACKAGE / "launch.py"), str(SCRIPTS / name)])

    return command


def memory(base, per_input_mb):
    """Megabytes for a cluster job. They follow the size of its input, and double with each retry."""
    return lambda wildcards, input, attempt: round(
        (base + per_input_mb * job_of(wildcards).input_mb()) * 2 ** (attempt - 1)
    )


def minutes(wildcards, input, attempt):
    """A generous time for a cluster job. A first try gets a day at most."""
    job = job_of(wildcards)
    return round(min(10 + job.minutes_per_mb * job.input_mb(), 24 * 60) * attempt)


def for_each_study(files_of, names=STUDIES):
    """An input function for each study, so that none waits for another's download."""
    return [lambda wildcards, name=name: files_of(name) for name in names]


def accuracy_files(name):
    job = study_plan(name).collect
    return plan.files_to_ask_for(job) if job else []


def data_files(name, *stages):
    needed = with_all_needed(filter(None, [study_plan(name).collect]))
    return sorted({job.output for job in needed if job.rule in stages})


def report_files(name):
    if not (planned := report_plan(name)):
        return []
    files = [*plan.files_to_ask_for(planned.draw), *plan.files_to_ask_for(planned.page)]
    return [*accuracy_files(name), *files, *drawn_files(name)]


def summary_files(wildcards):
    has_data = any(study_plan(name).collect for name in STUDIES)
    return [*plan.files_to_ask_for(summary_job()), *SUMMARY_FILES] if has_data else []


def drawn_files(name):
    files = [*plan.exhibit_files(CONFIG, STUDIES[name]), "quality", "patterns"]
    return [f"{RESULTS}/{name}/{file}" for file in files] if study_plan(name).collect else []


def shown_in_report(file):
    """A table or figure as an output. `snakemake --report` shows one form of each."""
    path = f"{RESULTS}/{{study}}/{file}"
    if not file.endswith((".csv", ".png")) or exhibits.ONE_COLUMN in file:
        return path
    return report(path, category="{study}", subcategory=file.partition("/")[0].title())


def shown_folder(name, *patterns):
    folder = directory(f"{RESULTS}/{{study}}/{name}")
    return report(folder, patterns=list(patterns), category="{study}", subcategory="Data")


def end_run():
    if CONFIG.settings["simulate"] and not workflow.storage_settings.notemp:
        shutil.rmtree(f"{DATA}/epochs", ignore_errors=True)  # They are large, and quickly remade.
    problems = [problem for planned in REQUESTED.values() for problem in planned.problems]
    has_data = not REQUESTED or any(planned.collect for planned in REQUESTED.values())
    return handlers.end_run(RESULTS, problems, has_data)


wildcard_constraints:
    study="[^/]+",
    dataset="[^/]+",
    method="[^/]+",
    alignment="EA|RA",
    batch=r"\d+",
    version=VERSION_PATTERN,
