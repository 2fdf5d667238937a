"""The columns with which the questions' tables give a paired difference."""

from eegtransfer.evaluation.statistics import Estimate
from eegtransfer.report.tables.table import Row


def difference_columns(heading: str, difference: Estimate) -> Row:
    """Give a mean difference under this heading, and the ends of its interval."""
    return {heading: difference.mean, "Low": difference.low, "High": difference.high}
