"""A cell, and the whole 13-method run, against pyRiemann's CSP with scikit-learn's LDA."""

import subprocess
import sys
import tempfile
from pathlib import Path

import common
import numpy as np
from pyriemann.spatialfilters import CSP
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from eegtransfer.evaluation.cell_loop import CellLoop
from eegtransfer.evaluation.draws import draw_cells
from eegtransfer.evaluation.protocol import EvaluationProtocol
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.preprocessing.cohort_file import read_cohort

CORES = 2
# No cell without labels, since ours computes all of those as one.
PROTOCOL = EvaluationProtocol("block", [4, 8, 12, 16, 20], repeats=30)


def time_cells(results: Path) -> tuple[float, float]:
    """Seconds per cell of EA-CCSP-CLDA, ours and the peer's, from the stored aligned covariances."""
    files = [next(results.glob(f"data/{stage}/*.h5")) for stage in ("covariances", "aligned/EA")]
    cohort = read_cohort(*map(str, files))
    members, dataset = cohort.members, cohort.members[0].dataset
    aligned = [m.trials.whitened(m.trials.covariances.mean(axis=0)).covariances for m in members]
    cells = [draw_cells(member, PROTOCOL, 0) for member in members]
    sample = [own[::7] for own in cells]  # the peer's cells all cost about the same

    def ours() -> None:
        sweep = CellLoop(cohort, dataset, PROTOCOL, 0)
        for target in members:
            list(sweep.run(target, {"": MethodSpec.of("EA-CCSP-CLDA").build()}))

    def theirs() -> None:
        for index, own in enumerate(aligned):
            pooled = np.concatenate(aligned[:index] + aligned[index + 1 :])
            labels = np.concatenate([m.trials.labels for m in members if m is not members[index]])
            for cell in sample[index]:
                peer = make_pipeline(CSP(6, metric="euclid"), LinearDiscriminantAnalysis())
                peer.fit(
                    np.concatenate([pooled, own[cell.labelled.indices]]),
                    np.concatenate([labels, cell.labelled.labels]),
                )
                peer.predict(own[cell.test])

    # In turns, so that both meet the same load on the machine.
    times = np.min([[common.fastest(work, 1) for work in (ours, theirs)] for _ in range(9)], axis=0)
    return times[0] / sum(map(len, cells)), times[1] / sum(map(len, sample))


def main() -> None:
    config = (
        common.data_arguments(__doc__).parse_args().shared.resolve()
        / "examples/bciiv2a_pipeline.yaml"
    )
    command = [sys.executable, "-m", "eegtransfer", "run", config, "--cores", str(CORES)]
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(tempfile.mkdtemp(dir=scratch)) for _ in range(3)]
        fresh = iter(folders)
        whole = common.fastest(
            lambda: subprocess.run(command, cwd=next(fresh), check=True, capture_output=True)
        )
        results = folders[0] / "results"
        n_cells = len((results / "pipeline/accuracy.csv").read_text().splitlines()) - 1
        ours, theirs = time_cells(results)
    peer = theirs * n_cells / CORES
    print(
        f"One cell: {ours * 1e3:.3f} ms, peer {theirs * 1e3:.2f} ms, {theirs / ours:.1f} times as fast"
    )
    print(
        f"{n_cells:,} cells to a report: {whole:.1f} s, peer {peer:.1f} s, {peer / whole:.1f} times as fast"
    )


if __name__ == "__main__":
    main()
