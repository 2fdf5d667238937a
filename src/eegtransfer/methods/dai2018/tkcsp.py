"""Transfer kernel CSP, as we read it: the printed kernel's size does not fit the filters.

With time samples as the examples, the linear kernel of Algorithm 2 is a map on the channels.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.base import DataShape, Method, Model, predicted_classes
from eegtransfer.methods.dai2018.baselines import nearest_sources, svm_models
from eegtransfer.methods.folds import choose_by_cross_validation
from eegtransfer.methods.numerics.geometry import Array, pack, unpack
from eegtransfer.methods.numerics.quadratic import minimise_quadratic
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.steps.csp import FilterModel, csp_filters
from eegtransfer.methods.steps.ensemble import EnsembleModel
from eegtransfer.methods.trials import Labelled, Trials

# Past the first number of sources, subsets are those of the few nearest, as many as the paper had.
MAX_SOURCES_FOR_SUBSETS, N_NEAREST_SOURCES = 12, 4


def source_subsets(n_sources: int) -> list[tuple[int, ...]]:
    """List the subsets of the sources in the order of the paper's Table 2: by size, then source."""
    subsets: list[tuple[int, ...]] = []
    for size in range(1, n_sources + 1):
        subsets.extend(combinations(range(n_sources), size))
    return subsets


def damped_spectrum(quadratic: Array, linear: Array, damping: float) -> Array:
    """Solve equation 9: minimise `x' Q x - 2 r' x` with `x[i] >= damping x[i + 1] >= 0`.

    Parameters
    ----------
    quadratic : ndarray, shape (rank, rank)
        Q.
    linear : ndarray, shape (rank,)
        r.
    damping : float
        The paper's zeta.

    Returns
    -------
    ndarray, shape (rank,)
        The eigenvalues x of the learned kernel.
    """
    order = np.arange(len(linear))
    # Every feasible x is a non-negative mix of these columns, which turns constraints to bounds.
    rays = np.triu(np.tile(damping ** -order[:, None].astype(float), len(linear)))
    rays /= np.sqrt(np.einsum("ij,ij->j", rays, quadratic @ rays))
    pull = rays.T @ linear
    return rays @ minimise_quadratic(rays.T @ quadratic @ rays, pull / pull.max()) * pull.max()


def kernel_map(target_mean: Array, source_mean: Array, damping: float) -> Array:
    """Find the map M on the channels, by which a trial's covariance C becomes `M' C M`.

    Parameters
    ----------
    target_mean, source_mean : ndarray, shape (rank, rank)
        The two subjects' mean covariances.
    damping : float
        As in `damped_spectrum`.

    Returns
    -------
    ndarray, shape (rank, rank)
    """
    values, vectors = np.linalg.eigh(target_mean)
    basis = (vectors / np.sqrt(values))[:, ::-1]
    carried = source_mean @ basis
    spectrum = damped_spectrum((basis.T @ carried) ** 2, (carried**2).sum(axis=0), damping)
    return basis * np.sqrt(np.maximum(spectrum, 1e-8 * spectrum[0]))  # keeps M invertible


