"""Which of a target's trials are labelled, and which are tested.

A draw depends only on the seed, the data set, the target and the repeat. So every method gets
the same draws, and a larger number of labels extends a smaller one.
"""

import hashlib
import json
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from eegtransfer.errors import InputError, located, require
from eegtransfer.evaluation.controls import null_labels
from eegtransfer.evaluation.protocol import EvaluationProtocol, every_class
from eegtransfer.methods.folds import dealt_folds
from eegtransfer.methods.label_order import is_sorted_by_class
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Labelled
from eegtransfer.preprocessing.cohort import Member

#: Trials in the order in which they get labels, and the test trials (None: all without a label).
Draw = tuple[Array, Array | None]

_CELLS_PER_CONTROL_CELL = 6
_WANTED_CONTROL_CELLS = 20  # in a study, so that the control's own spread is known
_FEWEST_CONTROL_TARGETS = 24  # where only some of the targets get a control cell
_CONTROL_CELLS_WITHOUT_LABELS = 4  # for each target
_RELABELLING_ATTEMPTS = 5


@dataclass(frozen=True)
class Cell:
    """One calibration of a target, with the indices and the classes of its test trials.

    In a cell of the null control, all labels are those of `controls.null_labels`.
    """

    repeat: int
    labelled: Labelled
    test: Array
    test_labels: Array
    is_control: bool = False


def draw_cells(
    target: Member, protocol: EvaluationProtocol, seed: int, n_classes: int = 2
) -> list[Cell]:
    """Draw a target's cells: one for each repeat and each number of labels.

    Parameters
    ----------
    target : Member
        The subject or the session whose trials are drawn.
    protocol : EvaluationProtocol
        The kind of draw, the numbers of labels and the repeats.
    seed : int
        The study's seed.
    n_classes : int
        The number of classes.
    """
    protocol.check(n_classes)
    with located(f"Subject {target.name} of {target.dataset}"):
        _check_recording_order(target.trials.labels, protocol)
        draws = _Draws(target, target.trials.labels, protocol, seed, n_classes)
        cells = []
        for repeat in range(protocol.repeats):
            cells += draws.cells(repeat)
        for cell in cells:
            target.check_split(cell.labelled.indices, cell.test)
    return cells


def _check_recording_order(labels: Array, protocol: EvaluationProtocol) -> None:
    """Refuse a draw that follows the recording's order, where each class is a single block.

    Several long blocks of each class can be a real design. The null control judges those.
    """
    follows_order = protocol.draw in ("split", "online") or (
        protocol.draw == "block" and any(protocol.n_labeled)
    )
    n_blocks = 1 + np.count_nonzero(np.diff(labels))
    require(
        not (follows_order and n_blocks == len(np.unique(labels)) and is_sorted_by_class(labels)),
        f"its trials are sorted by class, and draw: {protocol.draw} needs them in the order of "
        "recording. Restore that order, or use draw: random or draw: folds.",
    )


def draw_control_cells(
    target: Member, targets: Sequence[Member], protocol: EvaluationProtocol, seed: int
) -> list[Cell]:
    """Draw a target's cells of the null control: the same protocol, on labels dealt anew for each.

    Successive cells cycle through the values of `n_labeled` above 0, which a report sums up.
    `targets` are all of the study's, and decide how many cells this one gets.
    """
    position = next(index for index, other in enumerate(targets) if other is target)
    cells = []
    for repeat in range(_n_control_cells(position, len(targets), protocol)):
        drawn = _relabelled_cells(target, protocol, seed, repeat)
        drawn = [cell for cell in drawn if len(cell.labelled)] or drawn
        cell = drawn[(position + repeat) % len(drawn)]
        cells.append(replace(cell, repeat=repeat, is_control=True))
    return cells


