"""Write a config, and run it in this process or through the command."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import yaml

from eegtransfer.cli.main import main
from eegtransfer.config.loading import Config
from eegtransfer.custom_code import load_objects
from eegtransfer.evaluation.study import build_cohorts, load_study
from eegtransfer.preprocessing.subjects import read_subject
from support.paths import ROOT

METHODS = ["CSP4-LDA", "CCSP-CLDA", "EA-RCSP-wAR", "RA-MDRM"]


def write_config(folder, files="{subject}.npz", dataset=None, top=None, **study):
    entry = {"files": files, "classes": ["left", "right"]} | (dataset or {})
    defaults = {
        "datasets": ["lab"],
        "protocol": {"n_labeled": [0, 8], "repeats": 2},
        "methods": METHODS,
    }
    content = {
        "datasets": {"lab": {key: value for key, value in entry.items() if value is not None}},
        "studies": {"trial": defaults | study},
    }
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "config.yaml"
    path.write_text(yaml.safe_dump(content | (top or {}), sort_keys=False), encoding="utf-8")
    return path


def first_part(config):
    return next(iter(Config(config).studies.values())).parts[0]


def cohorts_of(part):
    return build_cohorts(part.subjects(), read_subject, part.preprocessings, part.by_session)


def cohort_of(config):
    return cohorts_of(first_part(config))[""]


def cells_of(config, cohort=None):
    part = first_part(config)
    cohorts = {"": cohort} if cohort else cohorts_of(part)
    objects = load_objects(part.custom)
    methods = load_study(cohorts, part.methods, part.dataset.name, part.protocol, 0, objects)
    cells = [cell for method in methods for cell in method.cells()]
    return pd.DataFrame(cells).astype({"accuracy": float, "balanced_accuracy": float})


def predictions_of(config):
    return np.concatenate(list(cells_of(config)["predictions"].dropna()))


def refusal(capsys, *arguments):
    """The one error that the command prints."""
    capsys.readouterr()
    assert main([str(argument) for argument in arguments]) == 1
    error = capsys.readouterr().err
    assert error.startswith("Error: ") and "Traceback" not in error
    return error


def command(
    folder, *arguments, succeeds=True, program=(sys.executable, "-m", "eegtransfer"), **options
):
    """What the command printed."""
    done = subprocess.run(
        [*map(str, program), *map(str, arguments)],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        **options,
    )
    assert (done.returncode == 0) == succeeds, done.stdout[-5000:]
    return done.stdout


def run(folder, *arguments, config="config.yaml", **options):
    return command(folder, "run", config, *arguments, "--cores", "2", **options)


def snakemake(folder, *arguments, **options):
    program = (sys.executable, "-m", "snakemake")
    return command(folder, *arguments, "--cores", "2", program=program, **options)


def clone(folder):
    """A copy of the workflow and the package, to edit."""
    for name in ("src", "workflow", "profiles", "envs"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Snakefile", folder)


def jobs_in(output):
    """What each job that ran began its announcement with, in alphabetical order."""
    verbs = "Fetching|Cutting|Computing|Aligning|Checking|Evaluating|Collecting|Drawing|Writing"
    return sorted(re.findall(rf"^({verbs}) ", output, re.MULTILINE))


def stamps(folder, pattern):
    """When each of these files was written."""
    return {path: path.stat().st_mtime_ns for path in folder.glob(pattern) if path.is_file()}


def read_accuracy(path):
    missing = {"accuracy": [""], "balanced_accuracy": [""]}
    return pd.read_csv(path, dtype={"target": str}, keep_default_na=False, na_values=missing)
