"""Each paper's claims, tables and figures, computed from a study's results.

A paper is a module here with the functions of `Layout`, a row in `LAYOUTS`, and a file of facts in
`eegtransfer.papers`. Only the tables and figures that those facts name for a data set are saved.
"""

from collections.abc import Iterator
from typing import Protocol

from eegtransfer.report.analysis.claims import Claim
from eegtransfer.report.charts import Chart
from eegtransfer.report.papers import dai2018, he2017, he2019, tu2012, wu2020
from eegtransfer.report.results import Results
from eegtransfer.report.tables.table import Table


class Layout(Protocol):
    """What a paper's module makes of one data set's results."""

    def claims(self, data: Results) -> Iterator[Claim]:
        """Yield the paper's claims whose methods the study ran."""

    def tables(self, data: Results) -> Iterator[Table]:
        """Yield the paper's tables, with this run's numbers."""

    def charts(self, data: Results) -> Iterator[Chart]:
        """Yield the paper's figures, with this run's numbers."""


LAYOUTS: dict[str, Layout] = {
    "dai2018": dai2018,
    "he2017": he2017,
    "he2019": he2019,
    "tu2012": tu2012,
    "wu2020": wu2020,
}
