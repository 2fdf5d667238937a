"""The reviewers' questions: who gains, how many sources are needed, and how sensitive it is.

`eegtransfer.config.questions` names their files. These exhibits describe, and make no finding.
"""

from collections.abc import Iterator

from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.charts import Chart
from eegtransfer.report.questions import people, sensitivity, sources
from eegtransfer.report.tables.table import Table


def tables(analysis: Analysis) -> Iterator[Table]:
    """Yield a data set's tables. One that the study cannot fill has no rows, and says why."""
    yield people.sessions_table(analysis)
    yield from sources.tables(analysis)
    yield from sensitivity.tables(analysis)


def charts(analysis: Analysis) -> Iterator[Chart]:
    """Yield the figures that a data set's results allow."""
    yield from people.charts(analysis)
    yield from sources.charts(analysis)
    yield from sensitivity.charts(analysis)
