"""Moved to `cohort` and `cohort_file`."""

from eegtransfer.preprocessing.cohort import Cohort  # noqa: F401
from eegtransfer.preprocessing.cohort import Member as SubjectData  # noqa: F401
from eegtransfer.preprocessing.cohort_file import read_cohort, write_cohort  # noqa: F401
