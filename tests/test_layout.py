"""Imports run one way, from the command line down to the validated request."""

import ast
import inspect
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path
from types import UnionType
from typing import Any, Union, get_args, get_origin

import pytest

import miparray

PACKAGE = Path(miparray.__file__).parent
LAYERS = [
    "messages",
    "errors",
    "phrases",
    "runtime",
    "request",
    "quality",
    "bounds",
    "plans",
    "criteria",
    "mip",
    "solvers",
    "constructions",
    "enumeration",
    "heuristics",
    "result",
    "search",
    "files",
    "report",
    "web",
    "cli",
]
LAYER_OF_MODULE = {"options": "request", "model": "mip", "__main__": "cli"}


def import_graph(root):
    """For each module, those of the package that it imports anywhere, also in functions and for typing."""
    paths = {
        ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in root.rglob("*.py")
    }
    graph = {}
    for module, path in paths.items():
        package = ".".join(path.parent.relative_to(root.parent).parts)
        imported = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), package)
                names = {f"{source}.{alias.name}" for alias in node.names if alias.name != "__version__"}
                imported |= {name if name in paths else source for name in names}
        graph[module] = imported & paths.keys()
    return graph


def depth(module):
    """The package itself offers every layer, and so comes last."""
    name = module.partition(".")[2].partition(".")[0]
    return LAYERS.index(LAYER_OF_MODULE.get(name, name)) if name else len(LAYERS)


def test_no_module_imports_from_a_later_layer():
    graph = import_graph(PACKAGE)
    assert [(own, other) for own in graph for other in graph[own] if depth(other) > depth(own)] == []


def test_no_imports_run_in_a_circle():
    TopologicalSorter(import_graph(PACKAGE)).prepare()


def test_the_graph_holds_hidden_and_absolute_imports(tmp_path):
    (tmp_path / "top" / "inner").mkdir(parents=True)
    sources = {
        "a": "def late():\n    from .inner import b",
        "inner/b": "if TYPE_CHECKING:\n    from ..c import C",
        "c": "import os, top.a",
    }
    for name, source in sources.items():
        (tmp_path / "top" / f"{name}.py").write_text(source)
    assert import_graph(tmp_path / "top") == {
        "top.a": {"top.inner.b"},
        "top.inner.b": {"top.c"},
        "top.c": {"top.a"},
    }


def is_bare_any(kind):
    return kind is Any or (get_origin(kind) in (Union, UnionType) and Any in get_args(kind))


def test_no_public_function_takes_or_returns_a_bare_any():
    vague = []
    for function in filter(inspect.isfunction, (getattr(miparray, name) for name in miparray.__all__)):
        own = inspect.signature(function)
        kinds = {name: each.annotation for name, each in own.parameters.items()} | {
            "return": own.return_annotation
        }
        vague += [(function.__name__, name) for name, kind in kinds.items() if is_bare_any(kind)]
    assert vague == []


@pytest.mark.parametrize("name", miparray.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert getattr(miparray, name).__doc__


@pytest.mark.thorough
def test_the_main_job_needs_no_extra():
    extras = ["pynauty", "pandas", "cvxpy", "gurobipy", "mosek", "matplotlib", "dask"]
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({extras}))\n"
        "from miparray import mip_array\n"
        "from miparray.runtime.budget import Budget\n"
        "Budget.of = lambda limit, effort: Budget(limit or effort, timed=False)\n"
        "assert mip_array(72, '2^4 3^2 4', 3, kmax=3).proven == 3\n"
        "print(mip_array(40, '2^12', 3, time_limit=0.5))"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=200)
    assert 'The extra "enumerate"' in result.stdout, result.stderr
