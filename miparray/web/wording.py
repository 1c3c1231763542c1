"""The library's errors in the page's words: the field at fault, and the values that would work."""

from dataclasses import dataclass

from ..errors import InfeasibleError, NotFoundError, message_of
from ..messages import Argument, Wording
from .form import TIME_LIMITS

# For each argument, the field that stands for it and what the page calls it.
_FIELDS = {
    "levels": ("levels", "the factors"),
    "factor": ("levels", "each line"),
    "factor_file": ("factor_file", "the file"),
    "n": ("n", "the number of runs"),
    "model": ("model", "the model"),
    "interactions": ("model", "the interactions"),
    "resolution": ("model", "screening"),
    "mixture": ("mixture", "the mixture"),
    "mixture_total": ("mixture", "the mixture's total"),
    "blocks": ("blocks", "the number of blocks"),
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
_WITH_VALUE = {"n": "{} runs", "blocks": "{} blocks", "mixture_total": "a total of {}"}
_AIMS = {"d-efficiency": "the aim of precise effects", "i-efficiency": "the aim of precise predictions"}


class PageWording(Wording):
    def name(self, argument: Argument) -> str:
        if argument.name == "n" and argument.value is None:
            return "an empty number of runs"
        if argument.name == "time_limit" and argument.has_value:
            return "a longer search time"
        if argument.name == "compare":
            return "“Make the plan”, with more time,"
        if argument.name == "criterion" and argument.value in _AIMS:
            return _AIMS[str(argument.value)]
        if argument.name in _WITH_VALUE and argument.has_value:
            return _WITH_VALUE[argument.name].format(argument.value)
        return _FIELDS[argument.name][1] if argument.name in _FIELDS else super().name(argument)

    def offers(self, argument: Argument) -> bool:
        return argument.name in _FIELDS and argument.name != "resolution"


@dataclass(frozen=True)
class Fault:
    """Each of its `repairs` is the text of a button, and what that puts into which fields."""

    field: str
    text: str
    repairs: dict[str, dict[str, str]]


def fault_of(error: BaseException, field: str) -> Fault:
    """It stands at this field unless the error names another."""
    message, wording = message_of(error), PageWording()
    suggested = [*message.suggestions, *(Argument("n", n) for n in getattr(error, "nearest", ()))]
    repairs = {
        f"Use {wording.name(own)}": {own.name: str(own.value)}
        for own in suggested
        if own.name in _WITH_VALUE and isinstance(own.value, int | float)
    }
    if isinstance(error, NotFoundError):
        repairs["Search for a minute"] = {"time_limit": list(TIME_LIMITS)[2]}
    named = [_FIELDS[own.name][0] for own in message.arguments if own.name in _FIELDS]
    if named and field != "more_runs" and not isinstance(error, InfeasibleError | NotFoundError):
        field = named[0]
    elif "constraints" in named:
        field = "constraints"
    text = message.worded(wording) or "This could not be done"
    return Fault(field, text[0].upper() + text[1:].rstrip(".") + ".", {} if field == "more_runs" else repairs)
