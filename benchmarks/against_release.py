"""Three methods on PhysioNet's people, from raw EDF to the report, against release 1.1.

Both versions run the same config, one after the other, and must give the same accuracies, but
for `recommended`, which may improve with a release. The figure is the processor time of the whole
command. It needs the git history.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
import yaml
from runs import CLONE, check_out_release, run_config

METHODS = ["EA-RCSP-wAR", "recommended", "FB-recommended"]
CELL = ["method", "target", "n_labeled", "repeat"]


def write_config(path: Path, recordings: Path, subjects: list[str]) -> None:
    """Write a config that leaves out one of the subjects at a time."""
    people = {
        "files": f"{recordings.resolve()}/{{subject}}/*.edf",
        "classes": {"left_hand": "T1", "right_hand": "T2"},
        "subjects": subjects,
    }
    study = {
        "datasets": ["people"],
        "preprocess": {"band": [8, 30], "window": [0.5, 3.5], "clean": False},
        "protocol": {"n_labeled": [0, 4, 12, 20], "repeats": 3},
        "methods": METHODS,
    }
    path.write_text(yaml.safe_dump({"datasets": {"people": people}, "studies": {"speed": study}}))


def accuracies(folder: Path) -> pd.Series:
    """Read the accuracy of every cell that must stay as it was, in percent."""
    table = pd.read_csv(folder / "results/speed/accuracy.csv")
    table = table[table["method"] != "recommended"]
    return table.set_index(CELL)["accuracy"].sort_index()


def main() -> None:
    """Run both versions, and print their cost."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path, help="the folder with S001/S001R04.edf and so on")
    parser.add_argument("--people", type=int, help="use only this many of the first subjects")
    arguments = parser.parse_args()
    subjects = sorted(path.name for path in arguments.recordings.glob("S[0-9][0-9][0-9]"))
    subjects = subjects[: arguments.people]

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        config = scratch / "speed.yaml"
        write_config(config, arguments.recordings, subjects)
        old = run_config(check_out_release(scratch), scratch / "old", config)
        new = run_config(CLONE, scratch / "new", config)
        before, after = accuracies(scratch / "old"), accuracies(scratch / "new")

    print(f"{', '.join(METHODS)} on {len(subjects)} people")
    for version, cost in (("Release 1.1", old), ("This version", new)):
        print(
            f"  {version}: {cost.processor_seconds:.0f} processor seconds, {cost.seconds:.0f} s in "
            f"all, {cost.largest_process_gigabytes:.2f} GB in the largest job"
        )
    print(f"  {old.processor_seconds / new.processor_seconds:.1f} times as fast, in processor time")
    if after.isna().any() or not after.equals(before):
        n_different = (after - before).ne(0).sum()
        raise SystemExit(f"{n_different} of {len(before)} accuracies are missing or differ.")
    print(f"  All {len(after)} accuracies are equal.")


if __name__ == "__main__":
    main()
