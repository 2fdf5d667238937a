"""The tests that every data set gets, in a paper's study or a user's."""

from eegtransfer.report.analysis.chance import against_chance
from eegtransfer.report.analysis.comparison import Comparison
from eegtransfer.report.results import Results


class Analysis:
    """One data set's results, set against chance and against each other.

    Attributes
    ----------
    data : Results
        The results.
    chances : dict of AgainstChance
        For each label that has results.
    comparison : Comparison
        The ranking and the pairs.
    is_at_chance : bool
        Whether no method beats chance. Then nothing is ranked and no claim is judged, since one
        comparison in twenty would pass by luck.
    """

    def __init__(self, data: Results) -> None:
        self.data = data
        self.chances = against_chance(data.scores, data.chance)
        self.comparison = Comparison(data.scores, data.metric, data.test, data.study["under_test"])
        self.is_at_chance = not any(result.beats_chance for result in self.chances.values())

    @property
    def order(self) -> list[str]:
        """The labels in the order of a table's rows: by rank, unless nothing is ranked."""
        if self.is_at_chance or self.data.paper:
            return self.data.scores.labels
        return self.comparison.order
