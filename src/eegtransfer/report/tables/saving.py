"""Write a table's files."""

from collections.abc import Sequence
from pathlib import Path

from eegtransfer.files import write_text
from eegtransfer.report.tables.latex import to_latex
from eegtransfer.report.tables.table import Table


def save_table(table: Table, path: Path, source: str, caveats: Sequence[str], label: str) -> None:
    """Write a table as CSV and as LaTeX.

    Parameters
    ----------
    table : Table
        The table.
    path : Path
        The files' path, without a suffix.
    source : str
        The title of its data set or study, for the caption.
    caveats : sequence of str
        The marks of simulated or stand-in data, which both files bear.
    label : str
        The LaTeX label, without ``tab:``.
    """
    caveat = "; ".join(caveats)
    write_text(f"{path}.csv", table.to_csv(caveat))
    write_text(f"{path}.tex", to_latex(table, source, caveat, label))
