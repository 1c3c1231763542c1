"""The generators and defining words of a regular fraction, written as catalogues write them."""

from collections import Counter
from collections.abc import Sequence
from itertools import product
from math import prod

import numpy as np

from ..quality.regular import Regular
from ..runtime.arrays import IntArray

_MOST_WORDS_IN_FULL = 40


def generators(regular: Regular, names: Sequence[str]) -> tuple[str, ...]:
    """Such as "E = −ABC" for two levels, coded − and +, or "D = A + 2B + 1 (mod 3)" for codes from 0."""
    labels, lines = _labels(regular, names), []
    for index, word in _independent_words(regular).items():
        prime, constant = regular.digits[index].prime, int(regular.constants[index])
        terms = {each: int(word[each]) for each in regular.basic if word[each]}
        if prime == 2:
            sign = "" if (constant + len(terms)) % 2 else "−"
            lines.append(f"{labels[index]} = {sign}{_product(terms, labels) or 'I'}")
        else:
            summands = [
                f"{factor}{_glue(labels)}{labels[each]}" if factor > 1 else labels[each]
                for each, factor in terms.items()
            ]
            if constant or not terms:
                summands.append(str(constant))
            lines.append(f"{labels[index]} = {' + '.join(summands)} (mod {prime})")
    return tuple(lines)


def defining_words(regular: Regular, names: Sequence[str]) -> tuple[str, ...]:
    """Without signs and shortest first: all words if they are few, otherwise one for each generator."""
    labels, independent = _labels(regular, names), _independent_words(regular)
    words = []
    for prime in sorted({regular.digits[index].prime for index in independent}):
        own = np.array([word for index, word in independent.items() if regular.digits[index].prime == prime])
        if _lists_all_words(regular):
            own = np.array(list(product(range(prime), repeat=len(own))))[1:] @ own % prime
        for word in own:
            used = np.flatnonzero(word)
            powers = word[used] * pow(int(word[used[0]]), -1, prime) % prime
            length = len({regular.digits[each].column for each in used})
            words.append((length, tuple(zip(used.tolist(), powers.tolist(), strict=True))))
    return tuple(_product(dict(terms), labels) for _, terms in sorted(set(words)))


def word_total(regular: Regular) -> int:
    """The number of all defining words. A word and its powers count as one."""
    primes = Counter(regular.digits[index].prime for index in _independent_words(regular))
    return prod(1 + (prime**count - 1) // (prime - 1) for prime, count in primes.items()) - 1


def _lists_all_words(regular: Regular) -> bool:
    primes = {regular.digits[index].prime for index in _independent_words(regular)}
    return len(primes) == 1 and word_total(regular) <= _MOST_WORDS_IN_FULL


def _independent_words(regular: Regular) -> dict[int, IntArray]:
    """For each digit that is not basic, the multiples of all digits that add up to a constant."""
    words = np.zeros((len(regular.digits),) * 2, dtype=np.int64)
    words[:, regular.basic] = regular.coefficients
    np.fill_diagonal(words, [digit.prime - 1 for digit in regular.digits])
    return {index: word for index, word in enumerate(words) if index not in regular.basic}


def _labels(regular: Regular, names: Sequence[str]) -> list[str]:
    """A factor's name, followed for a pseudo-factor by its number."""
    columns = [digit.column for digit in regular.digits]
    return [
        f"{names[column]}[{index - columns.index(column) + 1}]"
        if columns.count(column) > 1
        else names[column]
        for index, column in enumerate(columns)
    ]


def _glue(labels: Sequence[str]) -> str:
    return "" if all(len(label.partition("[")[0]) == 1 and label[0].isalpha() for label in labels) else "*"


def _product(powers: dict[int, int], labels: Sequence[str]) -> str:
    letters = (f"{labels[each]}^{power}" if power > 1 else labels[each] for each, power in powers.items())
    return _glue(labels).join(letters)
