"""Run the `eegtransfer` command of this clone or of the last release, and measure its cost."""

import compileall
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

CLONE = Path(__file__).resolve().parents[1]
RELEASE_1_1 = "041452b"


@dataclass
class Cost:
    """What a command took, together with all the processes that it started."""

    seconds: float
    processor_seconds: float
    largest_process_gigabytes: float


def measure(command: list[object], folder: Path, **variables: str) -> Cost:
    """Run a command in a folder, with one BLAS thread. Its output goes to `output.log` there."""
    folder.mkdir(parents=True, exist_ok=True)
    one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with open(folder / "output.log", "w") as log:
        started = time.perf_counter()
        process = subprocess.Popen(
            [str(word) for word in command],
            cwd=folder,
            env=os.environ | one_thread | variables,
            stdout=log,
            stderr=log,
        )
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed:\n{(folder / 'output.log').read_text()[-3000:]}")
    return Cost(
        time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20
    )


def run_config(code: Path, folder: Path, config: Path, *options: str) -> Cost:
    """Run a config on two cores, with the package and workflow that stand in `code`."""
    compileall.compile_dir(code / "src", quiet=1)  # as an install does
    command = [sys.executable, "-m", "eegtransfer", "run", config, *options, "--cores", "2"]
    return measure(command, folder, PYTHONPATH=str(code / "src"))


def check_out_release(scratch: Path) -> Path:
    """Give a copy of release 1.1, from this clone's history."""
    release = scratch / "release"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", CLONE, release], check=True)
    subprocess.run(["git", "-C", release, "checkout", "--quiet", RELEASE_1_1], check=True)
    return release
