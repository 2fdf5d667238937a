"""The commands `run` and `demo`, which hand a config to Snakemake."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NoReturn
from urllib.parse import quote

from eegtransfer.cli.claims import remove_dead_claims, was_last_run_killed
from eegtransfer.errors import require, suggest
from eegtransfer.locations import PIPELINE

#: What Snakemake can be asked for, besides files and the studies' names.
STAGE_TARGETS = ("all", "download", "epochs", "covariances", "accuracy")

#: The environment variable that asks for the progress alone, without Snakemake's bookkeeping.
BRIEF = "EEGTRANSFER_BRIEF"

_DRY_RUN_OPTIONS = {"-n", "-np", "-pn", "--dry-run", "--dryrun"}
_VERBOSITY_OPTIONS = {"-p", "--printshellcmds", "-q", "--quiet", "--verbose"}
_CLUSTER_OPTIONS = {"--profile", "--executor", "-e"}
_LEAST_FREE_BYTES = 2**20


def demo(cores: str | None, snakemake_options: Sequence[str]) -> NoReturn:
    """Run the five papers, reduced, on simulated data."""
    run(PIPELINE / "config/demo.yaml", cores, snakemake_options)


def run(config: Path, cores: str | None, snakemake_options: Sequence[str]) -> NoReturn:
    """Run a config's studies. This process becomes Snakemake, so that what stops one stops both.

    Parameters
    ----------
    config : Path
        The config file.
    cores : str or None
        The number of cores. By default all, unless a profile or `--jobs` says otherwise.
    snakemake_options : sequence of str
        Targets, followed by any options of Snakemake's.
    """
    require(config.is_file(), f"There is no config {config}. `eegtransfer init FOLDER` writes one.")
    _check_targets(config, takewhile(lambda word: not word.startswith("-"), snakemake_options))
    _check_cache_folder()
    command = _command(config, cores, snakemake_options)
    if "--unlock" in command:
        remove_dead_claims()
    elif _DRY_RUN_OPTIONS.isdisjoint(command):
        _check_disk()
        if was_last_run_killed():
            unlock = [*_command(config, "1", []), "--unlock"]
            if subprocess.run(unlock, capture_output=True).returncode == 0:
                remove_dead_claims()
        if _VERBOSITY_OPTIONS.isdisjoint(command):
            command += ["--quiet", "rules", "host", "reason"]
            if _CLUSTER_OPTIONS.isdisjoint(command):  # A cluster's messages name its jobs.
                os.environ[BRIEF] = "1"
    sys.stdout.flush()
    os.execv(command[0], command)


def _command(config: Path, cores: str | None, given: Sequence[str]) -> list[str]:
    options = [word for option in given for word in _split(option)]
    if "--profile" in options[:-1]:
        place = options.index("--profile") + 1
        shipped = PIPELINE / "profiles" / options[place]
        if shipped.is_dir() and not Path(options[place]).exists():
            options[place] = str(shipped)
    if "--config" not in options:
        options.append("--config")
    # Snakemake reads the value as YAML, which an escaped path passes through unharmed.
    options.insert(options.index("--config") + 1, f"config_file={quote(str(config.absolute()))}")
    if cores or {"--profile", "--jobs", "-j"}.isdisjoint(options):
        options += ["--cores", cores or "all"]
    if "--workflow-profile" not in options:
        options += ["--workflow-profile", str(PIPELINE / "profiles/default")]
    return [sys.executable, "-m", "snakemake", *options, "--snakefile", str(PIPELINE / "Snakefile")]


def _split(option: str) -> list[str]:
    """Spell the options that `_command` adds to in one way."""
    if option.startswith(("--profile=", "--workflow-profile=", "--config=")):
        return option.split("=", 1)
    return ["--config" if option == "-C" else option]


def _check_disk() -> None:
    """Refuse a full or read-only disk, on which Snakemake would fail with a traceback."""
    folder = Path("results") if Path("results").is_dir() else Path.cwd()
    require(os.access(folder, os.W_OK), f"{folder} is read-only. Run from another folder.")
    require(
        shutil.disk_usage(folder).free > _LEAST_FREE_BYTES,
        f"{folder}: the disk is full. Free some space, or run from another folder.",
    )


def _check_cache_folder() -> None:
    """Refuse a home folder in which Snakemake cannot keep its cache, as in some containers."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "snakemake").absolute()
    existing = next(folder for folder in (cache, *cache.parents) if folder.exists())
    require(
        existing.is_dir() and os.access(existing, os.W_OK),
        f"Snakemake cannot write its cache, {cache}. Set HOME to a folder that you can write to, "
        "and XDG_CACHE_HOME too if it is set.",
    )


def _check_targets(config: Path, words: Iterable[str]) -> None:
    for word in words:
        if word not in STAGE_TARGETS and "/" not in word:
            from eegtransfer.config.loading import Config  # It imports NumPy, which takes time.

            known = [*Config(config).studies, *STAGE_TARGETS]
            require(word in known, f"There is no study '{word}'. {suggest(word, known)}")
