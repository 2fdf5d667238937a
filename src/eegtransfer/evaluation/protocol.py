"""How a study labels and tests each target, and where its sources come from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from eegtransfer.errors import require

_LABELS_PER_CLASS = (0, 2, 4, 6, 8, 10)
_REPEATS, _FOLDS = 10, 5


@dataclass(frozen=True)
class EvaluationProtocol:
    """The config's `protocol`, with its defaults filled in.

    `n_labeled` may end in "all". Under `draw: folds`, each repeat is one of the folds.
    """

    draw: str = "block"
    n_labeled: Sequence[Any] = (0, 4, 8, 12, 16, 20)
    repeats: int = _REPEATS
    sources: str = "other_subjects"

    def check(self, n_classes: int) -> None:
        """Refuse what no subject's trials could satisfy."""
        require(
            self.draw in ("split", "folds") or "all" not in self.n_labeled,
            "n_labeled: all needs draw: split or draw: folds.",
        )
        require(
            self.draw != "folds" or self.repeats > 1,
            "Under draw: folds, repeats is the number of folds. Set it to 2 or more.",
        )
        counts = [count for count in self.n_labeled if count not in (0, "all")]
        fewest = min(counts, default=n_classes)
        trials = "One labelled trial" if fewest == 1 else f"{fewest} labelled trials"
        require(
            fewest >= n_classes or self.draw == "online",
            f"{trials} cannot hold {every_class(n_classes)}. Start n_labeled at {n_classes}.",
        )
        require(
            self.draw != "balanced" or not any(count % n_classes for count in counts),
            "A balanced draw adds trials in pairs, so n_labeled must be even."
            if n_classes == 2
            else "A balanced draw adds one trial of each class at a time, so n_labeled must be "
            f"multiples of {n_classes}.",
        )


def resolve_protocol(
    draw: str = "block",
    n_labeled: Sequence[Any] | None = None,
    repeats: int | None = None,
    sources: str = "other_subjects",
    *,
    n_classes: int = 2,
) -> EvaluationProtocol:
    """Fill in the defaults, which depend on the draw and on the number of classes, and check."""
    if n_labeled is None:
        n_labeled = ["all"] if draw == "folds" else [n * n_classes for n in _LABELS_PER_CLASS]
    counts = sorted({count for count in n_labeled if count != "all"})
    if repeats is None:
        repeats_differ = any(counts) or draw == "online"
        repeats = _FOLDS if draw == "folds" else _REPEATS if repeats_differ else 1
    protocol = EvaluationProtocol(
        draw, [*counts, "all"] if "all" in n_labeled else counts, repeats, sources
    )
    protocol.check(n_classes)
    return protocol


def every_class(n_classes: int) -> str:
    return "both classes" if n_classes == 2 else f"all {n_classes} classes"
