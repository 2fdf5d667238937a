"""Each paper's study on simulated files of the official sizes: time, and the largest job's memory."""

import argparse
import os
import subprocess
import sys
import tempfile
import time

from eegtransfer.locations import PIPELINE

STUDIES = ["wu2020", "he2017", "he2019", "tu2012", "dai2018"]


def measure(folder: str, target: str) -> tuple[float, float]:
    command = [
        sys.executable,
        "-m",
        "snakemake",
        target,
        "--snakefile",
        str(PIPELINE / "Snakefile"),
    ]
    started = time.perf_counter()
    process = subprocess.Popen(
        [*command, "--cores", "2", "--config", "simulate=true"],
        cwd=folder,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{target} failed")
    return time.perf_counter() - started, usage.ru_maxrss / 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", help="an empty folder in which to keep the results")
    with tempfile.TemporaryDirectory() as scratch:
        folder = parser.parse_args().folder or scratch
        for label, target in [
            *zip(STUDIES, STUDIES, strict=True),
            ("report", "all"),
            ("no-op", "all"),
        ]:
            seconds, memory = measure(folder, target)
            print(f"{label}: {seconds:.0f} s, largest job {memory:.2f} GB", flush=True)


if __name__ == "__main__":
    main()
