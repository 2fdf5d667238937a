"""A calibrated method with its preprocessing: what a lab takes home."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

import eegtransfer
from eegtransfer.api.decoder_file import is_storable, read_tree, write_tree
from eegtransfer.api.front_end import FrontEnd
from eegtransfer.api.training import Evidence, Trainer
from eegtransfer.datasets.recording import DataFile, Events, Run, Subject
from eegtransfer.errors import InputError, listing, require
from eegtransfer.methods.base import Model
from eegtransfer.methods.geometry import Array
from eegtransfer.methods.recipe import Recipe
from eegtransfer.methods.trials import Montage, Trials
from eegtransfer.preprocessing.covariances import as_covariances, on_channels
from eegtransfer.preprocessing.epoching import cut
from eegtransfer.preprocessing.store import creating, opening
from eegtransfer.preprocessing.subjects import read_subject

if TYPE_CHECKING:
    import pandas as pd


class Decoder:
    """Made by `calibrate`, `TransferClassifier.fit` or `Decoder.load`.

    Trials are filtered epochs or covariances on `channels`. A score above zero means `classes[1]`.
    """

    def __init__(
        self,
        method: str,
        classes: Sequence[Any],
        recipe: Recipe,
        front_end: FrontEnd,
        model: Model,
        evidence: Evidence | None,
    ) -> None:
        self.method, self.classes, self.channels = method, tuple(classes), tuple(front_end.inputs)
        self._recipe, self._front_end, self._model = recipe, front_end, model
        self._evidence = None if is_storable(_core(model)) else evidence

    def __repr__(self) -> str:
        return f"<Decoder {self.method}: {listing(self.classes)}; {len(self.channels)} channels>"

    def scores(self, X: ArrayLike) -> Array:
        """Score trials with the alignment as it stands. The decoder does not change."""
        return self._model.scores(self._front_end.trials(X))

    def step(self, trial: ArrayLike) -> tuple[Any, float]:
        """Take the next trial into the alignment, and give its class and score."""
        [score], self._model = self._model.stream(self._front_end.trials(np.asarray(trial)[None]))
        return self.classes[int(score > 0)], float(score)

    def cut(self, signal: ArrayLike, rate: float, cue: int) -> Array:
        """Filter a raw (channels, samples) buffer, and cut the trial whose cue is at that sample.

        Start the buffer a second or more before the cue, so that the filter has settled.
        """
        values = np.asarray(signal, dtype=float)
        require(
            values.ndim == 2 and len(values) == len(self.channels),
            f"The buffer must be ({len(self.channels)} channels, samples), not {values.shape}.",
        )
        run = Run(
            values, rate, self.channels, [Events(np.array([cue]), ["cue"])], keep_saturated=True
        )
        epochs = cut(run, {"cue": ["cue"]}, self._front_end.preprocess, "")
        require(
            epochs.values.shape[:2] == (1, len(values)),
            "The trial runs past the buffer, or holds NaN.",
        )
        return epochs.values[0]

    def predict_recording(
        self,
        path: str | PathLike[str],
        *,
        cues: Sequence[str] = (),
        events: str | PathLike[str] | None = None,
    ) -> "pd.DataFrame":
        """`step` through a file's trials, on a copy of the alignment. The decoder does not change.

        `cues` are the markers of trials whose class is unknown, and `events` is an events table.
        The columns are trial, onset (seconds), label, score and true_label.
        """
        import pandas as pd

        front_end = self._front_end
        file = DataFile(path=str(path), session="")
        if events:
            file["events"] = str(events)
        markers = front_end.markers | (
            {"": [cues] if isinstance(cues, str) else list(cues)} if cues else {}
        )
        subject = Subject(
            dataset="",
            name=Path(path).stem,
            files=[file],
            classes=markers,
            options=front_end.options,
        )
        epochs = read_subject(subject, front_end.preprocess, needs_every_class=False)
        for note in epochs.notes:
            warnings.warn(note, stacklevel=2)
        matrices = on_channels(
            str(path), as_covariances(str(path), epochs, front_end.preprocess), self.channels
        )
        scores, _ = self._model.stream(front_end.trials(matrices))
        return pd.DataFrame(
            {
                "trial": np.arange(1, len(scores) + 1),
                "onset": epochs.onsets,
                "label": [self.classes[int(score > 0)] for score in scores],
                "score": scores,
                "true_label": [(*self.classes, "")[label] for label in epochs.labels],
            }
        )

    def save(self, path: str | PathLike[str]) -> None:
        """As HDF5, with the alignment as it stands."""
        description = {
            "method": self.method,
            "classes": self.classes,
            "recipe": self._recipe,
            "eegtransfer": eegtransfer.__version__,
        }
        with creating(Path(path), "decoder", description) as file:
            write_tree(file, "front_end", self._front_end)
            write_tree(
                file, "model", _with_core(self._model, None) if self._evidence else self._model
            )
            write_tree(file, "evidence", self._evidence)

    @classmethod
    def load(cls, path: str | PathLike[str], own: Mapping[str, object] | None = None) -> "Decoder":
        """A decoder of your own method or classifier is refitted, from the objects in `own`."""
        with opening(Path(path), "decoder") as (file, description):
            try:
                front_end, model, evidence = (
                    read_tree(file[n]) for n in ("front_end", "model", "evidence")
                )
            except (OSError, KeyError, TypeError) as error:
                raise InputError(f"{path} is damaged ({error}). Calibrate again.") from None
        method, recipe = description["method"], description["recipe"]
        if evidence:
            model = _with_core(
                model, _core(_refitted(method, recipe, own or {}, evidence, front_end))
            )
        return cls(method, description["classes"], recipe, front_end, model, evidence)


def _core(model: Any) -> Any:
    """What is left inside channel selection and alignment."""
    return _core(model.inner) if hasattr(model, "inner") else model


def _with_core(model: Any, core: Model | None) -> Any:
    return replace(model, inner=_with_core(model.inner, core)) if hasattr(model, "inner") else core


def _refitted(
    method: str, recipe: Recipe, own: Mapping[str, object], evidence: Evidence, front_end: FrontEnd
) -> Model:
    missing = [step["name"] for step in recipe if step["is_own"] and step["name"] not in own]
    require(
        not missing,
        f"The decoder runs your own {listing(missing)}, and holds no code. Give `predict` the "
        "--config that names it, or give Decoder.load the object in `own`.",
    )
    montage = Montage(tuple(front_end.channels), front_end.basis)
    pairs = zip(evidence.source_covariances, evidence.source_labels, strict=True)
    sources = [Trials(covariances, labels, montage=montage) for covariances, labels in pairs]
    target = Trials(evidence.target_covariances, montage=montage)
    return Trainer(method, recipe, own, sources).fit().calibrate(target, evidence.target_labels)[0]
