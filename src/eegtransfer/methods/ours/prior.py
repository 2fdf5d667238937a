"""What `recommended` learns from other people: spatial filters, and a prior for its classifier."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from eegtransfer.methods.label_order import are_most_sorted
from eegtransfer.methods.numerics.geometry import Array, riemannian_mean, traces
from eegtransfer.methods.numerics.scatter import RunningScatter
from eegtransfer.methods.ours.features import (
    GENERAL_VARIANCE,
    Features,
    Scaling,
    damping,
    measures_of,
    on_channels,
)
from eegtransfer.methods.ours.pretrained import PretrainedPeople
from eegtransfer.methods.ours.source_ridge import Settings, SourceKnowledge, class_codes
from eegtransfer.methods.steps.alignment import alignment_reference
from eegtransfer.methods.trials import Trials

FILTERS_PER_END = 3  # of the spectrum of a class's pattern
RIDGE, RIDGE_TRIALS = 0.003, 15.0  # The ridge is RIDGE + RIDGE_TRIALS / n_trials.
LEAST_SYMMETRY = 0.55  # how like other people the mirror images must be, where people have 1
PRETRAINED_WEIGHT = 8  # the number of sources that the pretrained people count as, together
STRENGTH_PRIOR = 0.3  # the variance of a person's class difference along the sources' mean one
PERSON_PRIOR = 0.15  # the share of the sources' scatter about that mean which labels may explain
# The usual correlation of two filter features: of any two, and what one filter's have beyond it.
_ALL_FILTERS, _SAME_FILTER = 0.15, 0.25
_LEAST_LIKENESS = 0.95  # of twin filters, which only pretrained people can make unlike
_USUAL_SPREAD = 0.5  # of a log power from trial to trial
_TIE = 1e-6  # Eigenvalues are equal if they differ by less than this share of the largest.


class Source:
    """One source, as far as it can be worked out without the others.

    Attributes
    ----------
    measures : Measures
        Those of its aligned trials.
    scaling : Scaling
        That of its general features.
    general, damping : ndarray, shape (n_trials, n_general) and (n_trials, 1)
        Those features, scaled and damped, and each trial's damping.
    averaging : ndarray, shape (n_classes, n_trials)
        The weights that take the trials to their class means.
    general_means : ndarray, shape (n_classes, n_general)
        The class means of `general`.
    patterns : ndarray, shape (n_classes, n_channels, n_channels)
        How each class's mean covariance departs from the mean of the classes.
    """

    def __init__(self, trials: Trials, picks: Array, bands: Array) -> None:
        aligned = align(on_channels(trials, picks))[1]
        self.measures = measures_of(aligned, bands)
        self.scaling = Scaling.of_general(self.measures.general, self.measures.n_tangent)
        general = self.scaling(self.measures.general)
        self.damping = damping(general)
        self.general = self.damping * general
        self.averaging = trials.membership / trials.class_counts[:, None]
        self.general_means = self.averaging @ self.general
        levels = traces(aligned.covariances) / aligned.rank
        means = np.tensordot(self.averaging / levels, aligned.covariances, axes=1)
        self.patterns = tempered(means - means.mean(axis=0))


def align(trials: Trials, rows: Array | None = None) -> tuple[Array, Trials]:
    """Give the Riemannian mean of each session, or of these rows of it, and the aligned trials."""
    if rows is None:
        reference = trials.cached("mean", lambda: alignment_reference(trials, riemannian_mean))
    else:
        reference = alignment_reference(trials.take(rows), riemannian_mean)
    return reference, trials.whitened(reference)


def tempered(patterns: Array) -> Array:
    """Scale a person's patterns by the root of their size, so that no one person sets the filters."""
    return patterns / np.sqrt(np.linalg.norm(patterns) + 1e-12)


def mirrored_classes(patterns: Array, mirror: Array) -> Array | None:
    """Find what the classes become when the hemispheres are swapped.

    Left and right hand trade places, while movement and rest stay. The measure is how well one
    person's mirror image agrees with the other people, against how well the person does.

    Parameters
    ----------
    patterns : ndarray, shape (n_sources, n_classes, n_channels, n_channels)
        Each source's `Source.patterns`.
    mirror : ndarray, shape (n_channels,)
        The order that the channels take in a mirror image.

    Returns
    -------
    ndarray, shape (n_classes,), or None
        The classes' new order, or None if mirror images are unlike real people.
    """
    others = patterns.sum(axis=0) - patterns
    agreement = np.vdot(patterns, others)
    if agreement <= 0 or np.array_equal(mirror, np.arange(len(mirror))):
        return None
    images = patterns[:, :, mirror][:, :, :, mirror]
    by_pair = np.tensordot(images, others, axes=([0, 2, 3], [0, 2, 3]))
    orders = [np.arange(len(by_pair))]
    for first, second in combinations(orders[0], 2):
        orders.append(orders[0].copy())
        orders[-1][[first, second]] = second, first
    best = max(orders, key=lambda order: np.trace(by_pair[order]))
    return best if np.trace(by_pair[best]) >= LEAST_SYMMETRY * agreement else None


