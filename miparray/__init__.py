"""The least confounded plan for a factorial experiment, with a statement of what is proven."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Names load on first use, so that `miparray --help` waits for neither NumPy nor Numba.
_HOMES = {
    "Design": "result.design",
    "EnumerationIncomplete": "enumeration",
    "EnumerationInterrupted": "enumeration",
    "InfeasibleError": "errors",
    "NotFoundError": "errors",
    "Range": "request.ranges",
    "SolverError": "errors",
    "add_blocks": "search.extending",
    "add_factors": "search.extending",
    "add_runs": "search.extending",
    "build_model": "search.export",
    "enumerate_arrays": "enumeration",
    "evaluate": "report",
    "gwlp": "quality.pattern",
    "improve": "search.api",
    "is_isomorphic": "enumeration",
    "load": "result.design",
    "lower_bound": "bounds",
    "mip_array": "search.api",
    "mip_search": "search.sweep",
    "oa_feasible": "search.feasibility",
    "read_design": "files",
    "read_factors": "files",
    "select_columns": "search.own_columns",
    "suggest_sizes": "report",
    "write_run_sheet": "files",
    "write_table": "files",
}
__all__ = sorted(_HOMES)

if TYPE_CHECKING:
    from .bounds import lower_bound as lower_bound
    from .enumeration import EnumerationIncomplete as EnumerationIncomplete
    from .enumeration import EnumerationInterrupted as EnumerationInterrupted
    from .enumeration import enumerate_arrays as enumerate_arrays
    from .enumeration import is_isomorphic as is_isomorphic
    from .errors import InfeasibleError as InfeasibleError
    from .errors import NotFoundError as NotFoundError
    from .errors import SolverError as SolverError
    from .files import read_design as read_design
    from .files import read_factors as read_factors
    from .files import write_run_sheet as write_run_sheet
    from .files import write_table as write_table
    from .quality.pattern import gwlp as gwlp
    from .report import evaluate as evaluate
    from .report import suggest_sizes as suggest_sizes
    from .request.ranges import Range as Range
    from .result.design import Design as Design
    from .result.design import load as load
    from .search.api import improve as improve
    from .search.api import mip_array as mip_array
    from .search.export import build_model as build_model
    from .search.extending import add_blocks as add_blocks
    from .search.extending import add_factors as add_factors
    from .search.extending import add_runs as add_runs
    from .search.feasibility import oa_feasible as oa_feasible
    from .search.own_columns import select_columns as select_columns
    from .search.sweep import mip_search as mip_search


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'miparray' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return __all__
