"""Text that mentions arguments. Each front end words those in its own way, and nothing parses the result."""

import json
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from types import EllipsisType
from typing import Any, TypeAlias


@dataclass(frozen=True)
class Argument:
    """An argument of a public function, by its name in Python, perhaps with a value."""

    name: str
    value: object | EllipsisType = ...

    @property
    def has_value(self) -> bool:
        return self.value is not ...


class Keyword(Argument):
    """An argument whose name would pass for a plain word, so that Python writes it as `columns=`."""


@dataclass(frozen=True, init=False)
class Advice:
    """Ways out of a problem. A front end leaves out each that needs an argument which it lacks.

    It reads as `lead`, the ways with `joiner` between them, and `end`; and as nothing if no way is left.
    """

    lead: str
    ways: tuple["Message", ...]
    joiner: str
    end: str

    def __init__(self, lead: str, *ways: "Part", joiner: str = ", or ", end: str = "") -> None:
        vars(self).update(lead=lead, ways=tuple(map(Message, ways)), joiner=joiner, end=end)


Part: TypeAlias = str | Argument | Advice


class Wording:
    """How Python names arguments. Other front ends override both methods."""

    def name(self, argument: Argument) -> str:
        if isinstance(argument, Keyword):
            return f"{argument.name}={argument.value!r}" if argument.has_value else f"{argument.name}="
        if not argument.has_value:
            return argument.name
        if isinstance(argument.value, str):
            return f"{argument.name}={json.dumps(argument.value, ensure_ascii=False)}"
        return f"{argument.name}={argument.value}"

    def offers(self, argument: Argument) -> bool:
        """Whether the user can give this argument here."""
        return True


class Message(str):
    """Text, arguments and advice in turn. As a string it has Python's wording.

    Join messages with `Message(one, other)`: an f-string would keep the text and lose the data.
    """

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> "Message":
        flat = tuple(each for part in parts for each in (part.parts if isinstance(part, Message) else [part]))
        message = super().__new__(cls, _worded(flat, Wording()))
        message.parts = flat
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, self.parts

    def worded(self, wording: Wording) -> str:
        return _worded(self.parts, wording)

    @property
    def arguments(self) -> tuple[Argument, ...]:
        """Those that the message is about, apart from its advice."""
        return tuple(part for part in self.parts if isinstance(part, Argument))

    @property
    def suggestions(self) -> tuple[Argument, ...]:
        """The arguments in its advice."""
        ways = (way for part in self.parts if isinstance(part, Advice) for way in part.ways)
        return tuple(argument for way in ways for argument in (*way.arguments, *way.suggestions))

    def with_ways(self, revise: Callable[["Message"], "Message | None"]) -> "Message":
        """The message with each way out as `revise` returns it, and without those for which that is None."""

        def revised(advice: Advice) -> Advice:
            ways = (way.with_ways(revise) for way in map(revise, advice.ways) if way is not None)
            return Advice(advice.lead, *ways, joiner=advice.joiner, end=advice.end)

        return Message(*(revised(part) if isinstance(part, Advice) else part for part in self.parts))

    def without_advice_on(self, names: Collection[str]) -> "Message":
        """The message without the ways out that need one of these arguments."""
        return self.with_ways(lambda way: None if any(own.name in names for own in way.arguments) else way)

    def restated(self, restate: Callable[[Argument], Part]) -> "Message":
        """The message for a caller whose own arguments differ: `restate` gives what stands for each."""

        def parts() -> Iterator[Part]:
            for part in self.parts:
                if isinstance(part, Advice):
                    ways = (way.restated(restate) for way in part.ways)
                    yield Advice(part.lead, *ways, joiner=part.joiner, end=part.end)
                else:
                    yield restate(part) if isinstance(part, Argument) else part

        return Message(*parts())


def _worded(parts: tuple[Part, ...], wording: Wording) -> str:
    texts = []
    for part in parts:
        if isinstance(part, Argument):
            texts.append(wording.name(part))
        elif isinstance(part, Advice):
            ways = [way.worded(wording) for way in part.ways if all(map(wording.offers, way.arguments))]
            if ways:
                texts.append(part.lead + part.joiner.join(ways) + part.end)
        else:
            texts.append(part)
    return "".join(texts)
