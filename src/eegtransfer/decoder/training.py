"""A method fitted on sources, and one person's trials to calibrate it on."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from eegtransfer.datasets.recording import UNUSED
from eegtransfer.errors import Undefined, listing, require
from eegtransfer.methods import naming, recipe
from eegtransfer.methods.base import DataShape, Method, Model
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Labelled, Trials

_FOLDS = 5


@dataclass(frozen=True)
class MethodSpec:
    """A method as the user names it."""

    name: str
    parameters: Mapping[str, Any]
    custom_names: Sequence[str]

    @classmethod
    def of(cls, name: str, parameters: Mapping[str, Any], custom: Collection[str]) -> "MethodSpec":
        standard, steps = naming.parse(name, custom)
        naming.configure(steps, parameters)  # for its refusals, before any data are read
        return cls(standard, dict(parameters), [s["name"] for s in steps if s["is_custom"]])

    @cached_property
    def steps(self) -> recipe.Recipe:
        return naming.configure(naming.parse(self.name, self.custom_names)[1], self.parameters)

    def needs_epochs(self, custom: Mapping[str, object]) -> bool:
        return recipe.assemble(self.steps, custom).needs_epochs

    @property
    def needs_torch(self) -> bool:
        return recipe.needs_torch(self.steps)


@dataclass(eq=False)
class Trainer:
    """Fits the method on the sources when it is first needed. `custom` holds the user's objects."""

    spec: MethodSpec
    custom: Mapping[str, object]
    sources: Sequence[Trials]

    @cached_property
    def method(self) -> Method:
        missing = [name for name in self.spec.custom_names if name not in self.custom]
        require(
            not missing,
            f"The decoder runs your own {listing(missing)}, and holds no code. Give the command "
            "the --config that names it, or give Decoder.load the object in `own`.",
        )
        method = recipe.assemble(self.spec.steps, self.custom)
        method.check(DataShape.of(self.sources))
        method.fit(self.sources)
        return method

    def fitted(self) -> "Trainer":
        """Fit now, so that a refusal comes now."""
        _ = self.method
        return self

    def on(self, sources: Sequence[Trials]) -> "Trainer":
        return Trainer(self.spec, self.custom, sources)

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        try:
            return self.method.calibrate(target, labelled)
        except Undefined as reason:
            raise Undefined(f"{self.spec.name} {reason}.") from None

    def __getstate__(self) -> dict[str, Any]:
        """Without the fitted method, which may hold closures, and can be fitted again."""
        return vars(self.on([in_memory(source, source.labels) for source in self.sources]))


@dataclass(eq=False)
class HeldOut:
    """One model's scores of trials whose labels it has not seen, and its `score_spread`."""

    scores: Array
    labels: Array
    spread: float


def score_spread(scores: Array) -> float:
    """The root mean square of a model's scores of its own calibration trials."""
    centred = scores - scores.mean(axis=1, keepdims=True) if scores.ndim == 2 else scores
    spread = float(np.sqrt(np.mean(centred**2)))
    return spread if spread > 1e-9 else 1.0  # a lone trial, aligned on itself


@dataclass(eq=False)
class Training:
    """All that a decoder's model is made from. `labels` are UNUSED where a trial has none."""

    trainer: Trainer
    target: Trials
    labels: Array

    @property
    def labelled(self) -> Labelled:
        rows = np.flatnonzero(self.labels != UNUSED)
        return Labelled(rows, self.labels[rows], n_classes=self.target.n_classes)

    @cached_property
    def model(self) -> Model:
        return self.trainer.calibrate(self.target, self.labelled)

    @cached_property
    def cross_validated(self) -> list[HeldOut]:
        """The labelled trials' scores. A fold is a stretch of time, so drift gives little away."""
        labelled = self.labelled
        n_folds = min(_FOLDS, labelled.smallest_class)
        if n_folds < 2:
            return []
        folds = np.empty(len(labelled), dtype=int)
        for label, count in enumerate(np.bincount(labelled.labels)):
            folds[labelled.labels == label] = np.arange(count) * n_folds // count
        known = [labelled.take(folds != fold) for fold in range(n_folds)]
        parts = []
        for fold, model in enumerate(self.trainer.method.calibrate_each(self.target, known)):
            if isinstance(model, Model):
                scores, tested = model.scores(self.target), labelled.take(folds == fold)
                parts.append(HeldOut(scores[tested.indices], tested.labels, score_spread(scores)))
        return parts

    def __getstate__(self) -> dict[str, Any]:
        return vars(Training(self.trainer, in_memory(self.target), self.labels))


def held(epochs: Array | None) -> "partial[Array] | None":
    """A `load_epochs` for epochs that are in memory, and one that pickles."""
    return None if epochs is None else partial(np.asarray, epochs, dtype=float)


def in_memory(trials: Trials, labels: Array | None = None) -> Trials:
    """The same trials, without what was derived from them."""
    return Trials(
        trials.covariances,
        labels,
        trials.name,
        trials.sessions,
        trials.montage,
        n_classes=trials.n_classes,
        load_epochs=held(trials.epochs if trials.has_epochs else None),
        rate=trials.rate,
        band=trials.band,
    )
