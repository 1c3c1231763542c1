"""The library's errors in the page's words: the field at fault, and the values that would work."""

from dataclasses import dataclass

from ..errors import InfeasibleError, InputError, NotFoundError, message_of
from ..messages import Argument, Wording
from .form import Form

# For each argument, the field that stands for it and what the page calls it.
_FIELDS = {
    "levels": ("levels", "the factors"),
    "factor": ("levels", "a line"),
    "numeric": ("levels", "the choice of quantities"),
    "factor_file": ("factor_file", "the file"),
    "n": ("n", "the number of runs"),
    "model": ("model", "the model"),
    "interactions": ("model", "the interactions"),
    "resolution": ("model", "screening"),
    "mixture": ("mixture", "the mixture"),
    "mixture_total": ("mixture", "the mixture's total"),
    "blocks": ("blocks", "the entry for blocks"),
    "resolvable": ("blocks", "grouping into replicates"),
    "hard_to_change": ("hard_to_change", "a hard-to-change factor"),
    "constraints": ("constraints", "a limit"),
    "forbidden": ("forbidden", "a combination to avoid"),
    "criterion": ("criterion", "the aim"),
    "time_limit": ("time_limit", "the search time"),
    "effect_size": ("effect_size", "the difference"),
    "plan_file": ("plan_file", "the file"),
    "more_runs": ("more_runs", "the number of new runs"),
}
_AIMS = {"d-efficiency": "the aim of precise effects", "i-efficiency": "the aim of precise predictions"}
# How the page speaks of a value that it could put into a field.
_WITH_VALUE = {
    "n": "{} runs",
    "blocks": "{} blocks",
    "mixture_total": "a total of {}",
    "constraints": "“{}”",
    "forbidden": "“{}”",
}
_NOT_OFFERED = "resolution", "numeric"
_NOT_FOUND = (
    "No plan was found in the search time, but one may exist. More runs or fewer demands make it easier"
)


class PageWording(Wording):
    def name(self, argument: Argument) -> str:
        if argument.name == "n" and argument.value is None:
            return "an empty number of runs"
        if argument.name == "time_limit" and argument.has_value:
            return "choosing a search time"
        if argument.name == "compare":
            return "the button “Look for a better plan”"
        if argument.name == "criterion" and argument.value in _AIMS:
            return _AIMS[str(argument.value)]
        if (text := _as_typed(argument)) is not None:
            is_list = isinstance(argument.value, list)
            return f"blocks of {text} runs" if is_list else _WITH_VALUE[argument.name].format(text)
        return _FIELDS[argument.name][1] if argument.name in _FIELDS else super().name(argument)

    def offers(self, argument: Argument) -> bool:
        return argument.name in _FIELDS and argument.name not in _NOT_OFFERED


@dataclass(frozen=True)
class Fault:
    """Each of its `repairs` is the text of a button, and what that puts into which fields."""

    field: str
    text: str
    repairs: dict[str, dict[str, str]]


def fault_of(error: BaseException, field: str, form: Form) -> Fault:
    """It stands at this field, unless that is the form's and the error points to another."""
    message = message_of(error)
    if isinstance(error, KeyboardInterrupt):
        text = "The search was stopped before it had found anything"
    else:
        text = _NOT_FOUND if isinstance(error, NotFoundError) else message.worded(PageWording())
    sentence, newline, excerpt = (text or "This could not be done").partition("\n")
    text = f"{sentence[0].upper()}{sentence[1:].rstrip('.')}.{newline}{excerpt}"
    at_fault = [own.name for own in message.arguments if own.name in _FIELDS]
    if field in ("more_runs", "plan_file"):
        return Fault("effect_size" if at_fault == ["effect_size"] else field, text, {})
    repairs = _repairs(error, form)
    if isinstance(error, InfeasibleError | NotFoundError) and not isinstance(error, InputError):
        at_fault = [name for values in repairs.values() for name in values if name != "time_limit"]
    return Fault(_FIELDS[at_fault[0]][0] if at_fault else field, text, repairs)


def _repairs(error: BaseException, form: Form) -> dict[str, dict[str, str]]:
    repairs = {}
    for own in (*message_of(error).suggestions, *(Argument("n", n) for n in getattr(error, "nearest", ()))):
        if (text := _as_typed(own)) is None:
            continue
        if isinstance(own.value, str) and isinstance(error, InputError):  # It mends one line of several.
            text = "\n".join(text if line == error.value else line for line in form.lines(own.name))
        repairs[f"Use {PageWording().name(own)}"] = {own.name: text}
    if isinstance(error, NotFoundError):
        if form.n and not form.resolvable:
            repairs["Use the fewest runs that are found"] = {"n": ""}
        if (form.seconds or 0) < 60:
            repairs["Search for a minute"] = {"time_limit": "60"}
    return repairs


def _as_typed(argument: Argument) -> str | None:
    """What its field would hold for this value; None if there is no such field or value."""
    if argument.name not in _WITH_VALUE:
        return None
    if argument.name == "blocks" and isinstance(argument.value, list):
        return ", ".join(map(str, argument.value))
    return str(argument.value) if isinstance(argument.value, int | float | str) else None
