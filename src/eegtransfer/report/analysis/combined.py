"""One result over a study's data sets: their people as one sample, under the same test."""

from collections.abc import Mapping, Sequence
from typing import Any

from eegtransfer.evaluation.statistics import Estimate, estimate
from eegtransfer.report.analysis.comparison import Comparison, Pair
from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.scores import pooled


class Combined:
    """The comparison of methods over the subjects of several data sets.

    Attributes
    ----------
    parts : list of Analysis
        The data sets that are combined.
    left_out : list of str
        The titles of those that share a target's files with an earlier one. The same trials under other
        names are not twice the evidence.
    comparison : Comparison
        Over all the people of `parts`. One who is in several is averaged over them.
    """

    def __init__(self, analyses: Sequence[Analysis]) -> None:
        self.parts: list[Analysis] = []
        self.left_out: list[str] = []
        seen: list[set[str]] = []
        for analysis in analyses:
            targets = _files_of_targets(analysis.data.description)
            # One file alone proves nothing, since people can have the same sidecar or header.
            if any(files <= other or other <= files for files in targets for other in seen):
                self.left_out.append(analysis.data.title)
            else:
                self.parts.append(analysis)
                seen += targets

        first = analyses[0].data
        metrics = {part.data.metric for part in self.parts}
        metric = "balanced_accuracy" if len(metrics) > 1 else first.metric
        scores = pooled([part.data.scores for part in self.parts])
        above_chance, under_test = set(), []
        for part in self.parts:
            above_chance |= set(part.comparison.above_chance)
            under_test += part.comparison.under_test
        baseline = first.study["baseline"]
        self.comparison = Comparison(scores, metric, above_chance, first.test, under_test, baseline)

    @property
    def obstacle(self) -> str:
        """Why there is no combined result, or an empty string if there is one."""
        if len(self.parts) < 2:
            return "the data sets share files"
        if all(part.is_at_chance for part in self.parts):
            return "no method beats chance on any data set"
        if not self.comparison.pairs:
            return "no two methods have results on all the data sets"
        return ""

    def gaps_by_dataset(self, pair: Pair) -> list[tuple[str, Estimate]]:
        """Estimate a pair's difference on each data set, and give it with that set's title."""
        gaps = []
        for part in self.parts:
            gap = part.data.scores.gap(pair.first, pair.second, metric=self.comparison.metric)
            gaps.append((part.data.title, estimate(gap)))
        return gaps


def _files_of_targets(description: Mapping[str, Any]) -> list[set[str]]:
    """Give the hashes of each target's files, which are listed as ``lab, subject 3, file 1``."""
    of_sources = tuple(f"{name}, subject " for name in description["source_titles"])
    by_subject: dict[str, set[str]] = {}
    for place, digest in description["hashes"].items():
        if not place.startswith(of_sources):
            by_subject.setdefault(place.rsplit(", file ", 1)[0], set()).add(digest)
    return list(by_subject.values())
