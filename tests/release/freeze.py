"""Write the files that hold a release to its formats and numbers. All data are synthetic.

Run it with that release installed, and commit the folder: python freeze.py 1.2.0
It uses the public interface alone.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
from pyriemann.classification import MDM

import eegtransfer

CHANNELS = ["C3", "C4", "Cz", "FC3", "FC4", "CP3", "T3", "T4"]
# Between them, these hold every kind of part that a decoder file can store.
DECODERS = "recommended CS1-EA-RCSP6-CReliefF4-wAR MA STF RPA Tangent-LR RA-Mine".split()
METHODS = """
    recommended BL1 BL2 BL3 CM1 CM2 MA IA MDRM baseline NSTM STF TKCSP targetCSP shrunkCSP SJ-to-SJ
    ssCSP mtCSP ss+mtCSP Tangent-LR MEKT RPA MDWM CSP-SVM CSP-wAR CCSP-CLDA EA-RCSP-wAR RA-CCSP-OwAR
    RCSP6-ReliefF4-CLDA EA-RCSP6-CReliefF4-wAR CS1-RA-TS-MDRM TS-MDRM
""".split()
CONFIG = """\
datasets:
  lab: {files: "s{subject}.npz", classes: [left, right]}
studies:
  trial:
    datasets: [lab]
    protocol: {n_labeled: [0, 8], repeats: 1}
    methods: [EA-RCSP-wAR]
"""


def write_subjects(folder):
    for seed in range(3):
        random = np.random.default_rng(seed)
        labels = np.concatenate([random.permutation([0, 0, 1, 1]) for _ in range(8)])
        sources = random.standard_normal((32, 8, 24)) * random.lognormal(0, 0.1, (32, 8, 1))
        sources[np.arange(32), labels] *= 0.65
        epochs = 10 * (np.eye(8) + 0.1 * random.standard_normal((8, 8))) @ sources
        np.savez(
            folder / f"s{seed}.npz",
            epochs=epochs.astype(np.float32),
            labels=np.array(["left", "right"])[labels],
            channels=CHANNELS,
        )


def subjects_in(folder):
    files = [np.load(folder / f"s{seed}.npz") for seed in range(3)]
    return [(file["epochs"], file["labels"]) for file in files]


def accuracies(folder, method):
    X, y = (np.concatenate(arrays) for arrays in zip(*subjects_in(folder), strict=True))
    curves = [
        eegtransfer.learning_curve(
            X, y, np.repeat([0, 1, 2], 32), method, channels=CHANNELS, repeats=1, **protocol
        )
        for protocol in ({"n_labeled": [0, 6]}, {"n_labeled": [8], "draw": "online"})
    ]
    return np.concatenate([curve["accuracy"] for curve in curves])


def write_decoders(folder):
    (X, y), *sources = subjects_in(folder)
    scores = {}
    for name in DECODERS:
        classifier = eegtransfer.TransferClassifier(
            name, sources, channels=CHANNELS, own={"Mine": MDM()}
        )
        decoder = classifier.fit(X[:16], y[:16]).decoder_
        decoder.save(folder / f"decoder_{name}.h5")
        scores[name] = {
            "scores": decoder.scores(X[16:]).tolist(),
            "steps": [decoder.step(trial)[1] for trial in X[16:]],
        }
    (folder / "scores.json").write_text(json.dumps(scores))


def write_results(folder):
    (folder / "config.yaml").write_text(CONFIG)
    for name, is_packed in (("unpacked", False), ("packed", True)):
        with tempfile.TemporaryDirectory() as scratch:
            shutil.copytree(folder, scratch, dirs_exist_ok=True)
            run = ["run", "config.yaml", "accuracy", "--config", f"pack_cells={is_packed}"]
            subprocess.run([sys.executable, "-m", "eegtransfer", *run], cwd=scratch, check=True)
            results = Path(scratch, "results")
            shutil.copytree(results / "trial", folder / name)
            for kind in ("epochs", "covariances", "aligned"):
                shutil.copy(min(results.glob(f"data/**/{kind}/**/*.h5")), folder / f"{kind}.h5")


def write_archive(folder):
    """Keep the archive without the figures and pages that `report` draws, which are large."""
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(folder, scratch, dirs_exist_ok=True)
        for command in (["run", "config.yaml"], ["archive", "config.yaml", "--output", "all.zip"]):
            subprocess.run([sys.executable, "-m", "eegtransfer", *command], cwd=scratch, check=True)
        with zipfile.ZipFile(Path(scratch, "all.zip")) as archive:
            kept = [
                n for n in archive.namelist() if "/figures/" not in n and "report.html" not in n
            ]
            archive.extractall(folder / "archive", kept)


if __name__ == "__main__":
    folder = Path(__file__).with_name(sys.argv[1])
    folder.mkdir()
    write_subjects(folder)
    write_decoders(folder)
    write_results(folder)
    write_archive(folder)
    table = {method: accuracies(folder, method) for method in METHODS}
    np.savez(folder / "accuracies.npz", **table)
