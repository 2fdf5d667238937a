"""Time whole runs on two cores, against release 1.1 on the same machine. It needs the git history.

demo       the demo, and a second run of it with nothing to do
papers     the five papers on simulated files of the official sizes
physionet  config/physionet.yaml from raw EDF files, as a multiple of the release's demo
"""

import argparse
import tempfile
from pathlib import Path

from runs import CLONE, Cost, check_out_release, run_config


def compare(work: str, release: Cost, ours: Cost) -> None:
    print(f"{work}. Largest job: {ours.largest_process_gigabytes:.2f} GB.")
    for clock in ("seconds", "processor_seconds"):
        new, old = getattr(ours, clock), getattr(release, clock)
        print(f"  {clock}: {new:.1f}, release {old:.1f}, {new / old:.2f} times as long", flush=True)


def run_simulated(code: Path, folder: Path, name: str) -> Cost:
    return run_config(code, folder, code / f"config/{name}.yaml", "--config", "simulate=true")


def run_physionet(folder: Path, recordings: Path) -> Cost:
    (folder / "resources").mkdir(parents=True)
    (folder / "resources/physionet").symlink_to(recordings.resolve())
    return run_config(CLONE, folder, CLONE / "config/physionet.yaml")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="+", choices=["demo", "papers", "physionet"])
    parser.add_argument(
        "--physionet", type=Path, default="resources/physionet", help="the folder of S001 to S050"
    )
    parser.add_argument("--keep", type=Path, help="a new folder in which the results stay")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = arguments.keep.absolute() if arguments.keep else Path(temporary)
        release = check_out_release(scratch)
        if {"demo", "physionet"} & set(arguments.parts):
            release_demo = run_simulated(release, scratch / "release_demo", "demo")
        if "demo" in arguments.parts:
            compare("The demo", release_demo, run_simulated(CLONE, scratch / "demo", "demo"))
            compare(
                "The demo, with nothing to do",
                run_simulated(release, scratch / "release_demo", "demo"),
                run_simulated(CLONE, scratch / "demo", "demo"),
            )
        if "physionet" in arguments.parts:
            ours = run_physionet(scratch / "physionet", arguments.physionet)
            compare("PhysioNet, against the release's demo", release_demo, ours)
        if "papers" in arguments.parts:
            compare(
                "The five papers, simulated",
                run_simulated(release, scratch / "release_papers", "config"),
                run_simulated(CLONE, scratch / "papers", "config"),
            )


if __name__ == "__main__":
    main()
