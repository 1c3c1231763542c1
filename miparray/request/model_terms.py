"""The terms of a model, from its name or from a list such as ["Heat", "Heat^2", "Heat:Time"]."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, islice
from math import comb
from typing import Any

from ..errors import InputError
from ..messages import Advice, Argument
from .checks import shown
from .factors import Factors
from .interactions import Pairs
from .limits import MAX_FACTORS_IN_A_TERM, MAX_PARAMETERS, MAX_POWER
from .terms import Effect, Polynomial, Term

MODELS = "linear", "interactions", "squares", "quadratic", "special-cubic"
_MODEL = Argument("model")
_POWER = re.compile(r" *(?:(?:\^|\*\*) *([0-9]{1,3})|([²³]))")
_JOINT = re.compile(r" *[:*×] *")
_LONGEST_TERM = 2_000


def parse_terms(model: Any, interactions: Pairs, factors: Factors) -> tuple[Term, ...]:
    """The terms in their standard order.

    A factor that is in no term gets its main effect. A term with a categorical factor brings the term
    without that factor, as its contrasts are differences from that. A mixture has no mean, but a term for
    each component; and no main effect of a factor whose products with all components add up to that.
    """
    if isinstance(model, str) and re.fullmatch("special[ _-]?cubic", model) and model not in factors.names:
        model = "special-cubic"
        if len(factors.components) < 3:
            advice = Advice("; use ", Argument("model", "quadratic"), Argument("mixture"))
            raise InputError(
                Argument("model", model), " is for a mixture of three or more components", advice
            )
    if model is None or (isinstance(model, str) and model in MODELS):
        products = list(_of_named_model(model or "linear", factors))
    else:
        products = [_product(entry, factors) for entry in _entries(model, factors)]
    products += [*interactions, *((component,) for component in factors.components)]
    used = {factor for product in products for factor in product}
    products += [(factor,) for factor in range(len(factors.names)) if factor not in used]
    complete = {own for product in products for own in _with_margins(product, factors)}
    for factor in set(range(len(factors.names))) - set(factors.components) if factors.mixture else ():
        if all(tuple(sorted((component, factor))) in complete for component in factors.components):
            complete.discard((factor,))
    return tuple(sorted((term_of(product, factors) for product in complete), key=lambda term: term.rank))


def term_of(product: Sequence[int], factors: Factors) -> Term:
    """The term that multiplies these factors. A numeric one is listed as often as its power."""
    powers = dict(sorted(Counter(product).items()))
    if not any(map(factors.range_of, powers)):
        return Effect.of(tuple(powers), factors.levels)
    levels = tuple(0 if factors.range_of(factor) else factors.levels[factor] for factor in powers)
    is_component = tuple(factor in factors.components for factor in powers)
    return Polynomial(tuple(powers), levels, tuple(powers.values()), is_component)


def name_of_model(terms: tuple[Term, ...], factors: Factors) -> str | None:
    """The first of `MODELS` that has just these terms."""
    products, m = {term.product for term in terms}, len(factors.names)
    names: Sequence[str] = MODELS[:-1] if len(terms) >= comb(m, 2) else ("linear", "squares")
    if factors.mixture:  # Without other factors, "interactions" is the same, but not its usual name.
        names = "linear", "quadratic", "interactions", "squares", "special-cubic"
    return next((name for name in names if set(_of_named_model(name, factors)) == products), None)


def _of_named_model(name: str, factors: Factors) -> Iterator[tuple[int, ...]]:
    """Components have no squares, and their products with another factor add up to its main effect."""
    columns, components = range(len(factors.names)), factors.components
    has_pairs = name not in ("linear", "squares")
    yield from ((column,) for column in (components if components and has_pairs else columns))
    if has_pairs:
        yield from combinations(columns, 2)
    if name not in ("linear", "interactions"):
        yield from ((column, column) for column in factors.numeric if column not in components)
    if name == "special-cubic":
        yield from combinations(components, 3)


def _entries(model: Any, factors: Factors) -> list[Any]:
    if isinstance(model, str) and _read(model.strip(), factors.names) is not None:
        return [model]
    if isinstance(model, str | bytes | Mapping) or not isinstance(model, Iterable):
        forms = f"one of {', '.join(map(repr, MODELS))}, or a list of terms such as {_examples(factors)}"
        raise InputError(_MODEL, f" must be {forms}, got {shown(model)}", value=model)
    entries = list(islice(model, MAX_PARAMETERS + 1))
    if not 1 <= len(entries) <= MAX_PARAMETERS:
        advice = Advice("; use ", Argument("model", "linear"))
        raise InputError(_MODEL, f" must list from 1 to {MAX_PARAMETERS:,} terms", advice, value=model)
    return entries


def _product(entry: Any, factors: Factors) -> tuple[int, ...]:
    product: list[int] | None
    if isinstance(entry, str):
        product = _read(entry.strip(), factors.names)
    else:
        parts = (
            islice(entry, MAX_POWER * MAX_FACTORS_IN_A_TERM + 1) if isinstance(entry, Iterable) else [entry]
        )
        product = [factors.position(part, "model") for part in parts]
    if not product:
        forms = f"write it with the factors {shown(factors.names)}, as in {_examples(factors)}"
        raise InputError(_MODEL, f" has the unreadable term {shown(entry)}; {forms}", value=entry)
    powers = Counter(product)
    if len(powers) > MAX_FACTORS_IN_A_TERM or max(powers.values()) > MAX_POWER:
        limit = f"a term has at most {MAX_FACTORS_IN_A_TERM} factors, each to a power of at most {MAX_POWER}"
        raise InputError(_MODEL, f" has {shown(entry)}, but {limit}", value=entry)
    for factor, power in powers.items():
        if power > 1 and factors.range_of(factor) is None:
            name = factors.names[factor]
            advice = Advice("; ", "leave the power out", *_ways_to_make_numeric(factors, factor))
            raise InputError(_MODEL, f" has {shown(entry)}, but {name} is categorical", advice, value=entry)
    return tuple(sorted(product))


def _ways_to_make_numeric(factors: Factors, factor: int) -> list[Argument]:
    return [Argument("numeric", [factors.names[factor]])] if factors.has_numbers(factor) else []


def _read(text: str, names: Sequence[str], depth: int = 0) -> list[int] | None:
    """The factors of a term, or None. Each name is tried in turn, as a name may hold a colon or a caret."""
    if len(text) > _LONGEST_TERM or depth > MAX_POWER:
        return None
    for name in sorted((name for name in names if text.startswith(name)), key=len, reverse=True):
        rest, power = text[len(name) :], 1
        if found := _POWER.match(rest):
            rest, power = rest[found.end() :], int(found[1]) if found[1] else "²³".index(found[2]) + 2
        own, joint = [names.index(name)] * power, _JOINT.match(rest)
        if own and not rest:
            return own
        if own and joint and (others := _read(rest[joint.end() :], names, depth + 1)):
            return own + others
    return None


def _with_margins(product: tuple[int, ...], factors: Factors) -> Iterator[tuple[int, ...]]:
    yield product
    for place, factor in enumerate(product):
        if len(product) > 1 and factors.range_of(factor) is None:
            yield from _with_margins(product[:place] + product[place + 1 :], factors)


def _examples(factors: Factors) -> str:
    first = factors.names[factors.numeric[0] if factors.numeric else 0]
    terms = [first, f"{first}^2"] if factors.numeric else [first]
    return str(terms + [f"{first}:{name}" for name in factors.names if name != first][:1])
