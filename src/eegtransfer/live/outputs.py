"""Write a live session's decisions to a file and to the terminal."""

import csv
import math
import shutil
from collections.abc import Sequence
from typing import Any, TextIO

from eegtransfer.decoder.stream import ARTEFACT, Decision
from eegtransfer.files import spreadsheet_text
from eegtransfer.live.session import Event

_ADVICE_SECONDS = 15.0  # of artefacts in a row, by when a stream has ruled out another unit
_NARROWEST_BAR, _WIDEST_BAR = 3, 20  # characters
_TIME_WIDTH = 10  # characters before the first bar
_BAR_MARGIN = 10  # characters around a bar, beside the class's name


class Log:
    """A listener that writes a row of CSV for each decision at once, so that a crash loses none."""

    def __init__(self, file: TextIO, classes: Sequence[Any]) -> None:
        self._file = file
        self._writer = csv.writer(file, lineterminator="\n")
        probabilities = [f"p_{name}" for name in classes]
        self._write(["time", "clock_time", "label", *probabilities, "reason", "cue", "true_label"])

    def __call__(self, event: Event) -> None:
        """Write one decision."""
        decision = event.decision
        probabilities = ["" if math.isnan(p) else f"{p:.6f}" for p in decision.probabilities]
        self._write(
            [
                f"{decision.time:.4f}",
                f"{event.clock_time:.4f}",
                _label_text(decision.label),
                *probabilities,
                decision.reason,
                "" if decision.cue is None else f"{decision.cue:.4f}",
                _label_text(event.true_label),
            ]
        )

    def _write(self, row: Sequence[str]) -> None:
        self._writer.writerow(row)
        self._file.flush()


def _label_text(label: Any) -> str:
    return "" if label is None else spreadsheet_text(str(label))


class Display:
    """A listener that redraws a bar for each class in place, and prints a line for each cued trial.

    Outside a terminal, the bars are printed once for each second of signal.
    """

    def __init__(self, screen: TextIO, classes: Sequence[Any]) -> None:
        self._screen = screen
        self._classes = classes
        self._next_bars_time = 0
        self._advice_time = _ADVICE_SECONDS
        self._n_decided = self._n_undecided = 0  # of the regular windows
        self._n_correct = self._n_scored = self._n_missed = 0  # of the trials with a known class

    def __call__(self, event: Event) -> None:
        """Show one decision."""
        decision = event.decision
        if decision.cue is not None:
            self.say(f"Cue at {decision.cue:.1f} s: {self._score(decision, event.true_label)}")
            return
        self._n_decided += decision.label is not None
        self._n_undecided += decision.label is None
        self._advise_on_lasting_artefact(decision)
        if self._screen.isatty():
            self._print(self._bars(decision)[: shutil.get_terminal_size().columns - 1], end="")
        elif decision.time >= self._next_bars_time:
            self._next_bars_time = math.floor(decision.time) + 1
            self.say(self._bars(decision))

    def say(self, line: str) -> None:
        """Print a line that stays, in place of the bars."""
        self._print(line, end="\n")

    def sum_up(self) -> None:
        """Print the session's counts of decisions and of correct trials."""
        self.say(f"Decisions: {self._n_decided}. No decision: {self._n_undecided}.")
        if self._n_scored or self._n_missed:
            missed = f", and {self._n_missed} without a decision" if self._n_missed else ""
            self.say(f"Correct: {self._n_correct} of {self._n_scored} cued trials{missed}.")

    def _advise_on_lasting_artefact(self, decision: Decision) -> None:
        if decision.reason != ARTEFACT:
            self._advice_time = decision.time + _ADVICE_SECONDS
        elif decision.time >= self._advice_time:
            self._advice_time = math.inf  # once for each run of artefacts
            self.say(
                "The signal's amplitude stays far above or below that at calibration. Check the "
                "electrodes. If the amplifier's gain has changed, start a new session."
            )

    def _score(self, decision: Decision, true_label: Any) -> str:
        """Count a cued trial, and describe its outcome."""
        if decision.label is None:
            self._n_missed += true_label is not None
            return f"no decision ({decision.reason})"
        answer = f"{decision.label} ({decision.probabilities.max():.0%})"
        if true_label is None:
            return answer
        is_correct = decision.label == true_label
        self._n_scored += 1
        self._n_correct += is_correct
        verdict = "correct" if is_correct else f"wrong, cued {true_label}"
        return f"{answer}, {verdict}. So far {self._n_correct} of {self._n_scored}."

    def _bars(self, decision: Decision) -> str:
        fields = [f"{decision.time:7.1f} s"]
        if decision.label is None:
            fields.append(f"no decision ({decision.reason})")
        else:
            width = self._bar_width()
            for name, probability in zip(self._classes, decision.probabilities, strict=True):
                bar = "#" * round(probability * width)
                fields.append(f"{name} [{bar:<{width}}] {probability:4.0%}")
        return "  ".join(fields)

    def _bar_width(self) -> int:
        text_width = _TIME_WIDTH + sum(len(str(name)) + _BAR_MARGIN for name in self._classes)
        room = (shutil.get_terminal_size().columns - text_width) // len(self._classes)
        return max(_NARROWEST_BAR, min(_WIDEST_BAR, room))

    def _print(self, line: str, end: str) -> None:
        erase_line = "\r\x1b[K" if self._screen.isatty() else ""
        print(erase_line + line, end=end, file=self._screen, flush=True)
