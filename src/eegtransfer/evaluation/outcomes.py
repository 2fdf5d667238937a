"""Run a method on a target's cells, so that a fault costs only the cells that it concerns."""

import logging
import sysconfig
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np

from eegtransfer.errors import InputError, Undefined
from eegtransfer.evaluation.draws import Cell
from eegtransfer.locations import without_paths
from eegtransfer.methods.base import Method, Model
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Labelled, Trials
from eegtransfer.preprocessing.quality.online import calibrate_and_stream

log = logging.getLogger(__name__)
T = TypeVar("T")

OFFLINE_ONLY = "offline only: the method needs the target's unlabelled trials in advance"
_PACKAGE = Path(__file__).parents[1]
_INSTALLED = (_PACKAGE, Path(sysconfig.get_path("stdlib")), Path(np.__file__).parents[1])


@dataclass(frozen=True)
class Scored:
    """The scores of a cell's test trials, and what calibration selected."""

    scores: Array
    choices: Mapping[str, float | str]


@dataclass(frozen=True)
class Failed:
    """A fault of the method. `cause` says on one line what was raised, and where."""

    cause: str
    error: BaseException


Outcome: TypeAlias = Scored | Undefined | Failed


def evaluate(
    method: Method,
    sources: Sequence[Trials],
    target: Trials,
    cells: Sequence[Cell],
    *,
    online: bool = False,
    clean: bool = False,
) -> list[Outcome]:
    """Fit a method on the sources, and calibrate and test it in each of a target's cells.

    Parameters
    ----------
    method : Method
        The method, which is fitted here.
    sources : sequence of Trials
        The sources' labelled trials.
    target : Trials
        The target's trials, without labels.
    cells : sequence of Cell
        Each cell's labelled trials, with their labels, and its test trials.
    online : bool
        Whether the test trials arrive one by one after the calibration.
    clean : bool
        Whether artefacts are kept out of an online alignment as they arrive.

    Returns
    -------
    list
        For each cell, its `Scored` test trials, the `Undefined` reason that the method does not
        exist in it, or the `Failed` fault of the method.
    """
    if online and not method.online:
        return [Undefined(OFFLINE_ONLY)] * len(cells)
    fault = _attempt(method.fit, sources)
    if isinstance(fault, Undefined | Failed):
        return [fault] * len(cells)
    if online:
        return [_attempt(_streamed, method, target, cell, clean) for cell in cells]

    # Cells with the same labelled trials, such as none, are computed once.
    distinct = {_key(cell.labelled): cell.labelled for cell in cells}
    models = _models(method, target, list(distinct.values()))
    on_all_trials: dict[bytes, Outcome] = {}
    for key, model in zip(distinct, models, strict=True):
        on_all_trials[key] = _attempt(_scored, model, target) if isinstance(model, Model) else model

    outcomes = []
    for cell in cells:
        outcome = on_all_trials[_key(cell.labelled)]
        if isinstance(outcome, Scored):
            outcome = _attempt(_tested, outcome, cell.test)
        outcomes.append(outcome)
    return outcomes


def _key(labelled: Labelled) -> bytes:
    return labelled.indices.tobytes() + labelled.labels.tobytes()


def _models(
    method: Method, target: Trials, sets: Sequence[Labelled]
) -> Iterator[Model | Undefined | Failed]:
    """Calibrate in one batch. If it breaks off, take the rest singly to find those at fault."""
    n_done = 0
    try:
        for model in method.calibrate_each(target, sets):
            n_done += 1
            yield model
    except (Exception, SystemExit) as error:
        log.debug("A batch of calibrations broke off with %r.", error)
    for labelled in sets[n_done:]:
        yield _attempt(method.calibrate, target, labelled)


def _scored(model: Model, target: Trials) -> Scored:
    return Scored(_shaped(model.scores(target), len(target), target.n_classes), model.choices)


def _tested(whole: Scored, test: Array) -> Scored:
    return Scored(_finite(whole.scores[test]), whole.choices)


def _streamed(method: Method, target: Trials, cell: Cell, clean: bool) -> Scored:
    model, scores = calibrate_and_stream(method, target, cell.labelled, cell.test, clean)
    return Scored(_finite(_shaped(scores, len(cell.test), target.n_classes)), model.choices)


def _shaped(scores: Array, n_trials: int, n_classes: int) -> Array:
    scores = np.array(scores, dtype=float)  # a copy, as the method may reuse its array
    expected = (n_trials,) if n_classes == 2 else (n_trials, n_classes)
    if scores.shape != expected:
        raise InputError(f"The method gave scores of shape {scores.shape}, not {expected}.")
    return scores


def _finite(scores: Array) -> Array:
    if not np.isfinite(scores).all():
        raise InputError("The method gave scores that are not finite (NaN or infinity).")
    return scores


def _attempt(step: Callable[..., T], *arguments: object) -> T | Undefined | Failed:
    """Call a step of a method, and return what it raises in place of its result."""
    try:
        return step(*arguments)
    except Undefined as reason:
        return reason
    except (Exception, SystemExit) as error:
        cause = _cause_of(error)
        log.debug("A method failed: %s", cause, exc_info=error)
        traceback.clear_frames(error.__traceback__)  # frees the arrays of the failed call
        return Failed(cause, error)


def _cause_of(error: BaseException) -> str:
    """Give an error's type and message, and the last line reached in the user's code or in ours."""
    message = without_paths(" ".join(str(error).split()))
    cause = f"{type(error).__name__}: {message}" if message else type(error).__name__
    places = [
        (Path(frame.f_code.co_filename), line)
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    suspects = [place for place in places if _is_custom(place[0])]
    if not suspects and not isinstance(error, InputError):
        suspects = [place for place in places if place[0].is_relative_to(_PACKAGE)]
    if not suspects:
        return cause
    path, line = suspects[-1]
    return f"{cause} ({path.name}, line {line})"


def _is_custom(path: Path) -> bool:
    is_python = path.suffix == ".py"  # compiled extensions report their sources too
    return is_python and not any(map(path.is_relative_to, _INSTALLED))
