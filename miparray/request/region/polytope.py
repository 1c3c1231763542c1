"""The part of a unit cube that linear inequalities leave: its corners, its faces, and means over it."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations_with_replacement
from math import comb, factorial

import numpy as np
from numpy.typing import NDArray

from ...runtime.arrays import Matrix

_TOLERANCE = 1e-9
_MOST_VERTICES = 3_000
_RANDOM_DIRECTIONS = 150
_MOST_FACES = 2_000
_MOST_SIMPLICES = 2_000
_MOST_NODES = 150_000
_CHAINS = 4_000
_POINTS_PER_CHAIN = 16


class _TooMany(Exception):
    pass


@dataclass(frozen=True, eq=False)
class Polytope:
    """The points x with `weights` @ x <= `most`. The rows have length 1, and include the cube's faces."""

    weights: Matrix
    most: Matrix

    @classmethod
    def in_unit_cube(cls, weights: Matrix, most: Matrix) -> "Polytope":
        d = weights.shape[1]
        lengths = np.linalg.norm(weights, axis=1)
        lengths[lengths < _TOLERANCE * np.maximum(np.abs(most), _TOLERANCE)] = 1
        rows = np.vstack([-np.eye(d), weights / lengths[:, None], np.eye(d)])
        return cls(rows, np.concatenate([np.zeros(d), most / lengths, np.ones(d)]))

    @property
    def dimension(self) -> int:
        return self.weights.shape[1]

    @cached_property
    def corners(self) -> Matrix:
        """All vertices or, of very many, the farthest along each axis and in some other directions."""
        return self._extremes() if self._vertices is None else self._vertices

    @property
    def has_all_corners(self) -> bool:
        return self._vertices is not None

    @property
    def has_volume(self) -> bool:
        corners = self.corners
        return len(corners) > 0 and np.linalg.matrix_rank(corners - corners[0], 1e-7) == self.dimension

    @cached_property
    def centres(self) -> Matrix:
        """Those of the whole, and of its edges, facets and smallest other faces; of very many, a sample."""
        touches, generator = self._touches(self.corners), np.random.default_rng(0)
        shared = touches.astype(np.float32) @ touches.T.astype(np.float32)
        pairs = generator.permutation(np.argwhere(np.triu(shared >= self.dimension - 1, 1)))[:_MOST_FACES]
        edges = touches[pairs[:, 0]] & touches[pairs[:, 1]]
        wider = generator.choice(edges, _MOST_FACES) if len(edges) else edges
        wider = wider & generator.choice(touches, len(wider))
        rows = len(self.most)
        faces = np.unique(np.vstack([np.eye(rows + 1, rows, dtype=bool), edges, wider]), axis=0)
        members = (faces.astype(np.float32) @ (~touches).T.astype(np.float32)) == 0
        members = members[members.sum(axis=1) > 1]
        return members @ self.corners / members.sum(axis=1)[:, None]

    @cached_property
    def sample(self) -> Matrix:
        """Seeded points that are spread uniformly, by hit-and-run. Any leading part is such a sample too."""
        generator, corners = np.random.default_rng(0), self.corners
        picks = generator.integers(len(corners), size=(_CHAINS, self.dimension + 1))
        shares = generator.dirichlet(np.ones(self.dimension + 1), _CHAINS)
        points = 0.9 * np.einsum("ij,ijk->ik", shares, corners[picks]) + 0.1 * corners.mean(axis=0)
        spacing, found = min(self.dimension, 10), []
        for turn in range(-8, _POINTS_PER_CHAIN):
            # Directions that follow the shape keep the chains moving in a thin region.
            shape = np.linalg.qr(points - points.mean(axis=0), mode="r")
            for _ in range(spacing):
                directions = generator.standard_normal(points.shape) @ shape
                slack = np.maximum(self.most[:, None] - self.weights @ points.T, 1e-300)
                rates = self.weights @ directions.T / slack
                steps = generator.uniform(1 / rates.min(axis=0), 1 / rates.max(axis=0))
                points = points + directions * steps[:, None]
            if turn >= 0:
                found.append(points)
        return np.vstack(found)

    def is_integrable(self, degree: int) -> bool:
        """Whether `rule` is exact for polynomials of twice this degree, and no sample."""
        nodes = comb(self.dimension + degree + 1, degree)
        return self.simplices is not None and len(self.simplices) * nodes <= _MOST_NODES

    def rule(self, degree: int) -> tuple[Matrix, Matrix]:
        """Points, and weights that add up to 1, for the mean of a product of two polynomials."""
        if not self.is_integrable(degree):
            return self.sample, np.full(len(self.sample), 1 / len(self.sample))
        simplices = self.corners[np.array(self.simplices)]
        volumes = np.abs(np.linalg.det(simplices[:, 1:] - simplices[:, :1]))
        shares, weights = _grundmann_moeller(self.dimension, degree)
        return (shares @ simplices).reshape(-1, self.dimension), np.kron(volumes / volumes.sum(), weights)

    def _touches(self, points: Matrix) -> NDArray[np.bool_]:
        return np.abs(points @ self.weights.T - self.most) < _TOLERANCE

    @cached_property
    def _vertices(self) -> Matrix | None:
        """By double description: each row in turn cuts a simplex around the cube. None if they are many."""
        d = self.dimension
        vertices = np.vstack([np.zeros(d), (d + 1) * np.eye(d)])
        touches = np.column_stack([vertices == 0, vertices.any(axis=1)])
        for row, most in zip(self.weights[d:], self.most[d:], strict=True):
            excess = vertices @ row - most
            inner, outer = np.flatnonzero(excess < -_TOLERANCE), np.flatnonzero(excess > _TOLERANCE)
            marks = touches.astype(np.float32)
            places = np.argwhere(marks[inner] @ marks[outer].T >= d - 1)
            if len(places) > 5 * _MOST_VERTICES:
                return None
            one, other = inner[places[:, 0]], outer[places[:, 1]]
            shared = touches[one] & touches[other]
            # Two vertices end an edge if no third lies on all the facets that they share.
            is_edge = np.array([((1 - marks) @ own == 0).sum() == 2 for own in shared], dtype=bool)
            one, other = one[is_edge], other[is_edge]
            share = (excess[one] / (excess[one] - excess[other]))[:, None]
            stays = excess <= _TOLERANCE
            vertices = np.vstack([vertices[stays], vertices[one] + share * (vertices[other] - vertices[one])])
            is_on_the_cut = np.concatenate([excess[stays] >= -_TOLERANCE, np.ones(len(one), bool)])
            touches = np.column_stack([np.vstack([touches[stays], shared[is_edge]]), is_on_the_cut])
            if len(vertices) > _MOST_VERTICES:
                return None
        return vertices

    def _extremes(self) -> Matrix:
        from scipy.optimize import linprog  # Only now: it is slow to load.

        axes = np.eye(self.dimension)
        others = np.random.default_rng(0).standard_normal((_RANDOM_DIRECTIONS, self.dimension))
        results = (linprog(own, self.weights, self.most) for own in np.vstack([axes, -axes, others]))
        found = np.array([result.x for result in results if result.success]).reshape(-1, self.dimension)
        return np.unique(found.round(12), axis=0)

    @cached_property
    def simplices(self) -> list[tuple[int, ...]] | None:
        """A triangulation that joins a face's first vertex to the facets without it; None if it is long."""
        if self._vertices is None:
            return None
        facets = {frozenset(np.flatnonzero(own).tolist()) for own in self._touches(self._vertices).T}

        @cache
        def of_face(face: frozenset[int], dimension: int) -> list[tuple[int, ...]]:
            if len(face) == dimension + 1:
                return [tuple(face)]
            apex, sides = min(face), {face & facet for facet in facets} - {face}
            simplices: list[tuple[int, ...]] = []
            for side in sorted((side for side in sides if apex not in side), key=sorted):
                if not any(side < other for other in sides):
                    simplices += [(apex, *own) for own in of_face(side, dimension - 1)]
                if len(simplices) > _MOST_SIMPLICES:
                    raise _TooMany
            return simplices

        try:
            return of_face(frozenset(range(len(self._vertices))), self.dimension)
        except _TooMany:
            return None


@cache
def _grundmann_moeller(d: int, order: int) -> tuple[Matrix, Matrix]:
    """Their rule (1978) for a simplex, exact to degree 2·order + 1: barycentric points, and weights."""
    points, weights, degree = [], [], 2 * order + 1
    for i in range(order + 1):
        scale = degree + d - 2 * i
        for chosen in combinations_with_replacement(range(d + 1), order - i):
            points.append((2 * np.bincount(np.array(chosen, int), minlength=d + 1) + 1) / scale)
            weights.append((-1) ** i * scale**degree / (factorial(i) * factorial(degree + d - i)))
    return np.array(points), np.array(weights) / sum(weights)
