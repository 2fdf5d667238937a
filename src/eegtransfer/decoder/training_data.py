"""A decoder's training as plain arrays, for its file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.decoder.training import MethodSpec, Trainer, Training, held
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.preprocessor import Preprocessor


@dataclass(eq=False)
class TrainingData:
    """New labels are learned from it, and the user's own code, which cannot be saved, is refitted."""

    source_covariances: Sequence[Array]
    source_labels: Sequence[Array]
    target_covariances: Array
    target_labels: Array
    #: The rest has an item for each source, and then one for the target. Release 1.0 has none.
    epochs: Sequence[Array | None] = ()
    sessions: Sequence[Array | None] = ()
    rates: Sequence[float | None] = ()

    @classmethod
    def of(cls, training: Training) -> "TrainingData":
        sources, target = training.trainer.sources, training.target
        people = [*sources, target]
        return cls(
            tuple(source.covariances for source in sources),
            tuple(source.labels for source in sources),
            target.covariances,
            training.labels,
            tuple(p.epochs.astype(np.float32) if p.has_epochs else None for p in people),
            tuple(person.sessions for person in people),
            [person.rate for person in people],
        )

    def training(
        self,
        spec: MethodSpec,
        custom: Mapping[str, object],
        preprocessor: Preprocessor,
        n_classes: int,
    ) -> Training:
        absent = [None] * (len(self.source_labels) + 1)
        *sources, target = (
            Trials(
                covariances,
                labels,
                sessions=sessions,
                montage=preprocessor.montage,
                n_classes=n_classes,
                load_epochs=held(epochs),
                rate=rate,
                band=preprocessor.pass_band,
            )
            for covariances, labels, epochs, sessions, rate in zip(
                [*self.source_covariances, self.target_covariances],
                [*self.source_labels, None],
                self.epochs or absent,
                self.sessions or absent,
                self.rates or absent,
                strict=True,
            )
        )
        return Training(Trainer(spec, custom, sources), target, self.target_labels)
