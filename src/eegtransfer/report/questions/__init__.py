"""The tables and figures that answer a reviewer's questions."""

from collections.abc import Iterator

from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.charts import Chart
from eegtransfer.report.tables.table import Table


def tables(analysis: Analysis) -> Iterator[Table]:
    """Yield the tables that `question_names` names."""
    yield from ()


def charts(analysis: Analysis) -> Iterator[Chart]:
    """Yield the figures that `question_names` names."""
    yield from ()