@dataclass
class TransferKernelCSP(Method):
    """TKCSP: transfer kernel common spatial patterns (Dai et al. 2018).

    Each source gives one CSP and linear SVM, trained on its trials and the labelled target trials
    after a map that matches the two subjects' mean covariances. Their scores are averaged. The map
    is a rotation, to which CSP is blind, unless the damping binds.

    Parameters
    ----------
    n_filters : int
        The number of filters, half from each end of the spectrum.
    damping : float
        The least ratio of one eigenvalue of the learned kernel to the next (equation 9).
    subset : "all", "cv" or int
        The sources that take part: all, the subset that cross-validation on the labelled trials
        chooses, or the one with this number in the order of the paper's Table 2. More than 12
        sources have too many subsets. The subsets are then the 15 of the 4 sources whose mean
        covariance is nearest to the target's, numbered from the nearest.
    target_labels : bool
        False trains on the sources alone, as the paper's Problem 3 has it.
    transfer : bool
        False leaves the map out, and records how many of the predictions for the unlabelled
        trials that changes.
    """

    n_filters: int = 6
    damping: float = 1.1
    subset: int | str = "all"
    target_labels: bool = True
    transfer: bool = True

    online = False
    per_source = True

    def __post_init__(self) -> None:
        require(self.damping >= 1, "damping must be at least 1.")
        require(
            isinstance(self.subset, int) or self.subset in ("all", "cv"),
            f"subset must be all, cv or a number, not '{self.subset}'.",
        )
        require(
            self.target_labels or self.subset != "cv",
            "subset: cv chooses on the target's labels, so it needs target_labels: true.",
        )

    def check(self, size: DataShape) -> None:
        """Refuse the number of a subset that does not exist."""
        super().check(size)
        n_listed = size.n_sources
        if n_listed > MAX_SOURCES_FOR_SUBSETS:
            n_listed = N_NEAREST_SOURCES
        require(
            isinstance(self.subset, str) or self.subset < 2**n_listed,
            f"{size.n_sources} sources have no subset number {self.subset}. Lower it to "
            f"{2**n_listed - 1} at most.",
        )

    def fit(self, sources: Sequence[Trials]) -> None:
        """Keep the sources, with each covariance divided by its trace."""
        self.sources = tuple(source.trace_normalised for source in sources)

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Choose the sources, and average the models that each gives with the labelled trials."""
        target = target.trace_normalised
        unlabelled = np.delete(np.arange(len(target)), labelled.indices)
        if not self.target_labels:
            labelled = labelled.take(np.arange(0))
        sources = self._chosen_sources(target, labelled)

        def ensemble(transfer: bool) -> Model:
            members = self._members(sources, target, labelled, transfer)
            return EnsembleModel(tuple(members), np.full(len(members), 1 / len(members)))

        model = ensemble(self.transfer)
        choices: dict[str, float | str] = {"sources": " + ".join(s.name for s in sources)}
        if not self.transfer:
            plain = predicted_classes(model.scores(target))
            mapped = predicted_classes(ensemble(transfer=True).scores(target))
            choices["changed_predictions"] = int((plain != mapped)[unlabelled].sum())
        model.choices = choices
        return model

    def _chosen_sources(self, target: Trials, labelled: Labelled) -> Sequence[Trials]:
        if self.subset == "all" or (self.subset == "cv" and labelled.smallest_class < 2):
            return self.sources
        listed: Sequence[Trials] = self.sources
        if len(listed) > MAX_SOURCES_FOR_SUBSETS:
            nearest = partial(nearest_sources, self.sources, target, N_NEAREST_SOURCES)
            listed = target.cached("nearest sources", nearest, given=self.sources)
        subsets = source_subsets(len(listed))

        def held_out_scores(held_out: Array) -> Array:
            trials = target.take(labelled.indices[held_out])
            members = self._members(listed, target, labelled.take(~held_out), self.transfer)
            scores = np.array([member.scores(trials) for member in members])
            return np.array([scores[list(subset)].mean(axis=0) for subset in subsets])

        if isinstance(self.subset, int):
            chosen = subsets[min(self.subset, len(subsets)) - 1]  # TS may have dropped a source
        else:
            chosen = choose_by_cross_validation(subsets, labelled.labels, 5, held_out_scores)
        return [listed[index] for index in chosen]

    def _members(
        self, sources: Sequence[Trials], target: Trials, labelled: Labelled, transfer: bool
    ) -> list[FilterModel]:
        """Give one model for each source. Every subset that holds the source shares it."""
        given = (self.sources, self.damping, self.n_filters)
        known: dict[tuple[bool, bytes], dict[Trials, FilterModel]]
        known = target.cached("members", dict, given)
        key = transfer, labelled.indices.tobytes() + labelled.labels.tobytes()
        models = known.setdefault(key, {})
        if missing := [source for source in sources if source not in models]:
            trials = target.with_labels(labelled)
            pools, filters = [], []
            for source in missing:
                mapping = self._map(source, target) if transfer else np.eye(target.rank)
                pools.append(Pool([source, trials]))
                filters.append(self._filters(pools[-1], mapping))
            models.update(zip(missing, svm_models(filters, pools), strict=True))
        return [models[source] for source in sources]

    def _map(self, source: Trials, target: Trials) -> Array:
        maps: dict[Trials, Array] = target.cached("kernel maps", dict, (self.sources, self.damping))
        if source not in maps:
            target_mean, source_mean = (t.covariances.mean(axis=0) for t in (target, source))
            maps[source] = kernel_map(target_mean, source_mean, self.damping)
        return maps[source]

    def _filters(self, pool: Pool, mapping: Array) -> Array:
        # No trial is mapped: its new trace only weights it in the mean, and features ignore scale.
        mapped_traces = pool.packed @ pack(mapping @ mapping.T)
        sums = unpack((pool.membership / mapped_traces) @ pool.packed)
        means = mapping.T @ sums @ mapping / pool.class_counts[:, None, None]
        return mapping @ csp_filters(means, self.n_filters)
