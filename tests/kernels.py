"""Finding the package's kernels and their steps."""

import importlib
import pkgutil
from types import FunctionType

import miparray


def kernel_functions():
    """In a fixed order. A kernel has the function that is compiled as `__wrapped__`."""
    names = [module.name for module in pkgutil.walk_packages(miparray.__path__, "miparray.")]
    modules = [importlib.import_module(name) for name in names if "kernel" in name and "runtime" not in name]
    return [importlib.import_module("miparray.heuristics.symmetry.table_cells").forced_excess] + [
        value
        for module in modules
        for value in vars(module).values()
        if isinstance(value, FunctionType) and value.__module__ == module.__name__
    ]


def all_kernels():
    return [each for each in kernel_functions() if hasattr(each, "__wrapped__")]
