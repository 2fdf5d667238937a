"""BL2 of He and Wu 2017: CSP and LDA on the sources, whatever labels the target has."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from eegtransfer.methods.base import Method, Model
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.steps.csp import FilterModel
from eegtransfer.methods.steps.lda import csp_lda
from eegtransfer.methods.trials import Labelled, Trials


def source_model(source: Trials, n_filters: int) -> FilterModel:
    """Give the CSP and LDA of one source alone, which are fitted once for all targets."""
    return source.cached("csp-lda", partial(csp_lda, source, n_filters), given=n_filters)


@dataclass
class SourceOnly(Method):
    """BL2: baseline 2 of He and Wu (2017), which is trained on the sources alone.

    It is common spatial patterns (CSP) and linear discriminant analysis (LDA) of their pooled
    trials.

    Parameters
    ----------
    n_filters : int
        The number of CSP filters.
    """

    n_filters: int = 6

    def fit(self, sources: Sequence[Trials]) -> None:
        """Fit CSP and LDA on the pooled sources."""
        super().fit(sources)
        self.model = csp_lda(Pool(sources), self.n_filters)

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Give the sources' model, which takes nothing from the target."""
        return self.model
