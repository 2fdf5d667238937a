# The config, its plan (src/eegtransfer/config/plan.py), and what the rules share.

import os
import re
import shlex
import sys
from pathlib import Path

ROOT = Path(workflow.snakefile).resolve().parents[2]
if (ROOT / "src").is_dir():  # A clone runs its own code, whatever is installed.
    sys.path.insert(0, str(ROOT / "src"))

from eegtransfer.cli import handlers
from eegtransfer.cli.lookup import Lookup
from eegtransfer.config import plan
from eegtransfer.config.exhibits import ONE_COLUMN
from eegtransfer.locations import PACKAGE, SCRIPTS
from eegtransfer.receipts import HASH_PATTERN

# All that the rules ask of Snakemake's command line.
COMMAND_LINE = workflow.config_settings
IS_DRY_RUN = workflow.output_settings.dryrun
USES_CONDA = any(m.name == "CONDA" for m in workflow.deployment_settings.deployment_method)

# A user's config replaces the default one; it is not merged, as `configfile:` would do.
DEFAULT_CONFIG = ROOT / "config/config.yaml"
if Path(workflow.basedir).resolve() == ROOT:
    # Run by itself: the file of --configfile, or else the default one, and the keys of --config.
    files, overrides = COMMAND_LINE.configfiles or [DEFAULT_CONFIG], COMMAND_LINE.config
elif "studies" in config:
    # Run as a module, and handed a whole config.
    files, overrides = [], config
else:
    # Run as a module, and handed some keys: the default config, or the file that `config_file` names.
    files, overrides = [DEFAULT_CONFIG], config


def wait_for_download(dataset, hash):
    if not IS_DRY_RUN:  # A dry run supposes that the download succeeds.
        checkpoints.download_dataset.get(dataset=dataset, hash=hash)


CONFIG = handlers.begin_planning(files, overrides, USES_CONDA)
PLAN = Lookup(CONFIG, wait_for_download)
RESULTS = CONFIG.results
DATA, LOGS = f"{RESULTS}/data", f"{RESULTS}/logs"


# A rule finds its job by the hash in its output's name. Such an output is current if it exists, so
# the age of its inputs is ignored.
def job_by_hash(wildcards):
    return PLAN.job(wildcards.hash)


def settings_file():
    return ancient(lambda wildcards: job_by_hash(wildcards).settings_file)


def planned(pattern):
    """Those of the inputs that the plan gives the job which match this pattern."""
    return ancient(lambda wildcards: job_by_hash(wildcards).inputs(pattern))


def recordings(wildcards):
    """The recordings that a job reads, for Snakemake's records.

    Names with {braces} or <brackets> are left out, which it would take for patterns. A change to
    such a file is still noticed, since every recording counts in the output's hash.
    """
    files = job_by_hash(wildcards).data_files
    return [os.path.normpath(f) for f in files if os.path.isfile(f) and not re.search("[{}<>]", f)]


def for_each_study(files_of, names=PLAN.studies):
    """An input function for each study, so that none waits for another's download."""
    return [lambda wildcards, name=name: files_of(name) for name in names]


def environment(wildcards):
    name = job_by_hash(wildcards).environment
    return name and f"../../envs/{name}.yaml"


def script(name):
    """The command that runs a script. In a conda environment, it is isolated from the host's."""

    # `input` is unused on purpose. Snakemake does not track a params function with that argument,
    # so a new path to the code re-runs nothing.
    def command(wildcards, input):
        on_host = "hash" in wildcards.keys() and not environment(wildcards)
        python = ["python", "-I"] if USES_CONDA and not on_host else [sys.executable]
        return shlex.join([*python, str(PACKAGE / "launch.py"), str(SCRIPTS / name)])

    return command


def memory(base, per_input_mb, find_job=job_by_hash):
    """Megabytes for a cluster job. They follow the size of its input, and double with each retry."""
    return lambda wildcards, input, attempt: round(
        (base + per_input_mb * find_job(wildcards).input_mb()) * 2 ** (attempt - 1)
    )


def minutes(find_job=job_by_hash):
    """A generous time for a cluster job. A first try gets a day at most."""

    def estimate(wildcards, input, attempt):
        job = find_job(wildcards)
        return round(min(10 + job.minutes_per_mb * job.input_mb(), 24 * 60) * attempt)

    return estimate


def job_that_draws(wildcards):
    return PLAN.report(wildcards.study)


def shown_in_report(file):
    """A table or figure as an output. `snakemake --report` shows one form of each."""
    path = f"{RESULTS}/{{study}}/{file}"
    if not file.endswith((".csv", ".png")) or ONE_COLUMN in file:
        return path
    return report(path, category="{study}", subcategory=file.partition("/")[0].title())


def shown_folder(name, *patterns):
    folder = directory(f"{RESULTS}/{{study}}/{name}")
    return report(folder, patterns=list(patterns), category="{study}", subcategory="Data")


wildcard_constraints:
    study="[^/]+",
    dataset="[^/]+",
    method="[^/]+",
    alignment="EA|RA",
    batch=r"\d+",
    hash=HASH_PATTERN,
