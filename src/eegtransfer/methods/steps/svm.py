"""The linear SVM of Dai et al. 2018."""

from dataclasses import dataclass

from eegtransfer.methods.numerics.support_vectors import linear_svms
from eegtransfer.methods.steps.csp import Linear
from eegtransfer.methods.steps.pipeline import Features


@dataclass
class SVM:
    """SVM: a linear support vector machine on the labelled target trials, with no parameters.

    As used by Dai et al. (2018).
    """

    uses_sources = False
    online = True

    def __call__(self, features: Features) -> list[Linear]:
        """Fit one SVM for each set of labels."""
        inputs, classes = [], []
        for cell in range(len(features.target)):
            values, labels, is_target = features.labelled_rows(cell)
            inputs.append(values[is_target].T)
            classes.append(labels[is_target])
        return [Linear(*svm) for svm in linear_svms(inputs, classes)]
