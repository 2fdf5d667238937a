"""A page of panels, with its title and caveats on it, saved as PDF and PNG."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

WIDTH = 11.0  # inches
_CAVEAT_COLOUR = "#a33b00"
_LINE = 0.24

matplotlib.rcParams.update({"text.parse_math": False, "pdf.fonttype": 42})


class Canvas:
    """Margins are set in inches. An automatic layout would draw every figure twice more."""

    def __init__(self, title: str, caveats: Sequence[str], height: float) -> None:
        marking = textwrap.wrap(" \u00b7 ".join(caveats), 135)
        self.top = height + 0.1
        self.height = self.top + _LINE * (1 + len(marking)) + 0.12
        self.figure = Figure(figsize=(WIDTH, self.height))
        self.text(0.15, self.height - 0.1, title, va="top", size=12, weight="bold")
        if marking:
            self.text(
                0.15,
                self.height - 0.12 - _LINE,
                "\n".join(marking),
                va="top",
                size=10,
                color=_CAVEAT_COLOUR,
            )

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        self.figure.text(x / WIDTH, y / self.height, text, **style)

    def axes(self, left: float, below_top: float, width: float, height: float) -> Axes:
        bottom = self.top - below_top - height
        return self.figure.add_axes(
            (left / WIDTH, bottom / self.height, width / WIDTH, height / self.height)
        )

    def save(self, folder: Path, stem: str) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.figure.savefig(folder / f"{stem}.pdf", metadata={"CreationDate": None})
        self.figure.savefig(folder / f"{stem}.png", dpi=130)
