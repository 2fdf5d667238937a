"""What a decoder is made of, how a trial changes it, and how it is saved."""

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import eegtransfer
from eegtransfer.decoder.file import read_tree, without_code, write_tree
from eegtransfer.decoder.model_tree import filled_from, with_alignments
from eegtransfer.decoder.probabilities import Softmax, fit_softmax
from eegtransfer.decoder.training import MethodSpec, Training
from eegtransfer.decoder.training_data import TrainingData
from eegtransfer.errors import InputError, require
from eegtransfer.methods.base import Model
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.steps.alignment import AlignedModel
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.hdf5 import creating, opening
from eegtransfer.preprocessing.preprocessor import Preprocessor
from eegtransfer.preprocessing.quality.signal_level import SignalLevel, channel_powers


@dataclass(eq=False)
class Calibration:
    """The part of a decoder that later trials leave as it is."""

    spec: MethodSpec
    classes: Sequence[Any]
    preprocessor: Preprocessor
    #: None in a decoder that was saved without it.
    training: Training | None
    softmax: Softmax | None = None
    is_from_release_1_0: bool = False

    def probabilities(self, scores: Array) -> Array:
        return self.fitted_softmax()(scores)

    def fitted_softmax(self) -> Softmax:
        """Fitted when first needed, since that takes several more fits of the method."""
        require(
            not self.is_from_release_1_0,
            "This decoder was made by eegtransfer 1.0, and has no probabilities. Calibrate again "
            "to get them. Its labels and scores still work.",
        )
        if self.softmax is None:
            if self.training is None:
                raise InputError("This decoder was saved without probabilities. Calibrate again.")
            self.softmax = fit_softmax(self.training)
        return self.softmax


@dataclass(frozen=True, eq=False)
class DecoderState:
    """A decoder at one moment. Each change gives a new state."""

    calibration: Calibration
    model: Model
    level: SignalLevel

    @classmethod
    def trained(
        cls, training: Training, preprocessor: Preprocessor, classes: Sequence[Any]
    ) -> "DecoderState":
        calibration = Calibration(training.trainer.spec, classes, preprocessor, training)
        level = SignalLevel(channel_powers(training.target)).latest()
        return cls(calibration, training.model, level)

    def step(self, trial: Trials) -> tuple[Array, bool, "DecoderState"]:
        """One trial's scores, whether it is an artefact, and the state after it.

        An artefact is scored, and stays out of the alignment. A lasting change of level restarts
        that: in one mean, the louder trials would drown the others for good.
        """
        level = self.level.after(trial)
        if level.are_artefacts(trial)[0]:
            level = replace(self.level, n_artefacts=self.level.n_artefacts + 1)
            if level.has_moved:
                moved = replace(self, level=SignalLevel(channel_powers(trial)))
                return moved.restarted().step(trial)
            return self.model.scores(trial), True, replace(self, level=level)
        scores, model = self.model.stream(trial)
        return scores, False, replace(self, model=model, level=level)

    def restarted(self) -> "DecoderState":
        model = with_alignments(self.model, AlignedModel.restarted)
        return replace(self, model=model, level=self.level.restarted())

    def with_memory(self, memory: int | None) -> "DecoderState":
        model = with_alignments(self.model, lambda aligned: replace(aligned, memory=memory))
        return replace(self, model=model)

    def save(self, path: Path, with_training_data: bool) -> None:
        calibration, stored = self.calibration, without_code(self.model)
        is_refitted = stored is not self.model
        require(
            with_training_data or not is_refitted,
            "A decoder of your own code is refitted when it is loaded, and needs its training data.",
        )
        training = calibration.training if with_training_data else None
        description = {
            "method": calibration.spec.name,
            "classes": calibration.classes,
            "own": calibration.spec.custom_names,
            "is_refitted": is_refitted,
            "is_from_release_1_0": calibration.is_from_release_1_0,
            "eegtransfer": eegtransfer.__version__,
        }
        parts = {
            "front_end": calibration.preprocessor,
            "model": stored,
            "parameters": calibration.spec.parameters,
            "evidence": training and TrainingData.of(training),
            "softmax": calibration.softmax,
            "level": self.level,
        }
        with creating(path, "decoder", description) as file:
            for name, part in parts.items():
                write_tree(file, name, part)

    @classmethod
    def load(cls, path: Path, custom: Mapping[str, object]) -> "DecoderState":
        with opening(path, "decoder") as (file, description):
            parts = {name: read_tree(node) for name, node in file.items()}
            preprocessor, model, data = parts["front_end"], parts["model"], parts["evidence"]
            spec = MethodSpec(description["method"], parts["parameters"], description["own"])
            classes = description["classes"]
        training = data and data.training(spec, custom, preprocessor, len(classes))
        if description.get("is_refitted", data is not None):
            model = filled_from(model, training.model)
        is_old = description.get("is_from_release_1_0", True)
        calibration = Calibration(
            spec, classes, preprocessor, training, parts.get("softmax"), is_old
        )
        level = parts.get("level") or SignalLevel.of_amplitude(preprocessor.amplitude)
        return cls(calibration, model, level)

    def __reduce__(self) -> tuple[Any, ...]:
        """A model that closes over the user's code is refitted, as it is from a file."""
        stored = without_code(self.model)
        if stored is not self.model and not _pickles(self.model):
            return _refitted, (self.calibration, stored, self.level)
        return DecoderState, (self.calibration, self.model, self.level)


def _pickles(model: Model) -> bool:
    try:
        pickle.dumps(model)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


def _refitted(calibration: Calibration, stored: Model, level: SignalLevel) -> DecoderState:
    assert calibration.training  # a decoder of the user's code always has it
    return DecoderState(calibration, filled_from(stored, calibration.training.model), level)
