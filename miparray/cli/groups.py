"""Flags that travel together. A command takes a group as one parameter, and Typer sees each flag."""

from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any

from . import flags


@dataclass(frozen=True, kw_only=True)
class TableFlags:
    """How to read the command's main file, be it a plan or a list of factors."""

    columns: flags.Columns = None
    header: flags.Header = None
    skip: flags.Skip = 0
    encoding: flags.Encoding = None
    delimiter: flags.Delimiter = None
    sheet: flags.Sheet = None
    cell_range: flags.CellRange = None


@dataclass(frozen=True, kw_only=True)
class LevelFlags:
    levels: flags.Levels = None
    factor_file: flags.FactorFile = None
    factor: flags.Factor = None
    layout: flags.Layout = None


@dataclass(frozen=True, kw_only=True)
class FactorFlags(TableFlags, LevelFlags):
    """The factors, and how to read the file that the command takes them from."""


@dataclass(frozen=True, kw_only=True)
class PlanFlags(TableFlags):
    block: flags.Block = None
    index: flags.Index = None


@dataclass(frozen=True, kw_only=True)
class TermFlags:
    """The terms of the model, and its region."""

    numeric: flags.Numeric = None
    model: flags.Model = None
    constraint: flags.Constraint = None
    mixture: flags.Mixture = None
    mixture_total: flags.MixtureTotal = None
    interactions: flags.Interactions = None


@dataclass(frozen=True, kw_only=True)
class ModelFlags(TermFlags):
    hard_to_change: flags.HardToChange = None
    variance_ratio: flags.VarianceRatio = None


@dataclass(frozen=True, kw_only=True)
class GoalFlags(ModelFlags):
    """What is asked of any plan, new or extended."""

    criterion: flags.Criterion = None
    kmax: flags.Kmax = None
    distinct: flags.Distinct = False
    forbid: flags.Forbid = None
    candidates: flags.Candidates = None
    min_gr: flags.MinGR = None
    ties: flags.Ties = "gr"


@dataclass(frozen=True, kw_only=True)
class SharedSearchFlags:
    """What the search and the writing of its result both need."""

    seed: flags.Seed = 0
    checkpoint: flags.Checkpoint = None
    quiet: flags.Quiet = False


@dataclass(frozen=True, kw_only=True)
class SearchFlags(SharedSearchFlags):
    time_limit: flags.TimeLimit = None
    method: flags.Method = "auto"
    method_option: flags.MethodOption = None
    solver: flags.Solver = "scip"
    solver_option: flags.SolverOption = None
    workers: flags.Workers = None


@dataclass(frozen=True, kw_only=True)
class OutputFlags(SharedSearchFlags):
    output: flags.Output = None
    run_sheet: flags.RunSheet = False
    replicates: flags.Replicates = 1
    response: flags.Response = None
    center_points: flags.CenterPoints = 0
    no_randomize: flags.NoRandomize = False
    decimal_comma: flags.DecimalComma = False
    save: flags.Save = None
    report: flags.Report = None
    overwrite: flags.Overwrite = False


def with_groups_spelled_out(command: Callable[..., None]) -> Callable[..., None]:
    """The command with a parameter for each flag. A flag in two groups appears once and fills both."""
    declared = signature(command).parameters
    groups: dict[str, Any] = {
        name: own.annotation for name, own in declared.items() if is_dataclass(own.annotation)
    }
    flat: dict[str, Parameter] = {}
    for name, own in declared.items():
        flat |= signature(groups[name]).parameters if name in groups else {name: own}

    @wraps(command)
    def regrouped(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{flag: values[flag] for flag in signature(group).parameters})
        command(**{name: values[name] for name in declared})

    parameters = [own.replace(kind=Parameter.KEYWORD_ONLY) for own in flat.values()]
    regrouped.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    regrouped.__annotations__ = {own.name: own.annotation for own in parameters}
    return regrouped
