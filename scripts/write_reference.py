"""Writes docs/reference/functions.md from the signatures and docstrings of the public names."""

import inspect
import re
from functools import cached_property
from pathlib import Path
from textwrap import fill

import miparray
from miparray.report.advice import SizeAdvice
from miparray.report.evaluation import Evaluation
from miparray.report.size_row import SizeRow
from miparray.search.export import ArrayModel
from miparray.search.sweep import Sweep, SweepRow

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "functions.md"
HEAD = (
    "# Functions\n\n`scripts/write_reference.py` writes this page from the docstrings. "
    "An argument that is not explained is as in `mip_array`, and `a ... z` stands for its keywords from "
    "a to z. The attributes that [Measures](measures.md) defines are left out."
)
# A design inherits these from `Plan`, where they serve the search.
UNLISTED = (
    "counts",
    "_count",
    "blocked_request",
    "without_blocks",
    "regular_structure",
    "fit",
    "incidence",
    "plain_words",
)
LEADING = "mip_array", "suggest_sizes", "evaluate", "write_run_sheet", "read_design"
MEASURES = set(re.findall(r"`(\w+)`", PAGE.with_name("measures.md").read_text(encoding="utf-8")))
RESULTS = Evaluation, SizeAdvice, SizeRow, Sweep, SweepRow, ArrayModel


def as_markdown(docstring, known=frozenset()):
    """NumPy's sections become lists."""
    text = re.sub(r"^(\w+)\n-+\n", r"*\1*\n\n", docstring, flags=re.M)

    def entry(match):
        text = " ".join(match[2].split())
        is_repeat = re.fullmatch(r"As (in|for) `mip_array`\.", text) or set(match[1].split(", ")) <= known
        return "" if is_repeat else f"- `{match[1]}`: {text}\n"

    return re.sub(r"^(\S.*)\n((?: {4}.*\n?)+)", entry, text, flags=re.M).strip()


def call_of(name, function):
    signature = inspect.signature(function)
    bare = [x.replace(annotation=x.empty) for x in signature.parameters.values() if x.name != "self"]
    return name + str(signature.replace(parameters=bare, return_annotation=signature.empty))


def shortened(call):
    """With the longest stretch of `mip_array`'s keywords given by its ends, if that saves several."""
    keywords = call_of("", miparray.mip_array).strip("()").split(", ")
    stretches = [keywords[i:j] for j in range(len(keywords) + 1) for i in range(j - 5)]
    longest = max((own for own in stretches if ", ".join(own) in call), key=len, default=None)
    if longest is None or call.startswith("mip_array"):
        return call
    return call.replace(", ".join(longest), " ... ".join(longest[end].split("=")[0] for end in (0, -1)))


def members(kind):
    """Those that the package itself defines and documents, or that can be called."""
    owners = [base for base in reversed(kind.__mro__) if base.__module__.startswith("miparray")]
    for name, member in {name: each for base in owners for name, each in vars(base).items()}.items():
        is_documented = isinstance(member, property | cached_property) and member.__doc__
        is_measure = kind is Evaluation and is_documented and name in MEASURES
        is_listed = not (name.startswith("_") or name.endswith(UNLISTED) or is_measure)
        if is_listed and (is_documented or inspect.isfunction(member)):
            shown = name if is_documented else call_of(name, member)
            yield f"- `{shown}`: {' '.join((member.__doc__ or '').split())}".removesuffix(": ")


def section(subject):
    parts = [f"## `{subject.__name__}`"]
    if not inspect.isclass(subject):
        call = shortened(call_of(subject.__name__, subject))
        parts.append(f"```text\n{fill(call, 110, subsequent_indent='    ')}\n```")
    parts.append(as_markdown(inspect.getdoc(subject), MEASURES if subject is Evaluation else set()))
    if inspect.isclass(subject) and subject is not miparray.Range and (listed := "\n".join(members(subject))):
        parts += ["*Properties and methods*", listed]
    return "\n\n".join(parts)


def page():
    names = dict.fromkeys([*LEADING, *miparray.__all__])
    public = sorted((getattr(miparray, name) for name in names), key=inspect.isclass)
    subjects = [*public, *RESULTS]
    index = ", ".join(f"[`{each.__name__}`](#{each.__name__.lower()})" for each in subjects)
    return "\n\n".join([HEAD, index, *map(section, subjects)]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
