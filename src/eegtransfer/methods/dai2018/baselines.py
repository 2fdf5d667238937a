"""The simpler baselines of Dai et al. 2018, and the steps that all of them share.

Covariances are trace-normalised. The sources shape the filters, and a linear SVM is trained on
the labelled target trials, which also choose among the filter's settings.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.methods.base import Method, Model, require_every_class
from eegtransfer.methods.folds import choose_by_cross_validation
from eegtransfer.methods.he2017.cm1 import composite_means
from eegtransfer.methods.numerics.geometry import Array, distance_to_identity, whiten
from eegtransfer.methods.numerics.support_vectors import linear_svms
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.steps.csp import FilterModel, Linear, csp_filters, log_variances
from eegtransfer.methods.trials import Labelled, Trials

Setting = Mapping[str, float]


def svm_models(filters: Sequence[Array], training: Sequence[Trials | Pool]) -> list[FilterModel]:
    """Fit a linear SVM for each set of filters, on the log-variances of its training set.

    Parameters
    ----------
    filters : sequence of ndarray, shape (rank, n_filters)
    training : sequence of Trials or Pool
        The labelled trials for each set of filters.
    """
    features = [log_variances(f, t.packed) for f, t in zip(filters, training, strict=True)]
    svms = linear_svms(features, [trials.labels for trials in training])
    return [FilterModel(f, Linear(*svm)) for f, svm in zip(filters, svms, strict=True)]


def nearest_sources(sources: Sequence[Trials], target: Trials, count: int) -> list[Trials]:
    """Give the `count` sources whose mean covariance is nearest to the target's, nearest first.

    The distance is the Riemannian one, and no label is used.
    """
    means = np.array([source.class_sums.sum(axis=0) / len(source) for source in sources])
    distances = distance_to_identity(whiten(means, target.covariances.mean(axis=0)))
    return [sources[index] for index in np.argsort(distances)[:count]]


@dataclass
class TargetCSP(Method):
    """targetCSP: common spatial patterns of the target alone, the CSP of Dai et al. 2018.

    The paper's other baselines are subclasses, which change the filters.

    Parameters
    ----------
    n_filters : int
        The number of filters, half from each end of the spectrum.
    """

    n_filters: int = 6

    per_source = True
    n_folds = 5

    def fit(self, sources: Sequence[Trials]) -> None:
        """Keep the sources, with each covariance divided by its trace."""
        self.sources = tuple(source.trace_normalised for source in sources)

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Choose a setting on the labelled trials, and train on all of them with it."""
        require_every_class(labelled)
        trials = target.with_labels(labelled).trace_normalised
        setting = self.best_setting(trials)
        [model] = self.train(trials, [setting])
        model.choices = setting
        return model

    def best_setting(self, labelled: Trials) -> Setting:
        """Choose among the settings by cross-validation on the labelled target trials."""
        settings = self.settings()

        def held_out_scores(held_out: Array) -> Array:
            training, test = labelled.take(~held_out), labelled.take(held_out)
            return np.array([model.scores(test) for model in self.train(training, settings)])

        return choose_by_cross_validation(settings, labelled.labels, self.n_folds, held_out_scores)

    def train(self, labelled: Trials, settings: Sequence[Setting]) -> list[FilterModel]:
        """Fit the filters and the SVM once for each setting."""
        filters = [self.filters(labelled.class_means, setting) for setting in settings]
        return svm_models(filters, [labelled] * len(settings))

    def settings(self) -> Sequence[Setting]:
        """List the settings to choose from. Plain CSP has nothing to set."""
        return [{}]

    def filters(self, class_means: Array, setting: Setting) -> Array:
        """Turn the target's class means (2, rank, rank) into filters (rank, n_filters)."""
        return csp_filters(class_means, self.n_filters)


@dataclass
class SubjectToSubject(TargetCSP):
    """SJ-to-SJ: CSP for subject-to-subject transfer (Kang, Nam and Choi 2009).

    The filters are those of CM1, whose class means take in the sources' by their likeness.

    Parameters
    ----------
    n_filters : int
        The number of filters, half from each end of the spectrum.
    """

    def filters(self, class_means: Array, setting: Setting) -> Array:
        """Find CSP filters of the target's class means, blended half and half with the sources'."""
        return csp_filters(composite_means(class_means, self.sources, 0.5), self.n_filters)


@dataclass
class ShrunkCSP(TargetCSP):
    """shrunkCSP: regularised CSP (Lotte and Guan 2011), the RCSP of Dai et al. 2018.

    Each class mean is shrunk toward the sources', by a cross-validated amount.

    Parameters
    ----------
    n_filters : int
        The number of filters, half from each end of the spectrum.
    """

    def settings(self) -> Sequence[Setting]:
        """List the sources' shares, from 0 to 0.9."""
        return [{"source_share": tenths / 10} for tenths in range(10)]

    def filters(self, class_means: Array, setting: Setting) -> Array:
        """Find CSP filters of the target's class means, shrunk toward the sources' average."""
        generic = np.mean([source.class_means for source in self.sources], axis=0)
        shrunk = class_means + setting["source_share"] * (generic - class_means)
        return csp_filters(shrunk, self.n_filters)
