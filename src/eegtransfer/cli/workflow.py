"""`run` and `demo`: hand a config to Snakemake."""

import fcntl
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from eegtransfer.errors import InputError, require
from eegtransfer.locations import PIPELINE


def demo(cores: str | None, snakemake_options: Sequence[str]) -> int:
    return run(PIPELINE / "config/demo.yaml", cores, snakemake_options)


def run(config: Path, cores: str | None, snakemake_options: Sequence[str]) -> int:
    require(config.is_file(), f"There is no config {config}. `eegtransfer init FOLDER` writes one.")
    options = [word for option in snakemake_options for word in _split(option)]
    for index, option in enumerate(options[:-1]):
        shipped = PIPELINE / "profiles" / options[index + 1]
        if option == "--profile" and shipped.is_dir() and not Path(options[index + 1]).exists():
            options[index + 1] = str(shipped)
    # Snakemake reads the value as YAML, which an escaped path passes through unharmed.
    setting = f"config_file={quote(str(config.absolute()))}"
    if "--config" not in options:
        options.append("--config")
    options.insert(options.index("--config") + 1, setting)
    if cores or not {"--profile", "--jobs", "-j"} & set(options):
        options += ["--cores", cores or "all"]
    if "--workflow-profile" not in options:
        options += ["--workflow-profile", str(PIPELINE / "profiles/default")]
    command = [
        sys.executable,
        "-m",
        "snakemake",
        *options,
        "--snakefile",
        str(PIPELINE / "Snakefile"),
    ]
    if {"-n", "--dry-run", "--dryrun"} & set(options):
        return subprocess.call(command)
    with _sole_run() as lock, subprocess.Popen(command, pass_fds=[lock]) as snakemake:
        while True:
            try:
                return snakemake.wait()
            except KeyboardInterrupt:  # Snakemake got it too, and is tidying up
                continue


def _split(option: str) -> list[str]:
    if option.startswith(("--profile=", "--config=")):
        return option.split("=", 1)
    return ["--config" if option == "-C" else option]


@contextmanager
def _sole_run() -> Iterator[int]:
    """A killed Snakemake leaves its folder locked. The kernel's lock shows that it is gone."""
    Path(".snakemake").mkdir(exist_ok=True)
    with open(".snakemake/eegtransfer.lock", "a+") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("Another run is at work in this folder. Wait for it to end.") from None
        except OSError:
            pass  # a file system without locks: Snakemake's own remain
        else:
            if lock.tell():
                shutil.rmtree(".snakemake/locks", ignore_errors=True)
        lock.write("running")
        lock.flush()
        yield lock.fileno()
        if not any(Path(".snakemake/locks").glob("*")):
            lock.truncate(0)
