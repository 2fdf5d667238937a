"""Moved to `cohort_file`."""

from eegtransfer.preprocessing.cohort_file import align_covariances  # noqa: F401
