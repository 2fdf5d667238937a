"""One result over a study's data sets: their people as one sample, under the same test."""

from collections.abc import Sequence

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
        The titles of those that share a file with an earlier one. The same trials under other
        names are not twice the evidence.
    comparison : Comparison
        Over all the people of `parts`. One who is in several is averaged over them.
    """

    def __init__(self, analyses: Sequence[Analysis]) -> None:
        self.parts: list[Analysis] = []
        self.left_out: list[str] = []
        seen: set[str] = set()
        for analysis in analyses:
            files = set(analysis.data.description["hashes"].values())
            if files & seen:
                self.left_out.append(analysis.data.title)
            else:
                self.parts.append(analysis)
                seen |= files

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

    def pairs(self, most: int) -> list[Pair]:
        """Compare the focus with up to `most` of its strongest rivals, and with the baseline."""
        comparison = self.comparison
        pairs = [comparison.pair(comparison.focus, rival) for rival in comparison.rivals(most)]
        return [pair for pair in pairs if pair]

    def gaps_by_dataset(self, pair: Pair) -> list[tuple[str, Estimate]]:
        """Estimate a pair's difference on each data set, and give it with that set's title."""
        gaps = []
        for part in self.parts:
            gap = part.data.scores.gap(pair.first, pair.second, metric=self.comparison.metric)
            gaps.append((part.data.title, estimate(gap)))
        return gaps
