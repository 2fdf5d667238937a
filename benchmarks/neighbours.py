"""The neighbour search of TS, for every k from 20 to 100, against pyRiemann's pairwise distances."""

import time

import common
import numpy as np
from pyriemann.geometry.distance import pairwise_distance

from eegtransfer.methods.numerics.distance_bounds import Spectra
from eegtransfer.methods.numerics.geometry import riemannian_mean, whiten
from eegtransfer.methods.numerics.neighbours import NeighbourSearch

KS = range(20, 101)


def main() -> None:
    raw = [
        covariances
        for covariances, _ in common.graz(common.data_arguments(__doc__).parse_args().shared)
    ]
    aligned = [whiten(covariances, riemannian_mean(covariances)) for covariances in raw]
    for name, subjects in (("TS", raw), ("RA-TS", aligned)):
        ours = theirs = 0.0
        for index, target in enumerate(subjects):
            sources = np.concatenate(subjects[:index] + subjects[index + 1 :])
            started = time.process_time()
            whitener = np.linalg.inv(np.linalg.cholesky(target.mean(axis=0)))
            search = NeighbourSearch(Spectra.of(target, whitener), Spectra.of(sources, whitener))
            found = [np.flatnonzero(search.union(k)) for k in KS]
            between = time.process_time()
            order = np.argsort(pairwise_distance(target, sources), axis=1)
            ours, theirs = ours + between - started, theirs + time.process_time() - between
            expected = [np.unique(order[:, :k]) for k in KS]
            if not all(map(np.array_equal, found, expected)):
                raise SystemExit(f"{name}: the selected trials of target {index + 1} differ")
        print(f"{name}: {ours:.1f} s, peer {theirs:.1f} s, {theirs / ours:.1f} times as fast")
    print("The selected trials are the same for every target and k.")


if __name__ == "__main__":
    main()
