"""Align each subject of a cohort, by EA (Euclidean) or RA (Riemannian alignment)."""

from pathlib import Path

from eegtransfer.preprocessing.cohort_file import align_covariances


def main(output: Path, covariances: str, alignment: str) -> None:
    """Write each member's reference matrix and aligned covariances."""
    align_covariances(covariances, alignment, str(output))
