"""What all figures share: a journal's widths and type, the legend, the caveats, and saving."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from eegtransfer.files import written_whole

ONE_COLUMN, TWO_COLUMNS = 3.5, 7.0  # inches
#: Okabe and Ito's palette for colour-blind readers, without its yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
CHANCE_STYLE: dict[str, Any] = {"color": "0.45", "linestyle": (0, (4, 3)), "linewidth": 0.7}
_CAVEAT_COLOUR = "#a33b00"
_LEGEND_KEY_WIDTH = 0.55  # inches, for an entry's sample of line and the space around it
_LONGEST_LEGEND_LINE = 50  # characters
_CHARACTERS_PER_INCH = 14
_STYLE: Any = {
    # Matplotlib ships this Times-like font, and embeds it four times as fast as its default.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 8.5,
    "text.hinting": "none",  # it is slow, and does not show at 200 dots per inch
    "text.parse_math": False,  # names may hold dollar signs
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "figure.labelsize": 9,
    "axes.labelsize": 9,
    "axes.titlesize": 8.5,
    "axes.titlepad": 3,
    "axes.titley": 1,  # a fixed place spares Matplotlib a slow search for one
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.pad": 2,
    "ytick.major.pad": 2,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "grid.color": "0.9",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "legend.labelspacing": 0.2,
    "legend.columnspacing": 1.3,
}


def journal_style() -> AbstractContextManager[None]:
    """Return the context in which figures are made and saved."""
    return matplotlib.rc_context(_STYLE)


def new_figure(width: float, height: float, caveats: Sequence[str] = ()) -> Figure:
    """Make an empty figure with the data's caveats at its foot.

    Parameters
    ----------
    width, height : float
        The room for the plots, in inches. The caveats and a legend add to the height.
    caveats : sequence of str
        What a reader must know of the data, such as that they are simulated.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which `save` lays out.
    """
    figure = Figure(figsize=(width, height), dpi=200 if width > ONE_COLUMN else 300)
    FigureCanvasAgg(figure)  # so that measuring text and writing the PNG share one renderer
    if caveats:
        text = ". ".join(caveats)
        foot = figure.supxlabel(text, x=0.01, ha="left", size="medium", color=_CAVEAT_COLOUR)
        foot.set_linespacing(1.1)
        _wrap(foot, figure)
        _make_room_for(foot, figure)
    return figure


def add_legend(figure: Figure, handles: Mapping[str, Artist], side: str = "center") -> None:
    """Put a legend of these lines or patches above the plots, in as many columns as fit."""
    names = [textwrap.fill(name, _LONGEST_LEGEND_LINE) for name in handles]
    all_names = Text(text="\n".join(names), figure=figure)
    column_width = all_names.get_window_extent().width / figure.dpi + _LEGEND_KEY_WIDTH
    most_columns = max(int(figure.get_figwidth() / column_width), 1)
    n_rows = math.ceil(len(names) / most_columns)
    n_columns = math.ceil(len(names) / n_rows)
    place: Any = f"outside upper {side}"
    legend = figure.legend(handles.values(), names, loc=place, ncols=n_columns, borderaxespad=0.1)
    _make_room_for(legend, figure)


def _wrap(text: Text, figure: Figure) -> None:
    """Break a text into lines that fit. Matplotlib's `wrap` measures every word at every draw."""
    share_that_fits = 0.92 * figure.bbox.width / text.get_window_extent().width
    text.set_text(textwrap.fill(text.get_text(), int(share_that_fits * len(text.get_text()))))


def _make_room_for(artist: Artist, figure: Figure) -> None:
    figure.set_figheight(figure.get_figheight() + artist.get_window_extent().height / figure.dpi)


def save(figure: Figure, paths: Sequence[Path]) -> None:
    """Lay a figure out, and write it to each path as PDF or PNG, by the suffix."""
    # A figure that owned the engine would be laid out again, and drawn twice, for every file.
    ConstrainedLayoutEngine(wspace=0.03, hspace=0.03).execute(figure)
    for path in paths:
        with written_whole(path) as partial:
            if path.suffix == ".pdf":
                figure.savefig(partial, format="pdf", metadata={"CreationDate": None})
            else:
                figure.savefig(partial, format="png", pil_kwargs={"compress_level": 3})


def save_notice(text: str, folder: Path, names: Sequence[str]) -> None:
    """Write a sentence to these files in `folder`, in place of a figure with nothing to show."""
    with journal_style():
        figure = new_figure(ONE_COLUMN, 0.2)
        notice = figure.text(0.03, 0.5, text, va="center")
        _wrap(notice, figure)
        _make_room_for(notice, figure)
        figure.subplots().set_axis_off()  # the layout needs axes
        save(figure, [folder / name for name in names])


def set_x_names(axes: Axes, places: Iterable[float], names: Sequence[str], width: float) -> None:
    """Name these places on an x axis that is `width` inches long, upright if they would touch."""
    names = [shortened(name) for name in names]
    is_tight = len(names) * max(map(len, names)) > _CHARACTERS_PER_INCH * width
    axes.set_xticks(list(places), names, rotation=90 if is_tight else 0)


def shortened(name: str, most: int = 14) -> str:
    """Cut a name to `most` characters, in its middle, since names often differ only at the end."""
    if len(name) <= most:
        return name
    return f"{name[: most // 2]}\u2026{name[1 - most // 2 :]}"
