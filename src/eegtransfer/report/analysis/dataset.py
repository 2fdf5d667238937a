"""The tests that every data set gets, in a paper's study or a user's."""

from eegtransfer.config.exhibits import is_compared, methods_under_test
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
    is_compared : bool
        Whether the report ranks the methods. It does not for a paper's own methods alone.
    """

    def __init__(self, data: Results) -> None:
        self.data = data
        self.chances = against_chance(data.scores, data.chance)
        above_chance = [label for label, result in self.chances.items() if result.beats_chance]
        self.is_at_chance = not above_chance
        self.is_compared = is_compared(data.study, data.description)
        self.comparison = Comparison(
            data.scores,
            data.metric,
            above_chance,
            data.test,
            methods_under_test(data.study, data.description),
            data.study["baseline"],
        )

    @property
    def order(self) -> list[str]:
        """The labels in the order of a table's rows: by rank, unless nothing is ranked."""
        if self.is_at_chance or not self.is_compared:
            return self.data.scores.labels
        return self.comparison.order
