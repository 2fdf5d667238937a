"""Each paper's claims, tables and figures, computed from a study's results.

A paper is a module here, a row in `LAYOUTS`, and a file of facts in `eegtransfer.papers`. The module
has three functions that take one data set's `Results`: ``claims``, ``tables`` and ``charts``. Only
the tables and figures that the facts name for a data set are saved.
"""

from eegtransfer.report.papers import dai2018, he2017, he2019, tu2012, wu2020

LAYOUTS = {
    "dai2018": dai2018,
    "he2017": he2017,
    "he2019": he2019,
    "tu2012": tu2012,
    "wu2020": wu2020,
}
