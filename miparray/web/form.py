"""The page's form as arguments of the library, and as the call and the command that do the same."""

import shlex
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from ..errors import InputError
from ..files.typed import block_sizes, forbidden_combinations, typed_factors
from ..messages import Argument
from ..request.checks import checked_test, shown
from ..request.factors import Factors, parse_factors
from ..request.making import factors_in_region
from ..request.ranges import Range
from ..result.cells import number
from .spoken import factor_lines, forbidden_lines, lines_of, with_decimal_point

TIME_LIMITS = {
    "": "A few seconds",
    "15": "Up to 15 seconds",
    "60": "Up to a minute",
    "600": "Up to 10 minutes",
}
_MOST_CHARACTERS = 100_000
_FLAGS = {"constraints": "constraint", "forbidden": "forbid"}
_MODEL = "numeric", "model", "interactions", "constraints", "mixture", "mixture_total"


@dataclass(frozen=True)
class Form:
    """What is typed and ticked. A field that stands for an argument has its name."""

    levels: str = ""
    numeric: list[str] = field(default_factory=list)
    n: str = ""
    model: list[str] = field(default_factory=list)
    interactions: list[str] = field(default_factory=list)
    mixture: list[str] = field(default_factory=list)
    mixture_total: str = ""
    blocks: str = ""
    resolvable: list[str] = field(default_factory=list)
    hard_to_change: list[str] = field(default_factory=list)
    constraints: str = ""
    forbidden: str = ""
    criterion: str = ""
    time_limit: str = ""
    effect_size: str = ""
    judged_for: str = ""
    more_runs: str = ""

    @classmethod
    def of(cls, sent: Any) -> "Form":
        """From the lists of texts that the browser sends for each name. Anything else is left out."""
        given: dict[str, Any] = {}
        for own in fields(cls):
            texts = sent.get(own.name) if isinstance(sent, dict) else None
            texts = (
                [text for text in texts if isinstance(text, str)] if isinstance(texts, list | tuple) else []
            )
            given[own.name] = "".join(texts).strip() if own.type is str else texts
        return cls(**given)

    @cached_property
    def factor_texts(self) -> list[str]:
        """As --factor takes them."""
        if len(self.levels) > _MOST_CHARACTERS:
            raise InputError(Argument("levels"), f" may have at most {_MOST_CHARACTERS:,} characters")
        if not self.levels:
            raise InputError(
                Argument("levels"), " are still missing; type one on each line, or pick an example"
            )
        return factor_lines(self.levels)

    @cached_property
    def stated(self) -> dict[str, Any]:
        return typed_factors(self.factor_texts)

    @cached_property
    def listed_numbers(self) -> list[str]:
        """The factors that may be ticked as quantities."""
        factors = parse_factors(self.stated)
        return [
            name
            for column, (name, levels) in enumerate(self.stated.items())
            if isinstance(levels, list) and factors.has_numbers(column)
        ]

    @property
    def quantities(self) -> list[str]:
        return [name for name in self.listed_numbers if name in self.numeric]

    @cached_property
    def factors(self) -> Factors:
        return factors_in_region(self.stated, self.quantities or None)

    @property
    def runs(self) -> int | None:
        return typed_number("n", self.n)

    @property
    def difference(self) -> float:
        return checked_test(typed_number("effect_size", self.effect_size or "2"), alpha=0.05)[0]

    @property
    def seconds(self) -> int | None:
        if self.time_limit not in TIME_LIMITS:
            raise InputError(Argument("time_limit"), " must be one of those listed")
        return typed_number("time_limit", self.time_limit)

    @cached_property
    def options(self) -> dict[str, Any]:
        """The keywords of `mip_array` that differ from their defaults."""
        names, mixture = self.factors.names, self._ticked(self.mixture)
        ticked = set(self.model) if self.factors.numeric else set(self.model) & {"interactions"}
        pairs = [(a, b) for i, a in enumerate(names) for b in names[i + 1 :] if f"{a}\n{b}" in self._pairs]
        kinds = {"interactions", "squares"} & ticked
        model = "quadratic" if len(kinds) == 2 or (kinds and mixture) else next(iter(kinds), None)
        options = {
            "resolution": 4 if "screening" in ticked else None,
            "numeric": self.quantities,
            "model": model or ("linear" if mixture else None),
            "interactions": None if "interactions" in ticked else pairs,
            "mixture": mixture,
            "mixture_total": typed_number("mixture_total", self.mixture_total) if mixture else None,
            "constraints": self.lines("constraints"),
            "forbidden": forbidden_combinations(self.lines("forbidden"), self.factors),
            "blocks": block_sizes(self.blocks or None),
            "resolvable": bool(self.resolvable) or None,
            "hard_to_change": self._ticked(self.hard_to_change),
            "criterion": self.criterion or None,
            "time_limit": self.seconds,
        }
        return {name: value for name, value in options.items() if value is not None and value != []}

    @property
    def for_sizes(self) -> "Form":
        """Without the fields that suggested run counts do not depend on."""
        return replace(self, n="", criterion="", time_limit="", judged_for="", more_runs="")

    def lines(self, name: str) -> list[str]:
        """Those of "constraints" or "forbidden", as the command takes them."""
        return lines_of(self.constraints) if name == "constraints" else forbidden_lines(self.forbidden)

    @property
    def model_options(self) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name in _MODEL}

    @property
    def is_restricted(self) -> bool:
        """Whether it asks for more than a model, so that a plan for the model alone says too little."""
        return bool(self.options.keys() - {*_MODEL, "criterion", "time_limit"})

    @property
    def python(self) -> str:
        entries = "".join(f"    {name!r}: {_in_python(levels)},\n" for name, levels in self.stated.items())
        keywords = "".join(f", {name}={value!r}" for name, value in self.options.items())
        has_ranges = any(isinstance(levels, Range) for levels in self.stated.values())
        imports = "Range, mip_array" if has_ranges else "mip_array"
        call = f"design = mip_array({self.runs}, factors{keywords})"
        return f"from miparray import {imports}\n\nfactors = {{\n{entries}}}\n{call}"

    @property
    def command(self) -> str:
        words = ["miparray", "make", *([] if self.runs is None else ["--runs", str(self.runs)])]
        words += [word for text in self.factor_texts for word in ("--factor", text)]
        for name, value in self.options.items():
            flag = "--" + _FLAGS.get(name, name.replace("_", "-"))
            words += (
                [flag] if value is True else [w for text in self._as_typed(name, value) for w in (flag, text)]
            )
        return shlex.join(words)

    def _as_typed(self, name: str, value: Any) -> list[str]:
        def factor(own: str) -> str:
            return own if own.isidentifier() else str(self.factors.names.index(own))

        if name in _FLAGS:
            return self.lines(name)
        if name == "interactions":
            return [",".join(":".join(map(factor, pair)) for pair in value)]
        if isinstance(value, list):
            return [",".join(map(str if name == "blocks" else factor, value))]
        return [str(value)]

    @property
    def _pairs(self) -> set[str]:
        return {pair.replace("\r", "") for pair in self.interactions}

    def _ticked(self, names: list[str]) -> list[str]:
        return [name for name in self.factors.names if name in names]


def typed_number(name: str, text: str) -> Any:
    """None for an empty field."""
    value = number(with_decimal_point(text))
    if text and value is None:
        raise InputError(Argument(name), f" must be a number, got {shown(text)}")
    return value


def _in_python(levels: Any) -> str:
    if not isinstance(levels, Range):
        return repr(levels)
    step = "" if levels.step is None else f", step={levels.step}"
    unit = f", unit={levels.unit!r}" if levels.unit else ""
    return f"Range({levels.low}, {levels.high}{step}{unit})"
