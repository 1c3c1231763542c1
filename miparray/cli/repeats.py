"""Flags that take one value and are given again. The parser alone would keep the last without a word."""

from collections import Counter
from itertools import pairwise
from typing import Any

from typer.core import TyperCommand

from .console import tell

_BLOCK = "--block"


class CommandWithRepeats(TyperCommand):
    """Passes on every --block, as a list, and says of other flags that only the last counts."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given: list[Any] = self.make_parser(ctx).parse_args(list(args))[2]
        rest = super().parse_args(ctx, list(args))
        for flag, count in Counter(given).items():
            if count == 1 or flag.multiple or flag.is_flag:
                continue
            if _BLOCK in flag.opts:
                ctx.params[flag.name] = _values_of(_BLOCK, args)
            else:
                tell(f"{flag.opts[0]} was given {count} times; only the last counts.")
        return rest


def _values_of(flag: str, args: list[str]) -> list[str]:
    values = []
    for word, following in pairwise([*args, ""]):
        if word == flag:
            values.append(following)
        elif word.startswith(f"{flag}="):
            values.append(word.removeprefix(f"{flag}="))
    return values
