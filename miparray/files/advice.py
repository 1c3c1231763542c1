"""Ways out of a problem with a file, as far as the caller has them and has not taken them yet."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from ..errors import InputError
from ..messages import Advice, Keyword, Message, Part

BLOCK_OPTION, COLUMNS, LEVELS = Keyword("block"), Keyword("columns"), Keyword("levels")
OPTIONS = frozenset(
    [
        "block",
        "cell_range",
        "columns",
        "delimiter",
        "encoding",
        "header",
        "index",
        "layout",
        "levels",
        "sheet",
        "skip",
    ]
)


def ways_out(*ways: Part) -> Advice:
    """Return the end of an error: what can be done about it."""
    return Advice("; ", *ways)


def hint(*parts: Part) -> Advice:
    """Return the end of a note: a sentence on an option."""
    return Advice(" ", Message(*parts))


def given(**options: object) -> list[str]:
    """Return the names of the options that differ from their defaults."""
    return [name for name, value in options.items() if value is not None and (name, value) != ("skip", 0)]


@contextmanager
def withholding(options: Collection[str], notes: list[str]) -> Iterator[None]:
    """Take the advice on these options out of the notes, and out of an error that is raised within."""
    try:
        yield
    except InputError as error:
        error.args = (error.message.without_advice_on(options),)
        raise
    notes[:] = [Message(note).without_advice_on(options) for note in notes]
