"""BL2 and MDRM from raw EDF files to accuracies, against MOABB with pyRiemann, in processor time.

Both leave one of PhysioNet's people out at a time, at 8 to 30 Hz and 0.5 to 3.5 s, and read the
same local files. Each runs in processes of its own, imports included. The benchmark fails unless
their mean accuracies agree.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import pandas as pd
from runs import CLONE, measure, run_config

BAND, WINDOW, RUNS = [8, 30], [0.5, 3.5], (4, 8, 12)
# MOABB's band-pass is a Butterworth filter run both ways, and ours a FIR filter.
TOLERANCE_IN_POINTS = 3


def evaluate_with_moabb(recordings: Path, n_people: int) -> None:
    """Write `moabb.csv` in the current folder."""
    import mne
    from moabb.datasets.base import BaseDataset
    from moabb.evaluations import CrossSubjectEvaluation
    from moabb.paradigms import LeftRightImagery
    from pyriemann.classification import MDM
    from pyriemann.estimation import Covariances
    from pyriemann.spatialfilters import CSP
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.pipeline import make_pipeline

    class LocalPhysionet(BaseDataset):
        """MOABB's own class would also download and read the runs of the feet."""

        def __init__(self) -> None:
            people = list(range(1, n_people + 1))
            events = {"left_hand": 1, "right_hand": 2}
            super().__init__(people, 1, events, "LocalPhysionet", WINDOW, "imagery")

        def data_path(self, subject, *arguments, **options):
            return [recordings / f"S{subject:03d}/S{subject:03d}R{run:02d}.edf" for run in RUNS]

        def _get_single_subject_data(self, subject):
            runs = {}
            for number, path in enumerate(self.data_path(subject)):
                raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
                raw.annotations.rename({"T1": "left_hand", "T2": "right_hand"})
                runs[str(number)] = raw
            return {"0": runs}

    pipelines = {
        "BL2": make_pipeline(Covariances(), CSP(nfilter=6), LinearDiscriminantAnalysis()),
        "MDRM": make_pipeline(Covariances(), MDM()),
    }
    paradigm = LeftRightImagery(fmin=BAND[0], fmax=BAND[1], scorer="accuracy")
    evaluation = CrossSubjectEvaluation(
        paradigm=paradigm, datasets=[LocalPhysionet()], overwrite=True, hdf5_path="."
    )
    evaluation.process(pipelines).to_csv("moabb.csv")


def write_config(path: Path, recordings: Path, n_people: int) -> None:
    dataset = {
        "files": f"{recordings}/{{subject}}/*.edf",
        "subjects": [f"S{number:03d}" for number in range(1, n_people + 1)],
        "classes": {"left_hand": "T1", "right_hand": "T2"},
    }
    study = {
        "datasets": ["physionet"],
        "preprocess": {"band": BAND, "window": WINDOW, "filter": "zero_phase_fir", "clean": False},
        "protocol": {"n_labeled": [0]},
        "methods": ["BL2", "MDRM"],
    }
    path.write_text(json.dumps({"datasets": {"physionet": dataset}, "studies": {"peer": study}}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("physionet", type=Path, help="the folder of S001, S002 and so on")
    parser.add_argument("--people", type=int, default=20)
    parser.add_argument("--only-moabb", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    recordings, n_people = arguments.physionet.resolve(), arguments.people
    if arguments.only_moabb:
        evaluate_with_moabb(recordings, n_people)
        return

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_config(folder / "config.yaml", recordings, n_people)
        ours = run_config(CLONE, folder, folder / "config.yaml", "accuracy")
        print(f"eegtransfer: {ours.processor_seconds:.1f} processor seconds", flush=True)
        command = [sys.executable, Path(__file__).resolve(), recordings, "--people", n_people]
        peer = measure([*command, "--only-moabb"], folder, MNE_DATA=scratch, HOME=scratch)
        cells = pd.read_csv(folder / "results/peer/accuracy.csv")
        scores = pd.read_csv(folder / "moabb.csv")

    print(f"MOABB: {peer.processor_seconds:.1f} processor seconds")
    print(f"Times as fast: {peer.processor_seconds / ours.processor_seconds:.1f}")
    accuracies = pd.DataFrame(
        {
            "eegtransfer": cells.groupby("method")["accuracy"].mean(),
            "MOABB": 100 * scores.groupby("pipeline")["score"].mean(),
        }
    )
    print(accuracies.round(1))
    differences = (accuracies["eegtransfer"] - accuracies["MOABB"]).abs()
    if not (differences <= TOLERANCE_IN_POINTS).all():
        raise SystemExit(f"The accuracies differ by more than {TOLERANCE_IN_POINTS} points.")


if __name__ == "__main__":
    main()
