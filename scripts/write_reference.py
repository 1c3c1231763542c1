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
    "An argument that is not explained is as in `mip_array`."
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
RESULTS = Evaluation, SizeAdvice, SizeRow, Sweep, SweepRow, ArrayModel


def as_markdown(docstring):
    """NumPy's sections become lists."""
    text = re.sub(r"^(\w+)\n-+\n", r"*\1*\n\n", docstring, flags=re.M)

    def entry(match):
        text = " ".join(match[2].split())
        return "" if re.fullmatch(r"As (in|for) `mip_array`\.", text) else f"- `{match[1]}`: {text}\n"

    return re.sub(r"^(\S.*)\n((?: {4}.*\n?)+)", entry, text, flags=re.M).strip()


def call_of(name, function):
    signature = inspect.signature(function)
    bare = [x.replace(annotation=x.empty) for x in signature.parameters.values() if x.name != "self"]
    return name + str(signature.replace(parameters=bare, return_annotation=signature.empty))


def members(kind):
    """Those that the package itself defines and documents, or that can be called."""
    owners = [base for base in reversed(kind.__mro__) if base.__module__.startswith("miparray")]
    for name, member in {name: each for base in owners for name, each in vars(base).items()}.items():
        is_documented = isinstance(member, property | cached_property) and member.__doc__
        if not (name.startswith("_") or name.endswith(UNLISTED)) and (
            is_documented or inspect.isfunction(member)
        ):
            shown = name if is_documented else call_of(name, member)
            yield f"- `{shown}`: {' '.join((member.__doc__ or '').split())}".removesuffix(": ")


def section(subject):
    parts = [f"## `{subject.__name__}`"]
    if not inspect.isclass(subject):
        parts.append(
            f"```text\n{fill(call_of(subject.__name__, subject), 110, subsequent_indent='    ')}\n```"
        )
    parts.append(as_markdown(inspect.getdoc(subject)))
    if inspect.isclass(subject) and (listed := "\n".join(members(subject))):
        parts += ["*Properties and methods*", listed]
    return "\n\n".join(parts)


def page():
    public = sorted((getattr(miparray, name) for name in miparray.__all__), key=inspect.isclass)
    subjects = [*public, *RESULTS]
    index = ", ".join(f"[`{each.__name__}`](#{each.__name__.lower()})" for each in subjects)
    return "\n\n".join([HEAD, index, *map(section, subjects)]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