def spatial_filters(patterns: Array) -> Array:
    """Take the eigenvectors at both ends of each class's pattern, as the columns of one matrix.

    Eigenvectors that share an eigenvalue are left out, since rounding would choose them. With
    mirror images, every midline channel adds such an eigenvalue of zero.
    """
    filters = []
    for pattern in patterns[:1] if len(patterns) == 2 else patterns:
        values, vectors = np.linalg.eigh(pattern)
        is_tied = np.abs(values[:, None] - values) <= _TIE * np.abs(values).max()
        is_kept = (is_tied.sum(axis=1) == 1) | is_tied.all()
        is_kept[FILTERS_PER_END:-FILTERS_PER_END] = False
        filters.append(vectors[:, is_kept])
    return np.hstack(filters)


class Prior(SourceKnowledge):
    """The spatial filters, and what a `TargetRidge` needs of the sources under them.

    Parameters
    ----------
    sources : sequence of Trials
        The sources. There may be none if there are `pretrained` people.
    pretrained : PretrainedPeople or None
        The shipped statistics.
    picks, bands : ndarray
        The channels and the narrow bands, as for `on_channels` and `Measures`.
    mirror : ndarray, shape (n_channels,)
        The order that the channels take in a mirror image.
    settings : Settings
        The classifier's settings.

    Attributes
    ----------
    filters : ndarray, shape (n_channels, n_filters)
    image_classes : ndarray or None
        The result of `mirrored_classes`. Unless it is None, mirror images serve as sources too.
    """

    def __init__(
        self,
        sources: Sequence[Trials],
        pretrained: PretrainedPeople | None,
        picks: Array,
        bands: Array,
        mirror: Array,
        settings: Settings,
    ) -> None:
        self.bands, self.settings, self._mirror = bands, settings, mirror
        self.codes = class_codes(sources[0].n_classes if sources else 2)
        self.are_sorted = are_most_sorted([source.labels for source in sources])
        shares = [source.class_counts / len(source) for source in sources]
        self.class_shares = np.mean(shares or [np.full(2, 0.5)], axis=0)
        self._sources = [_prepared(source, picks, bands) for source in sources]
        weight = PRETRAINED_WEIGHT if pretrained else 0
        share = weight / (weight + len(sources))

        self.image_classes: Array | None = None
        patterns = np.zeros(())
        if sources:
            patterns = (1 - share) * self._mean_patterns()
        if pretrained:
            patterns = patterns + share * np.mean(list(map(tempered, pretrained.patterns)), axis=0)
        self.filters = spatial_filters(patterns)
        if self._likeness_of_filters().max(axis=1).min() < _LEAST_LIKENESS:
            self.image_classes = None

        # Each kind of source gives its weight, its people's class differences, and a metric.
        kinds = []
        if sources:
            # All targets but one have the same first source, so the running sum is kept there.
            key = (picks.tobytes(), bands.tobytes())
            scatter = sources[0].cached("general scatter", RunningScatter, given=key)
            kinds.append((1 - share, *self._from_trials(scatter)))
        if pretrained:
            kinds.append((share, *self._from_statistics(pretrained)))
        self._pool(kinds)

    def solve(self, vectors: Array) -> Array:
        """Multiply vectors, of shape (n_vectors, n_features), by the inverse of the metric."""
        return cho_solve(self._factor, vectors.T, check_finite=False).T

    def usual_features(self, n_general: int) -> Features:
        """Give the features of a person who has too few trials for a scaling of their own."""
        if self._sources:
            general = _mean_scaling([source.scaling for source in self._sources])
            return Features(self.bands, self.filters, _mean_scaling(self._scalings), general)
        scalings = []
        for size in (self.mean.shape[1] - n_general, n_general):
            scalings.append(Scaling(np.zeros(size), np.full(size, _USUAL_SPREAD * np.sqrt(size))))
        return Features(self.bands, self.filters, *scalings)

    def _mean_patterns(self) -> Array:
        patterns = np.array([source.patterns for source in self._sources])
        self.image_classes = mirrored_classes(patterns, self._mirror)
        mean = patterns.mean(axis=0)
        if self.image_classes is None:
            return mean
        return (mean + mean[self.image_classes][:, self._mirror][:, :, self._mirror]) / 2

    def _from_trials(self, running: RunningScatter) -> tuple[Array, Array]:
        """Give each source's class differences, and the vectors' covariance plus the ridge."""
        means, scatter = self._moments(running)
        n_trials = sum(len(source.general) for source in self._sources)
        if self.image_classes is not None:
            order = self._image_order(len(scatter))
            means = np.concatenate([means, means[:, self.image_classes][..., order]])
            scatter += scatter.take(order, axis=0).take(order, axis=1)
            n_trials *= 2
        scatter /= n_trials
        scatter[np.diag_indices_from(scatter)] += RIDGE + RIDGE_TRIALS / n_trials
        return self.codes.T @ means / len(self.codes), scatter

    def _moments(self, running: RunningScatter) -> tuple[Array, Array]:
        """Give the class means of each source's vectors, and the sum of all outer products."""
        means, all_filtered, self._scalings = [], [], []
        across = np.zeros(())
        for source in self._sources:
            filtered = source.measures.filter_features(self.filters)
            self._scalings.append(Scaling.of_filters(filtered))
            filtered = source.damping * self._scalings[-1](filtered)
            all_filtered.append(filtered)
            means.append(np.hstack([source.averaging @ filtered, source.general_means]))
            across = across + filtered.T @ source.general
        filtered = np.concatenate(all_filtered)
        lower = running.of([source.general for source in self._sources])
        general = lower + lower.T
        np.fill_diagonal(general, lower.diagonal())
        return np.array(means), np.block([[filtered.T @ filtered, across], [across.T, general]])

    def _image_order(self, n_features: int) -> Array:
        """Give the order that the features take in a mirror image. Each filter becomes its twin."""
        general = self._sources[0].measures.general_order(self._mirror)
        filtered = np.arange(n_features - len(general)).reshape(self.filters.shape[1], -1)
        twins = self._likeness_of_filters().argmax(axis=1)
        return np.concatenate([filtered[twins].ravel(), filtered.size + general])

    def _likeness_of_filters(self) -> Array:
        """Give the absolute cosine of each filter's mirror image with each filter."""
        return np.abs(self.filters[self._mirror].T @ self.filters)

    def _from_statistics(self, pretrained: PretrainedPeople) -> tuple[Array, Array]:
        """Give what `_from_trials` does, for people of whom only the class means are known.

        Those say nothing of the general features, nor of a covariance, so the usual one is taken.
        """
        log_ratios = pretrained.log_power_ratios(self.filters)
        n_people, n_filters, n_views = log_ratios.shape
        n_filtered, n_general = n_filters * n_views, pretrained.n_general
        differences = np.zeros((n_people, 1, n_filtered + n_general))
        differences[:, 0, :n_filtered] = log_ratios.reshape(n_people, -1) / 2
        differences /= _USUAL_SPREAD * np.sqrt(n_filtered)

        same_filter = np.kron(np.eye(n_filters), np.ones((n_views, n_views)))
        correlations = _ALL_FILTERS + _SAME_FILTER * same_filter
        np.fill_diagonal(correlations, 1)
        metric = GENERAL_VARIANCE / n_general * np.eye(n_filtered + n_general)
        metric[:n_filtered, :n_filtered] = correlations / n_filtered
        return differences, metric + RIDGE * np.eye(len(metric))

    def _pool(self, kinds: Sequence[tuple[float, Array, Array]]) -> None:
        self.mean = np.sum([share * people.mean(axis=0) for share, people, _ in kinds], axis=0)
        metric = kinds[0][2]
        if len(kinds) > 1:
            metric = np.sum([share * part for share, _, part in kinds], axis=0)
        self._factor = cho_factor(metric.T, lower=True, overwrite_a=True, check_finite=False)
        rows = [np.sqrt(STRENGTH_PRIOR / len(self.mean)) * self.mean]
        for share, people, _ in kinds:
            deviations = np.concatenate(people - people.mean(axis=0))
            rows.append(np.sqrt(share * PERSON_PRIOR / len(deviations)) * deviations)
        self.deviations = np.concatenate(rows) * np.sqrt(sum(map(len, rows)))


def _prepared(source: Trials, picks: Array, bands: Array) -> Source:
    key = (picks.tobytes(), bands.tobytes())
    return source.cached("source", lambda: Source(source, picks, bands), given=key)


def _mean_scaling(scalings: Sequence[Scaling]) -> Scaling:
    centre = np.mean([scaling.centre for scaling in scalings], axis=0)
    return Scaling(centre, np.mean([scaling.spread for scaling in scalings], axis=0))
