# The config, its plan (src/eegtransfer/config/plan.py), and what the rules share. A rule finds its
# job by the hash in {version}. A rule whose outputs have fixed names finds it by {study}.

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
from eegtransfer.config.exhibits import ONE_COLUMN
from eegtransfer.locations import PACKAGE, SCRIPTS
from eegtransfer.receipts import VERSION_PATTERN

# One config is used alone, where `configfile:` would merge a user's with the five papers.
config_file, overrides = ROOT / "config/config.yaml", config
if Path(workflow.basedir).resolve() == ROOT:
    config_file = Path([config_file, *workflow.config_settings.configfiles][-1])
    overrides = workflow.config_settings.config
elif "studies" in config:  # handed to this workflow as a module
    config_file = None


def wait_for_download(dataset, version):
    if not workflow.output_settings.dryrun:  # A dry run supposes that the download succeeds.
        checkpoints.download_dataset.get(dataset=dataset, version=version)


USES_CONDA = any(m.name == "CONDA" for m in workflow.deployment_settings.deployment_method)
CONFIG = handlers.begin_planning(config_file, overrides, USES_CONDA)
PLAN = Lookup(CONFIG, wait_for_download)
RESULTS = CONFIG.results
DATA, LOGS = f"{RESULTS}/data", f"{RESULTS}/logs"


# An output with a hash in its name is current if it exists, so the age of its inputs is ignored.
def settings_file():
    return ancient(lambda wildcards: PLAN.job(wildcards.version).settings_file)


def made_by(rule):
    return ancient(lambda wildcards: PLAN.job(wildcards.version).inputs_from(rule))


def recordings(wildcards):
    """Snakemake takes {braces} and <brackets> in a name for patterns. The hash covers those too."""
    files = PLAN.job(wildcards.version).data_files
    return [os.path.normpath(f) for f in files if os.path.isfile(f) and not re.search("[{}<>]", f)]


def for_each_study(files_of, names=PLAN.studies):
    """An input function for each study, so that none waits for another's download."""
    return [lambda wildcards, name=name: files_of(name) for name in names]


def environment(wildcards):
    name = PLAN.job(wildcards.version).environment
    return name and f"../../envs/{name}.yaml"


def script(name):
    """The command that runs a script. In a conda environment, it is isolated from the host's."""

    # Snakemake does not record a parameter that takes the input, so moving the code re-runs nothing.
    def command(wildcards, input):
        on_host = "version" in wildcards.keys() and not environment(wildcards)
        python = ["python", "-I"] if USES_CONDA and not on_host else [sys.executable]
        return shlex.join([*python, str(PACKAGE / "launch.py"), str(SCRIPTS / name)])

    return command


def memory(base, per_input_mb):
    """Megabytes for a cluster job. They follow the size of its input, and double with each retry."""
    return lambda wildcards, input, attempt: round(
        (base + per_input_mb * PLAN.job(wildcards.version).input_mb()) * 2 ** (attempt - 1)
    )


def minutes(wildcards, input, attempt):
    """A generous time for a cluster job. A first try gets a day at most."""
    job = PLAN.job(wildcards.version)
    return round(min(10 + job.minutes_per_mb * job.input_mb(), 24 * 60) * attempt)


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
    version=VERSION_PATTERN,
