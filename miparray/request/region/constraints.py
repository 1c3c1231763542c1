"""Linear constraints from text, such as "2*Sugar >= Salt". The text is parsed, and never evaluated."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple, NoReturn

from ...errors import InputError
from ...messages import Advice, Argument, Message
from ..checks import likely_meant, shown
from ..limits import MAX_CONSTRAINT_LENGTH, MAX_CONSTRAINT_NESTING, MAX_CONSTRAINTS

CONSTRAINTS = Argument("constraints")
_NUMBER = re.compile(r"([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})([eE][-+]?[0-9]{1,2})?(?![0-9.])")
_SYMBOL = re.compile(r"<=|>=|=<|=>|==|[-+*/()<>=≤≥−×·]")
_QUOTED = re.compile(r"\"([^\"]*)\"|'([^']*)'|`([^`]*)`")
_WORD = re.compile(r"[^\W\d]\w*")
_SPELLINGS = {"≤": "<=", "=<": "<=", "≥": ">=", "=>": ">=", "==": "=", "−": "-", "×": "*", "·": "*"}
_RELATIONS = "<=", ">=", "<", ">", "="
_LARGEST = 10**100
_SHOWN_AROUND_A_FAULT = 35
_NOT_LINEAR = "this is not linear; multiply it out, or in Python forbid the runs with a function"

# For each factor its weight, and the constant under None.
_Sum = dict[str | None, Fraction]


@dataclass(frozen=True)
class Constraint:
    """The weighted sum of some factors' values is at `most` this, or below it if it `is_strict`.

    An equation, or a chain such as "1 <= A + B <= 4", makes several of these with the same `text`.
    """

    text: str
    weights: tuple[tuple[str, Fraction], ...]
    most: Fraction
    is_strict: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.weights)


def texts_of(constraints: Iterable[Constraint]) -> list[str]:
    """Return the constraints as they were stated."""
    return list(dict.fromkeys(constraint.text for constraint in constraints))


def parse_constraints(given: Any, names: Sequence[str]) -> tuple[Constraint, ...]:
    """Validate one text, or several, in factors of these names."""
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    texts = list(islice(given, MAX_CONSTRAINTS + 1)) if is_list else [given]
    if not all(isinstance(text, str) for text in texts):
        form = f'texts such as ["{" + ".join(names[:2])} <= 4"]'
        raise InputError(CONSTRAINTS, f" must be {form}, got {shown(given)}", value=given)
    if len(texts) > MAX_CONSTRAINTS:
        raise InputError(CONSTRAINTS, f" has more than the limit of {MAX_CONSTRAINTS} entries", value=given)
    if any(len(text) > MAX_CONSTRAINT_LENGTH for text in texts):
        limit = f" has an entry past the limit of {MAX_CONSTRAINT_LENGTH:,} characters"
        raise InputError(CONSTRAINTS, limit, value=given)
    distinct = dict.fromkeys(text.strip() for text in texts)
    return tuple(each for text in distinct for each in _Parser(text, names).constraints())


class _Token(NamedTuple):
    """`kind` is "number", "factor", "end", or a symbol in its usual spelling."""

    kind: str
    text: str
    place: int


class _Parser:
    """Recursive descent: sums joined by relations, of products, of numbers, factors and bracketed sums."""

    def __init__(self, text: str, names: Sequence[str]) -> None:
        self.text, self.names = text, names
        self.tokens = [_Token("end", "", len(text)), *reversed(list(self._scanned()))]

    def constraints(self) -> Iterator[Constraint]:
        left = self._sum(0)
        if self.next.kind not in _RELATIONS:
            self._fail(self.next.place, "expected <=, >=, <, > or =")
        while self.next.kind in _RELATIONS:
            relation, right = self.tokens.pop(), self._sum(0)
            if relation.kind[0] != ">":
                yield self._at_most(left, right, relation)
            if relation.kind[0] != "<":
                yield self._at_most(right, left, relation)
            left = right
        if self.next.kind != "end":
            self._fail(self.next.place, "expected +, - or the end")

    @property
    def next(self) -> _Token:
        return self.tokens[-1]

    def _at_most(self, smaller: _Sum, larger: _Sum, relation: _Token) -> Constraint:
        difference = _added(smaller, larger, -1)
        weights = tuple((name, difference[name]) for name in self.names if difference.get(name))
        if not weights:
            self._fail(relation.place, "this comparison depends on no factor")
        most = -difference.get(None, Fraction(0))
        return Constraint(self.text, weights, most, is_strict=relation.kind in ("<", ">"))

    def _sum(self, depth: int) -> _Sum:
        total = self._product(depth)
        while self.next.kind in ("+", "-"):
            sign = 1 if self.tokens.pop().kind == "+" else -1
            total = _added(total, self._product(depth), sign)
        return total

    def _product(self, depth: int) -> _Sum:
        """A number may stand right before a factor or a bracket, as in 2A."""
        product = self._signed(depth)
        while (token := self.next).kind in ("*", "/", "factor", "("):
            if token.kind in ("*", "/"):
                self.tokens.pop()
            elif not _is_constant(product):
                self._fail(token.place, "expected +, - or a comparison")
            other = self._signed(depth)
            if _is_constant(other):
                if token.kind == "/" and not other[None]:
                    self._fail(token.place, "this divides by zero")
                product = _added({}, product, 1 / other[None] if token.kind == "/" else other[None])
            elif _is_constant(product) and token.kind != "/":
                product = _added({}, other, product[None])
            else:
                self._fail(token.place, _NOT_LINEAR)
            if any(max(abs(own.numerator), own.denominator) > _LARGEST for own in product.values()):
                self._fail(token.place, "this number has too many digits")
        return product

    def _signed(self, depth: int) -> _Sum:
        sign = 1
        while self.next.kind in ("+", "-"):
            sign *= 1 if self.tokens.pop().kind == "+" else -1
        token = self.next
        if token.kind not in ("number", "factor", "("):
            self._fail(token.place, "expected a number or a factor")
        self.tokens.pop()
        if token.kind == "number":
            return {None: sign * Fraction(token.text)}
        if token.kind == "factor":
            return {token.text: Fraction(sign)}
        if depth == MAX_CONSTRAINT_NESTING:
            self._fail(token.place, f"brackets may be nested {MAX_CONSTRAINT_NESTING} deep at most")
        inner = self._sum(depth + 1)
        if self.tokens.pop().kind != ")":
            self._fail(token.place, "this bracket is not closed")
        return _added({}, inner, sign)

    def _scanned(self) -> Iterator[_Token]:
        """The longest name that fits is taken, as a name may hold spaces and signs. Quotes settle a doubt."""
        text, place = self.text, 0
        while place < len(text):
            if text[place].isspace():
                place += 1
                continue
            name = max((name for name in self.names if _stands_at(text, name, place)), key=len, default="")
            number, quoted, symbol = (own.match(text, place) for own in (_NUMBER, _QUOTED, _SYMBOL))
            if number and len(number[0]) >= len(name):
                token, end = _Token("number", number[0], place), number.end()
            elif name:
                token, end = _Token("factor", name, place), place + len(name)
            elif quoted and quoted[0][1:-1] in self.names:
                token, end = _Token("factor", quoted[0][1:-1], place), quoted.end()
            elif symbol and not text.startswith("**", place):
                token, end = _Token(_SPELLINGS.get(symbol[0], symbol[0]), symbol[0], place), symbol.end()
            else:
                self._fail(place, self._why_unreadable(place))
            yield token
            place = end

    def _why_unreadable(self, place: int) -> str:
        character = self.text[place]
        if word := _WORD.match(self.text, place) or _QUOTED.match(self.text, place):
            cause = f"{shown(word[0])} is no factor; use one of {shown(tuple(self.names))}"
            if meant := likely_meant(word[0], self.names):
                mended = Argument("constraints", self.text[:place] + meant + self.text[word.end() :])
                return Message(cause, Advice(", as in ", mended))
            return cause
        if character in "^*²³":
            return _NOT_LINEAR
        if character in ",;&":
            return "write decimals with a point, and give each constraint as an entry of its own"
        if character == "%":
            return "write the number in the factors' own units, without %"
        return f"{character!r} cannot stand here"

    def _fail(self, place: int, cause: str) -> NoReturn:
        start = max(0, place - _SHOWN_AROUND_A_FAULT)
        excerpt = "".join(
            character if character.isprintable() else " "
            for character in self.text[start : place + _SHOWN_AROUND_A_FAULT]
        )
        pointer = f"\n    {excerpt}\n    {' ' * (place - start)}^"
        raise InputError(CONSTRAINTS, f" fails at character {place + 1}: ", cause, pointer, value=self.text)


def _stands_at(text: str, name: str, place: int) -> bool:
    """Whether the name is there, and not just the start of a longer word."""
    end = place + len(name)
    return text.startswith(name, place) and not re.fullmatch(r"\w\w", text[end - 1 : end + 1])


def _is_constant(terms: _Sum) -> bool:
    return terms.keys() == {None}


def _added(terms: _Sum, others: _Sum, weight: Fraction | int) -> _Sum:
    return terms | {key: terms.get(key, 0) + weight * own for key, own in others.items()}
