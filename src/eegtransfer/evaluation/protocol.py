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

    Attributes
    ----------
    draw : {"block", "random", "balanced", "split", "folds", "online"}
        How the labelled trials and the test trials are chosen.
    n_labeled : sequence
        The numbers of labelled target trials, rising. The last may be "all".
    repeats : int
        The number of draws for each target. Under ``draw: folds``, each is one of the folds.
    sources : sequence of str
        Any of ``other_subjects``, ``other_sessions``, ``pretrained`` and other data sets' names.
    n_sources : sequence of int
        The numbers of sources that each repeat draws, rising. If it is empty, all are used.
    """

    draw: str = "block"
    n_labeled: Sequence[Any] = (0, 4, 8, 12, 16, 20)
    repeats: int = _REPEATS
    sources: Sequence[str] = ("other_subjects",)
    n_sources: Sequence[int] = ()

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
    sources: Sequence[str] = ("other_subjects",),
    n_sources: Sequence[int] = (),
    *,
    n_classes: int = 2,
) -> EvaluationProtocol:
    """Fill in a protocol's defaults, and refuse one that no data could satisfy.

    Parameters
    ----------
    draw, n_labeled, repeats, sources, n_sources
        As for `EvaluationProtocol`. By default there are 0 to 10 labels for each class and 10
        repeats, or 5 folds with all their labels. Draws that cannot differ are made once.
    n_classes : int
        The number of classes.
    """
    if n_labeled is None:
        n_labeled = ["all"] if draw == "folds" else [n * n_classes for n in _LABELS_PER_CLASS]
    counts = sorted({count for count in n_labeled if count != "all"})
    if repeats is None and draw == "folds":
        repeats = _FOLDS
    elif repeats is None:
        repeats = _REPEATS if any(counts) or n_sources or draw == "online" else 1
    if "all" in n_labeled:
        counts.append("all")
    protocol = EvaluationProtocol(
        draw, counts, repeats, tuple(sources), tuple(sorted({*n_sources}))
    )
    protocol.check(n_classes)
    return protocol


def every_class(n_classes: int) -> str:
    """Write "both classes" or the like, for a message."""
    return "both classes" if n_classes == 2 else f"all {n_classes} classes"
