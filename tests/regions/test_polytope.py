"""Against Qhull, and against the moments of a Dirichlet distribution."""

from math import factorial, prod

import numpy as np
import pytest
from scipy.spatial import Delaunay, HalfspaceIntersection

from miparray import Range
from miparray.request import make_request
from miparray.request.region import polytope
from miparray.request.region.polytope import Polytope


def drawn(seed, d):
    weights = np.random.default_rng(seed).integers(-3, 4, (4, d)).astype(float)
    return Polytope.in_unit_cube(weights, weights.sum(axis=1) / 2 + 1)


def as_set(points):
    return set(map(tuple, (points.round(7) + 0).tolist()))


@pytest.mark.parametrize(("seed", "d"), [(seed, d) for seed in range(4) for d in (2, 3, 5)])
def test_vertices_and_the_centroid_are_those_of_qhull(seed, d):
    own = drawn(seed, d)
    vertices = HalfspaceIntersection(np.column_stack([own.weights, -own.most]), np.full(d, 0.5)).intersections
    assert as_set(own.corners) == as_set(vertices) and len(own.corners) == len(as_set(vertices))
    simplices = own.corners[Delaunay(own.corners, qhull_options="QJ").simplices]
    volumes = np.abs(np.linalg.det(simplices[:, 1:] - simplices[:, :1]))
    points, weights = own.rule(1)
    assert weights @ points == pytest.approx(volumes @ simplices.mean(axis=1) / volumes.sum(), abs=1e-6)


def test_a_sample_has_the_moments_of_the_exact_rule():
    own = drawn(1, 4)
    points, weights = own.rule(2)
    assert own.is_integrable(2)
    assert (own.sample**2).T @ own.sample**2 / len(own.sample) == pytest.approx(
        (points.T**2 * weights) @ points**2, rel=0.04
    )


def test_of_too_many_vertices_the_extreme_ones_are_found(monkeypatch):
    every = as_set(drawn(2, 4).corners)
    monkeypatch.setattr(polytope, "_MOST_VERTICES", 5)
    some = drawn(2, 4)
    assert as_set(some.corners) <= every and some.has_volume and not some.is_integrable(1)


def test_the_moments_of_a_simplex_are_dirichlets():
    model = make_request(20, dict.fromkeys("ABCD", Range(0, 1)), mixture="all", model="special-cubic").model
    products = [(), *(term.product for term in model.terms)]

    def mean(product):
        return 6 * prod(factorial(product.count(f)) for f in range(4)) / factorial(3 + len(product))

    assert model.stated_moments() == pytest.approx(
        np.array([[mean(x + y) for x in products] for y in products])
    )
