"""Write a live session's decisions to a file and to the terminal."""

import csv
import math
import shutil
from collections.abc import Sequence
from typing import Any, TextIO

from eegtransfer.decoder.stream import ARTEFACT, Decision
from eegtransfer.files import spreadsheet_text
from eegtransfer.live.session import Event

_LASTING_SECONDS = 15.0  # of artefact, by when a stream has ruled out another unit


class Log:
    """A row of CSV for each decision, written at once, so that a crash loses none."""

    def __init__(self, file: TextIO, classes: Sequence[Any]) -> None:
        self._file, self._writer = file, csv.writer(file, lineterminator="\n")
        probabilities = [f"p_{name}" for name in classes]
        self._write(["time", "clock_time", "label", *probabilities, "reason", "cue", "true_label"])

    def __call__(self, event: Event) -> None:
        decision = event.decision
        self._write(
            [
                f"{decision.time:.4f}",
                f"{event.clock_time:.4f}",
                _text(decision.label),
                *("" if math.isnan(p) else f"{p:.6f}" for p in decision.probabilities),
                decision.reason,
                "" if decision.cue is None else f"{decision.cue:.4f}",
                _text(event.true_label),
            ]
        )

    def _write(self, row: Sequence[str]) -> None:
        self._writer.writerow(row)
        self._file.flush()


def _text(label: Any) -> str:
    return "" if label is None else spreadsheet_text(str(label))


class Display:
    """A bar for each class, redrawn in place, and a line for each cued trial.

    Outside a terminal, the bars are printed once for each second of signal.
    """

    def __init__(self, screen: TextIO, classes: Sequence[Any]) -> None:
        self._screen, self._classes = screen, classes
        self._next_second = 0
        self._advice_due = _LASTING_SECONDS
        self._n_decided = self._n_undecided = self._n_right = self._n_scored = self._n_missed = 0

    def __call__(self, event: Event) -> None:
        decision = event.decision
        if decision.cue is not None:
            self.say(f"Cue at {decision.cue:.1f} s: {self._score(decision, event.true_label)}")
            return
        self._n_decided += decision.label is not None
        self._n_undecided += decision.label is None
        if decision.reason != ARTEFACT:
            self._advice_due = decision.time + _LASTING_SECONDS
        elif decision.time >= self._advice_due:
            self._advice_due = math.inf
            self.say(
                "The signal stays far louder or quieter than at calibration. Check the electrodes. "
                "If the amplifier's gain has changed, start again with --restart."
            )
        if self._screen.isatty():
            self._print(self._bars(decision)[: shutil.get_terminal_size().columns - 1], end="")
        elif decision.time >= self._next_second:
            self._next_second = math.floor(decision.time) + 1
            self.say(self._bars(decision))

    def say(self, line: str) -> None:
        self._print(line, end="\n")

    def sum_up(self) -> None:
        self.say(f"Decisions: {self._n_decided}. No decision: {self._n_undecided}.")
        if self._n_scored or self._n_missed:
            missed = f", and {self._n_missed} without a decision" if self._n_missed else ""
            self.say(f"Correct: {self._n_right} of {self._n_scored} cued trials{missed}.")

    def _score(self, decision: Decision, true_label: Any) -> str:
        if decision.label is None:
            self._n_missed += true_label is not None
            return f"no decision ({decision.reason})"
        answer = f"{decision.label} ({decision.probabilities.max():.0%})"
        if true_label is None:
            return answer
        self._n_scored += 1
        self._n_right += decision.label == true_label
        verdict = "correct" if decision.label == true_label else f"wrong, cued {true_label}"
        return f"{answer}, {verdict}. So far {self._n_right} of {self._n_scored}."

    def _bars(self, decision: Decision) -> str:
        if decision.label is None:
            return f"{decision.time:7.1f} s  no decision ({decision.reason})"
        room = (
            shutil.get_terminal_size().columns - 10 - sum(len(f"{c}") + 10 for c in self._classes)
        )
        width = max(3, min(20, room // len(self._classes)))
        bars = (
            f"{name} [{'#' * round(p * width):<{width}}] {p:4.0%}"
            for name, p in zip(self._classes, decision.probabilities, strict=True)
        )
        return f"{decision.time:7.1f} s  " + "  ".join(bars)

    def _print(self, line: str, end: str) -> None:
        erase_line = "\r\x1b[K" if self._screen.isatty() else ""
        print(erase_line + line, end=end, file=self._screen, flush=True)
