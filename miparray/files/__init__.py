"""People's files: tables, factor lists, run sheets and OApackage's text format."""

from .designs import read_design
from .factor_lists import read_factors
from .run_sheet import write_run_sheet
from .writing import write_table

__all__ = ["read_design", "read_factors", "write_run_sheet", "write_table"]
