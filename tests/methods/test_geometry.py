import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyriemann.geometry.distance import distance_riemann
from pyriemann.geometry.geodesic import geodesic_riemann
from pyriemann.geometry.mean import mean_riemann
from pyriemann.geometry.tangentspace import tangent_space
from scipy.linalg import expm

from eegtransfer.methods.numerics import distance_bounds, geometry
from eegtransfer.methods.numerics.log_expansion import LogExpansion
from eegtransfer.methods.steps.alignment import MEANS
from eegtransfer.methods.trials import Trials


@st.composite
def matrices(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    count, size = draw(st.integers(2, 12)), draw(st.integers(2, 9))
    roots = random.standard_normal((count, size, 2 * size)) * random.lognormal(
        0, 0.7, (count, size, 1)
    )
    return roots @ roots.mT * 10.0 ** draw(st.integers(-12, 6))


@given(matrices())
def test_packing_keeps_inner_products_and_can_be_undone(stack):
    packed = geometry.pack(stack)
    assert_allclose(packed[0] @ packed[1], np.trace(stack[0] @ stack[1]))
    assert_allclose(geometry.unpack(packed), stack)


@given(matrices())
def test_the_mean_agrees_with_pyriemann(stack):
    theirs = mean_riemann(stack, maxiter=500, tol=1e-10)
    assert distance_riemann(geometry.riemannian_mean(stack), theirs) < 1e-4


@pytest.mark.parametrize("n_added", [0, 1, 60], ids=["none", "a short step", "a long one"])
def test_an_extended_mean_is_the_mean_of_all(n_added):
    roots = np.random.default_rng(0).standard_normal((200 + n_added, 6, 12))
    roots[200:, 0] *= 3
    stack = roots @ roots.mT
    first = geometry.RiemannianMean.from_expansions(
        np.eye(6), [LogExpansion(stack[:200], np.eye(6))]
    )
    extended = first.extended(stack[200:])
    assert distance_riemann(extended.value, mean_riemann(stack, tol=1e-10)) < 1e-5


def test_the_expansion_gives_the_first_two_derivatives_of_the_logarithms():
    random = np.random.default_rng(0)
    roots, step = random.standard_normal((5, 6, 9)), random.standard_normal((6, 6))
    stack, step = roots @ roots.mT, 1e-3 * (step + step.T)

    def log_sum(step):
        return geometry.logarithm(geometry.whiten(stack, expm(step))).sum(axis=0)

    expansion = LogExpansion(stack, np.eye(6))
    odd, even = (log_sum(-step) - log_sum(step)) / 2, (log_sum(-step) + log_sum(step)) / 2
    assert_allclose(expansion.first_order(step), odd, atol=1e-6)
    assert_allclose(expansion.second_order(step), log_sum(0 * step) - even, atol=1e-8)
    assert np.abs(expansion.second_order(step)).max() > 1e-6


@pytest.mark.parametrize("size", [1, 2, 3, 8, 30])
def test_the_bounds_hold_the_squared_distance_also_beside_a_huge_eigenvalue(size):
    random = np.random.default_rng(0)
    logs = random.normal(size=(300, size)) * np.geomspace(1e-4, 2, 300)[:, None]
    logs[1::2, 0] += random.uniform(-9, 9, 150)
    rotations = np.linalg.qr(random.normal(size=(300, size, size)))[0]
    stack = (rotations * np.exp(logs - logs.mean(axis=1, keepdims=True))[:, None]) @ rotations.mT
    spectra = distance_bounds.Spectra.of(stack, np.eye(size))
    for index in (0, 250):
        squared = distance_riemann(np.broadcast_to(stack[index], stack.shape), stack) ** 2
        sums = distance_bounds.power_sums(spectra, np.full(300, index), spectra, np.arange(300))
        lower, upper = distance_bounds.quadrature_bounds(sums, size)
        assert (lower <= squared).all() and (squared <= upper).all()
        assert (distance_bounds.log_euclidean_bounds(spectra, spectra)[index] <= squared).all()
        assert size < 8 or np.median((upper - lower)[::2] / (1 + squared[::2])) < 1e-3


@pytest.mark.parametrize("weakest", [1, 1e-5], ids=["regular", "one nearly singular"])
def test_the_mean_of_a_large_stack_is_as_exact(weakest):
    epochs = np.random.default_rng(0).normal(size=(200, 40, 120))
    epochs[3, 0] *= weakest
    stack = epochs @ epochs.mT
    mean = geometry.riemannian_mean(stack)
    assert distance_riemann(mean, mean_riemann(stack, tol=1e-9)) < 2e-5


def test_the_mean_converges_for_matrices_far_apart():
    random = np.random.default_rng(0)
    rotations = np.linalg.qr(random.standard_normal((6, 5, 5)))[0]
    stack = (rotations * random.lognormal(0, 4, (6, 1, 5))) @ rotations.mT
    centred = geometry.whiten(stack, geometry.riemannian_mean(stack))
    assert np.linalg.norm(geometry.logarithm(centred).mean(axis=0)) < 1e-3


@given(matrices())
def test_distance_geodesic_and_tangent_agree_with_pyriemann(stack):
    first, second = stack[:2]
    whitened = geometry.whiten(stack, first)
    assert_allclose(geometry.distance_to_identity(whitened[1]), distance_riemann(first, second))
    assert (
        distance_riemann(
            geometry.geodesic(first, second, 0.3), geodesic_riemann(first, second, 0.3)
        )
        < 1e-7
    )
    assert_allclose(Trials(whitened).tangent, tangent_space(stack, first), atol=1e-7)


@given(matrices(), st.sampled_from(["EA", "RA"]))
def test_alignment_takes_the_mean_to_the_identity(stack, kind):
    aligned = geometry.whiten(stack, MEANS[kind](stack))
    assert_allclose(MEANS[kind](aligned), np.eye(stack.shape[-1]), atol=1e-4)
