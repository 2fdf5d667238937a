"""How the work for each target, and the memory, grow with ten times the people or the trials.

The people are simulated. Each method runs in a process of its own, as a job does, at 12 labels and
4 repeats. The first target pays for what is derived once from each source, and is shown apart from
the targets that follow it. Times are processor seconds.
"""

import argparse
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import common
import numpy as np

from eegtransfer import InputError
from eegtransfer.evaluation.cell_loop import CellLoop
from eegtransfer.evaluation.protocol import EvaluationProtocol
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.trials import Montage, Trials
from eegtransfer.preprocessing.cohort import Cohort, Member
from eegtransfer.preprocessing.covariances import sample_covariances

METHODS = [
    "EA-RCSP-wAR",
    "BL2",
    "MA",
    "IA",
    "RA-MDRM",
    "STF",
    "EA-RCSP20-CReliefF6-wAR",
    "recommended",
    "FB-recommended",
]
PROTOCOL = EvaluationProtocol(n_labeled=[12], repeats=4)
N_TARGETS = 5


class Size(NamedTuple):
    """The size of a cohort."""

    people: int
    trials: int
    channels: int


class Cost(NamedTuple):
    """The seconds of the first target, the median of the later ones, and the peak memory."""

    first: float
    later: float
    gigabytes: float


def simulate(folder: Path, size: Size) -> None:
    """Write each person's epochs, covariances and labels."""
    folder.mkdir()
    for number in range(size.people):
        epochs, labels, channels = common.simulated_epochs(number, size.trials, size.channels)
        np.save(folder / f"{number}.npy", epochs)
        covariances = sample_covariances(epochs)
        np.savez(folder / f"{number}", covariances=covariances, labels=labels, channels=channels)


def load_member(folder: Path, number: int) -> Member:
    """Read one person. The epochs stay on disk until a method asks for them."""
    with np.load(folder / f"{number}.npz") as file:
        channels = tuple(file["channels"].tolist())
        trials = Trials(
            file["covariances"],
            file["labels"],
            str(number),
            montage=Montage(channels, np.eye(len(channels))),
            load_epochs=partial(np.load, folder / f"{number}.npy"),
            rate=100,
            band=(8, 30),
        )
    return Member("lab", str(number), "", np.zeros(len(trials), dtype=bool), trials, str(number))


def evaluate(folder: Path, size: Size, name: str) -> Cost:
    """Run a method on the first few targets of a cohort."""
    members = [load_member(folder, number) for number in range(size.people)]
    loop = CellLoop(Cohort(members, list(common.HANDS), None), "lab", PROTOCOL, seed=0)
    spec = MethodSpec.of(name)
    loop.check({name: spec.build()})
    seconds = []
    for target in members[:N_TARGETS]:
        started = time.process_time()
        list(loop.run(target, {"": spec.build()}))
        seconds.append(time.process_time() - started)
    if loop.errors:
        raise RuntimeError(f"{name} failed: {list(loop.errors)}")
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return Cost(seconds[0], float(np.median(seconds[1:])), gigabytes)


def compare(small: Size, large: Size, methods: list[str]) -> None:
    """Print each method's cost at two sizes."""
    print(f"From {small} to {large}")
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as scratch, pool:
        folders = {size: Path(scratch, str(size)) for size in (small, large)}
        for size, folder in folders.items():
            pool.submit(simulate, folder, size).result()
        for name in methods:
            try:
                before = pool.submit(evaluate, folders[small], small, name).result()
                after = pool.submit(evaluate, folders[large], large, name).result()
            except InputError as refusal:
                print(f"  {refusal}")
                continue
            growth = [
                f"{a:.3f} to {b:.3f} ({b / a:.1f} times)"
                for a, b in zip(before, after, strict=True)
            ]
            print(
                f"  {name}: first target {growth[0]} s; each later one {growth[1]} s; "
                f"memory {growth[2]} GB",
                flush=True,
            )


def main() -> None:
    """Grow the number of people tenfold, and then the number of trials."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=METHODS)
    parser.add_argument("--grow", choices=["people", "trials"], help="by default, each in turn")
    parser.add_argument("--channels", type=int, default=64, help="where the people grow")
    arguments = parser.parse_args()
    if arguments.grow != "trials":
        channels = arguments.channels
        compare(Size(10, 45, channels), Size(100, 45, channels), arguments.methods)
    if arguments.grow != "people":
        compare(Size(5, 400, 22), Size(5, 4000, 22), arguments.methods)


if __name__ == "__main__":
    main()
