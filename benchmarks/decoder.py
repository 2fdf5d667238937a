"""A decoder's speed and memory, on simulated people with 64 channels.

python benchmarks/decoder.py [--minutes 60]
"""

import argparse
import json
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import common
import mne
import numpy as np
import runs
import yaml
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import eegtransfer
from eegtransfer.datasets.montages import BERLIN_IVA
from eegtransfer.datasets.simulation.head import Head

CHANNELS, RATE, INTERVAL = BERLIN_IVA[22:86], 500, 0.1
CHUNK = round(INTERVAL * RATE)


def cpu_time(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def calibration_cost() -> None:
    """With 20 sources of 100 covariances. The peer is pyRiemann's tangent-space regression."""
    (X, y), (earlier, _), *sources = map(common.simulated, range(22))
    classifier = eegtransfer.TransferClassifier("recommended", sources)
    peer = make_pipeline(TangentSpace(), LogisticRegression())
    fit, peer_fit = cpu_time(lambda: classifier.fit(earlier)), cpu_time(lambda: peer.fit(X, y))
    calibrate = cpu_time(lambda: classifier.calibrate(X, [*y[:20], *[None] * 80]))
    probabilities = cpu_time(lambda: classifier.predict_proba(X))
    step = cpu_time(lambda: [classifier.decoder_.step(trial) for trial in X])
    peer_step = cpu_time(lambda: [peer.predict(trial[None]) for trial in X])
    print(f"Fit on the sources: {fit:.1f} s")
    print(
        f"Calibrate on 100 trials: {calibrate:.2f} s, {calibrate / peer_fit:.2f} of the peer's fit"
    )
    print(f"The first probabilities: {probabilities:.1f} s, {probabilities / fit:.1f} fits")
    print(
        f"One step: {step * 10:.1f} ms, {step / peer_step:.1f} of the peer's, which does not adapt"
    )


def write_lab(folder: Path) -> np.ndarray:
    """Recordings of four people, and a config of the first three. Gives the last one's signal."""
    info, onsets = mne.create_info(list(CHANNELS), RATE, "eeg"), 1 + 4.5 * np.arange(30)
    for name in ("s0", "s1", "s2", "new"):
        random = np.random.default_rng(list(name.encode()))
        labels = random.permutation(common.HANDS * 15).tolist()
        cues = (onsets * RATE).astype(int)
        signal = Head(CHANNELS, name, seed=0).record(random, 140 * RATE, RATE, cues, labels)
        recording = mne.io.RawArray(signal * 1e-6, info, verbose="error")
        recording.set_annotations(mne.Annotations(onsets, 0, labels))
        recording.save(folder / f"{name}.fif", verbose="error")
    study = {"datasets": ["lab"], "preprocess": {"window": [0.5, 3.5], "clean": True}}
    config = {
        "datasets": {"lab": {"files": "s{subject}.fif", "classes": list(common.HANDS)}},
        "studies": {"lab": study | {"methods": ["recommended"]}},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return signal


def latency(code: Path, folder: Path, method: str, name: str) -> float:
    """Give the median time of a decision, with the package that stands in `code`."""
    command = [sys.executable, Path(__file__).with_name("decoder_latency.py"), folder, method]
    runs.measure(command, folder, PYTHONPATH=str(code / "src"))
    seconds = json.loads((folder / "output.log").read_text().splitlines()[-1])
    median, slow = np.percentile(seconds, [50, 99])
    print(
        f"{name}, {len(seconds)} decisions: median {median * 1e3:.1f} ms, 99th percentile "
        f"{slow * 1e3:.1f} ms, {slow / INTERVAL:.2f} of the time between decisions"
    )
    return median


def memory(decoder: eegtransfer.Decoder, signal: np.ndarray, minutes: int) -> None:
    """With fewer decisions, since tracing slows each down."""
    stream, held = decoder.stream(RATE, interval=5 * INTERVAL), []
    chunks = np.split(signal[:, : 60 * RATE], 60 * RATE // CHUNK, axis=1)
    tracemalloc.start()
    for _ in range(minutes):
        for chunk in chunks:
            stream.push(chunk)
        held.append(tracemalloc.get_traced_memory()[0] / 1e6)
    tracemalloc.stop()
    print(
        f"{decoder.method} holds {held[min(2, minutes - 1)]:.2f} MB after 3 minutes, {held[-1]:.2f} MB "
        f"after {minutes}, and at most {max(held):.2f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=60, help="of signal, for the memory")
    minutes = parser.parse_args().minutes
    calibration_cost()
    print(f"From a raw chunk at {RATE} Hz to a decision: 3 s windows, cleaned, and adapting.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        signal = write_lab(folder)
        ours = latency(runs.CLONE, folder, "recommended", "recommended")
        release = runs.check_out_release(folder)
        theirs = latency(release, folder, "FB-recommended", "FB-recommended of release 1.1")
        print(
            f"A decision takes {ours / theirs:.2f} of the release's time. The target is at most 1."
        )
        if minutes:
            decoder = eegtransfer.calibrate(folder / "config.yaml", folder / "new.fif")
            decoder.restart()
            memory(decoder, signal, minutes)


if __name__ == "__main__":
    main()
