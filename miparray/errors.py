"""The outcomes that are not a design. Each carries its facts as data, for a front end to word."""

from .messages import Argument, Message, Part


class ExplainedError(Exception):
    """An error made of the parts of a `Message`.

    `argument` names the argument at fault, if there is one, and `value` is what was given for it.
    `suggestions` are the arguments that its advice names, with a value that works where one is known.
    """

    def __init__(self, *parts: Part, value: object = None) -> None:
        super().__init__(Message(*parts))
        self._value = value

    @property
    def message(self) -> Message:
        return Message(*self.args)

    @property
    def argument(self) -> str | None:
        return next((argument.name for argument in self.message.arguments), None)

    @property
    def value(self) -> object:
        at_fault = self.message.arguments[:1]
        return at_fault[0].value if at_fault and at_fault[0].has_value else self._value

    @property
    def suggestions(self) -> tuple[Argument, ...]:
        return self.message.suggestions


class InputError(ExplainedError, ValueError):
    """An argument or a file is malformed."""


class InfeasibleError(ExplainedError):
    """It is proven that no array meets the request.

    `reason` is the argument, with the restrictions that it rests on. `nearest` holds the closest run
    counts that pass the existence conditions and suit the other arguments, where there are any.
    """

    def __init__(self, message: str, reason: str = "", nearest: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.reason = reason
        self.nearest = nearest


class EmptyRegionError(InfeasibleError, InputError):
    """The constraints or the mixture leave no runs, or too few for the model: malformed and impossible."""


class NotFoundError(ExplainedError):
    """The budget ran out before an array was found. One may still exist."""


class SolverError(ExplainedError):
    """A back end is missing, unlicensed or failed."""


def message_of(error: BaseException) -> Message:
    """Return the text of any error, with its arguments as data if it was given a `Message`."""
    if len(error.args) == 1 and isinstance(error.args[0], Message):
        return error.args[0]
    return Message(str(error))
