"""Linear codes as generator matrices. Their words have a strength of one less than the dual distance.

In q^d runs, the families have so many columns:
- Rao-Hamming, (q^d − 1)/(q − 1) at strength 2; the regular fold-over for q = 2, 2^(d−1) at strength 3.
- The ovoid, doubled for d > 4: (q² + 1) · 2^(d−4) at strength 3.
- Bush, for d < q: q + 1, or q + 2 for d = 3 and even q, at strength d.
- The regular fraction with one word: d + 1 at strength d.

Columns collapse to any divisor of q. Codes of strength 3 or more are also juxtaposed, with shifted levels,
to fill a multiple of q^d runs.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..runtime.arrays import IntArray
from .cyclic import cyclic_generators
from .fields import all_vectors, galois_field


@dataclass(frozen=True)
class Code:
    name: str
    length: int
    strength: int
    generator: Callable[[], IntArray]


def linear_codes(q: int, dimension: int) -> Iterator[Code]:
    """Codes with q^dimension words, for a dimension of 2 or more."""
    points = (q**dimension - 1) // (q - 1)
    yield Code("Rao-Hamming array", points, 2, partial(projective_points, q, dimension))
    if dimension == 2:
        return
    yield Code("regular fraction with one word", dimension + 1, dimension, partial(_one_word, dimension))
    if dimension < q:
        length = q + 2 if dimension == 3 and q % 2 == 0 else q + 1
        yield Code("Bush array", length, dimension, partial(_bush, q, dimension, length))
    if q == 2:
        yield Code("regular fold-over", 2 ** (dimension - 1), 3, partial(_doubled_cap, 2, 1, dimension))
    if dimension >= 4:
        length = (q * q + 1) * 2 ** (dimension - 4)
        name = "ovoid" if dimension == 4 else "doubled ovoid"
        yield Code(name, length, 3, partial(_doubled_cap, q, 4, dimension))
    for name, strength, generator in cyclic_generators(q, dimension):
        yield Code(name, generator.shape[1], strength, partial(np.copy, generator))


def projective_points(q: int, dimension: int) -> IntArray:
    """One column for each line through the origin: the non-zero vectors whose last non-zero entry is 1."""
    numbers = np.concatenate([np.arange(q**i, 2 * q**i) for i in range(dimension)])
    return all_vectors(q, dimension)[numbers].T


def kerdock_codes(n: int) -> Iterator[tuple[str, int, int]]:
    """The name, length and strength of each Kerdock code with n words.

    256 runs of 2^16 and 4,096 of 2^64 have strength 5. Halving n costs one column and one of strength.
    """
    for name, length in (("Nordstrom-Robinson code", 16), ("Kerdock code", 64)):
        yield from ((name, length - halved, 5 - halved) for halved in range(4) if n << halved == length**2)


def kerdock(n: int) -> IntArray:
    """The Gray image of the code of `kerdock_generator`, shortened to n words."""
    generator = kerdock_generator(3 if n <= 256 else 5)
    words = all_vectors(4, len(generator)) @ generator % 4
    array = np.hstack([words // 2, (words + 1) // 2 % 2])
    while len(array) > n:
        array = array[array[:, 0] == 0, 1:]
    return array


def kerdock_generator(degree: int) -> IntArray:
    """The generator matrix of an extended cyclic code over the integers modulo 4, for a degree of 3 or 5."""
    # Graeffe's method lifts a primitive binary polynomial to a divisor of x^(2^degree − 1) − 1.
    binary = np.isin(range(degree + 1), (0, degree // 2, degree)).astype(np.int64)
    lifted = -np.convolve(binary, binary * (-1) ** np.arange(degree + 1))[::2] % 4
    powers = [np.eye(degree, dtype=np.int64)[0]]
    while len(powers) < 2**degree - 1:
        powers.append((np.append(0, powers[-1][:-1]) - powers[-1][-1] * lifted[:-1]) % 4)
    return np.vstack([np.pad(np.transpose(powers), ((0, 0), (1, 0))), np.ones(2**degree, np.int64)])


def _one_word(dimension: int) -> IntArray:
    return np.column_stack([np.eye(dimension, dtype=np.int64), np.ones(dimension, dtype=np.int64)])


def _bush(q: int, dimension: int, length: int) -> IntArray:
    """Polynomials of degree below `dimension`, evaluated everywhere, and their leading coefficients."""
    field = galois_field(q)
    values = [np.ones(q, dtype=np.int64), *(field.power(np.arange(q), i) for i in range(1, dimension))]
    return np.hstack([np.array(values), np.eye(dimension, dtype=np.int64)[:, ::-1][:, : length - q]])


def _doubled_cap(q: int, start: int, dimension: int) -> IntArray:
    """Points with no three on a line: a single point or an ovoid, doubled for each further dimension."""
    points = _ovoid(q) if start == 4 else np.ones((1, 1), dtype=np.int64)
    while len(points) < dimension:
        points = np.vstack([np.tile(points, 2), np.repeat([0, 1], points.shape[1])])
    return points


def _ovoid(q: int) -> IntArray:
    """The q² + 1 points of an elliptic quadric."""
    field = galois_field(q)
    x, y = all_vectors(q, 2).T
    partial_form = field.multiply(x, field.add(x, y))
    forms = (field.add(partial_form, field.multiply(c, field.multiply(y, y))) for c in range(1, q))
    form = next(values for values in forms if values[1:].all())
    return np.column_stack([np.array([np.ones_like(x), x, y, form]), [0, 0, 0, 1]])
