"""Calibration and per-trial time of `recommended`, at 64 channels and 20 simulated sources."""

import time

import common
import numpy as np
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from eegtransfer import TransferClassifier


def main() -> None:
    (X, y), (earlier, _), *sources = map(common.simulated, range(22))
    classifier = TransferClassifier("recommended", sources)
    fit = common.fastest(lambda: classifier.fit(earlier), 1)
    labels = [*y[:20], *[None] * 80]
    calibrate = common.fastest(lambda: classifier.calibrate(X, labels))
    peer = make_pipeline(TangentSpace(), LogisticRegression())
    peer_fit = common.fastest(lambda: peer.fit(X, y))

    ours, theirs = [], []
    for trial in X:
        started = time.perf_counter()
        classifier.decoder_.step(trial)
        between = time.perf_counter()
        peer.predict(trial[None])
        ours.append(between - started)
        theirs.append(time.perf_counter() - between)
    print("The peer is pyRiemann's tangent space with logistic regression: no transfer, no update.")
    print(f"Fit on the sources: {fit:.1f} s")
    print(
        f"Calibrate on 100 trials: {calibrate:.2f} s, {calibrate / peer_fit:.2f} of the peer's fit"
    )
    print(
        f"One trial, with the alignment's update: median {np.median(ours) * 1e3:.1f} ms, 95th percentile "
        f"{np.percentile(ours, 95) * 1e3:.1f} ms, {np.median(ours) / np.median(theirs):.1f} of the peer's"
    )


if __name__ == "__main__":
    main()