def _n_control_cells(position: int, n_targets: int, protocol: EvaluationProtocol) -> int:
    """Count a target's control cells, which are usually a sixth of its cells with labels.

    - With no labels, offline, all cells share one calibration, so a fixed number costs nothing.
    - With many targets and few cells, only some of the targets get one.
    - A small study gets about 20 in all, though with over two targets at most half of its cells.
    """
    n_counts = sum(count != 0 for count in protocol.n_labeled)
    if not n_counts and protocol.draw != "online":
        return _CONTROL_CELLS_WITHOUT_LABELS
    n_cells = max(n_counts, 1) * protocol.repeats
    step = min(_CELLS_PER_CONTROL_CELL // n_cells, n_targets // _FEWEST_CONTROL_TARGETS)
    if step > 1:  # One cell for every target would be too many.
        return int(position % step == 0)
    in_small_study = math.ceil(_WANTED_CONTROL_CELLS / n_targets)
    if n_targets > 2:  # With fewer people, a finding rests on each one's own control.
        in_small_study = min(in_small_study, math.ceil(n_cells / 2))
    return max(n_cells // _CELLS_PER_CONTROL_CELL, in_small_study)


def _relabelled_cells(
    target: Member, protocol: EvaluationProtocol, seed: int, repeat: int
) -> list[Cell]:
    """Draw one repeat on null labels, or on the true ones if no others fit the protocol."""
    labels, n_classes = target.trials.labels, target.trials.n_classes
    generator = _generator(target, seed, f"control {repeat}")
    for _ in range(_RELABELLING_ATTEMPTS):
        with suppress(InputError):  # as when the training part has lost a class
            draws = _Draws(target, null_labels(labels, generator), protocol, seed, n_classes)
            return draws.cells(repeat % protocol.repeats)
    return _Draws(target, labels, protocol, seed, n_classes).cells(repeat % protocol.repeats)


def draw_sources(target: Member, n_sources: int, seed: int, repeat: int) -> Array:
    """Give the order in which a target's sources join, so that each set extends a smaller one."""
    return _generator(target, seed, f"sources {repeat}").permutation(n_sources)


def _generator(target: Member, seed: int, purpose: int | str) -> Generator:
    identity = json.dumps([int(seed), target.dataset, target.name, purpose])
    return np.random.default_rng(int.from_bytes(hashlib.sha256(identity.encode()).digest()[:16]))


def training_part(member: Member) -> Array:
    """Mark a member's training trials: the data set's own, or else the first half."""
    if member.is_test.any():
        return ~member.is_test
    return np.arange(len(member.trials)) < len(member.trials) // 2


class _Draws:
    """One target's draws. Each kind of draw is the method of its name."""

    def __init__(
        self, target: Member, labels: Array, protocol: EvaluationProtocol, seed: int, n_classes: int
    ) -> None:
        self.target, self.protocol, self.seed, self.n_classes = target, protocol, seed, n_classes
        self.labels, self.trials = labels, np.arange(len(labels))
        self.counts = self._label_counts()
        self.fewest = next((count for count in self.counts if count), 0)

    def cells(self, repeat: int) -> list[Cell]:
        """Give one repeat's cells, in which each set of labels extends the last."""
        order, fixed_test = getattr(self, self.protocol.draw)(repeat)
        cells = []
        for count in self.counts:
            chosen = np.sort(order[:count])
            test = np.sort(order[count:]) if fixed_test is None else fixed_test
            labelled = Labelled(chosen, self.labels[chosen], n_classes=self.n_classes)
            cells.append(Cell(repeat, labelled, test, self.labels[test]))
        return cells

    def block(self, repeat: int) -> Draw:
        """Label consecutive trials from a random start, and wrap round at the end."""
        for start in self._generator(repeat).permutation(len(self.trials)):
            order = (self.trials + start) % len(self.trials)
            if self._starts_with_every_class(order):
                return order, None
        raise InputError(
            f"no block of {self.fewest} trials holds {every_class(self.n_classes)}. "
            "Raise n_labeled, or use draw: random."
        )

    def random(self, repeat: int) -> Draw:
        """Label trials in a random order."""
        return self._shuffled(self.trials, self._generator(repeat)), None

    def balanced(self, repeat: int) -> Draw:
        """Label one trial of each class at a time, and test the trials outside the largest set."""
        classes = self._shuffled_classes(self._generator(repeat))
        per_class, smallest = self.counts[-1] // self.n_classes, min(map(len, classes))
        require(
            per_class < smallest,
            f"a balanced pool of {self.counts[-1]} leaves no test trial of a class of {smallest}. "
            "Lower n_labeled.",
        )
        order = np.column_stack([trials[:per_class] for trials in classes]).ravel()
        return order, np.delete(self.trials, order)

    def split(self, repeat: int) -> Draw:
        """Label trials of the training part, and test the rest of the recording."""
        is_training = training_part(self.target)
        order = self._shuffled(self.trials[is_training], self._generator(repeat))
        return order, self.trials[~is_training]

    def folds(self, repeat: int) -> Draw:
        """Test one fold of a stratified cross-validation, and label trials of the others."""
        is_tested = self._fold_of_trial == repeat
        order = self._shuffled(self.trials[~is_tested], self._generator(repeat))
        return order, self.trials[is_tested]

    def online(self, repeat: int) -> Draw:
        """Label the first trials. Later repeats begin the session at a trial of its first half."""
        if not repeat:
            return self.trials, None
        start = self._generator(repeat).integers(len(self.trials) // 2)
        return self.trials[min(start, len(self.trials) - self.counts[-1] - 1) :], None

    def _label_counts(self) -> list[int]:
        """Give the protocol's `n_labeled` as numbers, and refuse more than the target has."""
        n_trials, draw = len(self.trials), self.protocol.draw
        if draw == "split":
            most = int(training_part(self.target).sum())
        elif draw == "folds":
            # Folds differ in size by a trial at most. All get as many labels, to be one group.
            most = n_trials - int(np.bincount(self._fold_of_trial).max())
        else:
            most = n_trials - 1
        counts = sorted({most if count == "all" else count for count in self.protocol.n_labeled})
        require(
            counts[-1] <= most,
            f"it has {most} training trials, so n_labeled {counts[-1]} is too many. Lower n_labeled."
            if draw in ("split", "folds")
            else f"it has {n_trials} trials, so n_labeled {counts[-1]} leaves none to test. "
            "Lower n_labeled.",
        )
        return counts

    @cached_property
    def _fold_of_trial(self) -> Array:
        classes = self._shuffled_classes(self._generator("folds"))
        n_folds, smallest = self.protocol.repeats, min(map(len, classes))
        require(
            n_folds <= smallest,
            f"a class of {smallest} trials cannot be dealt to {n_folds} folds. Lower repeats, "
            "which is the number of folds.",
        )
        return dealt_folds(np.concatenate(classes), n_folds)

    def _generator(self, purpose: int | str) -> Generator:
        return _generator(self.target, self.seed, purpose)

    def _shuffled_classes(self, generator: Generator) -> list[Array]:
        return [generator.permutation(self.trials[self.labels == c]) for c in range(self.n_classes)]

    def _shuffled(self, pool: Array, generator: Generator) -> Array:
        """Shuffle the pool, such that the smallest set of labels holds every class."""
        order = generator.permutation(pool)
        if not self.fewest:
            return order
        firsts = np.sort(np.unique(self.labels[order], return_index=True)[1])
        require(
            len(firsts) == self.n_classes,
            f"no {self.fewest} of its training trials hold {every_class(self.n_classes)}. If the "
            "trials are sorted by class, use draw: random or draw: folds.",
        )
        if self.n_classes > 2:  # shuffling until many classes come up at once could take long
            return np.concatenate([order[firsts], np.delete(order, firsts)])
        while not self._starts_with_every_class(order):
            order = generator.permutation(pool)
        return order

    def _starts_with_every_class(self, order: Array) -> bool:
        first_labels = self.labels[order[: self.fewest]]
        return not self.fewest or len(set(first_labels.tolist())) == self.n_classes
