"""Where a design goes: checked before the search, and written so that it cannot be lost."""

from collections.abc import Callable
from pathlib import Path

from ..errors import InputError
from ..files.run_sheet import centre_run, check_sheet_options, run_sheet_rows, write_run_sheet
from ..files.writing import (
    SHEET_ENDINGS,
    TABLE_ENDINGS,
    checked_ending,
    delimited_text,
    table_rows,
    write_table,
)
from ..report import evaluate
from ..request.factors import Factors
from ..result.cells import as_cell
from ..result.design import Design
from ..runtime import ctrl_c
from ..runtime.atomic import check_writable
from .console import on_terminal, say, tell
from .failures import FILE, INTERRUPTED, describe, fail
from .groups import OutputFlags
from .wording import command_wording


def check_paths(*paths: Path | None, overwrite: bool) -> None:
    """Refuse now what could not be written after the work is done."""
    files = [path for path in paths if path is not None and not _is_stream(path)]
    if len({path.resolve() for path in files}) < len(files):
        raise InputError("two flags name the same file; give each output its own")
    for path in files:
        check_writable(path, overwrite=overwrite)


class Outputs:
    """Does with a design what the flags ask for."""

    def __init__(self, asked: OutputFlags) -> None:
        self.asked = asked
        self.output = None if asked.output == Path("-") else asked.output
        self.responses = tuple(asked.response or ())
        self.randomize = not asked.no_randomize
        self.decimal = "," if asked.decimal_comma else "."
        self._is_sheet = (
            asked.run_sheet
            or asked.replicates != 1
            or bool(asked.response)
            or asked.no_randomize
            or bool(asked.center_points)
        )

    def check(self, n: int, factors: Factors, blocked: bool, is_split: bool = False) -> None:
        check_sheet_options(max(n, 1), factors.names, self.asked.replicates, self.responses)
        centre_run(factors, is_split, self.asked.center_points)
        if self.output is not None:
            ending = checked_ending(self.output, SHEET_ENDINGS if self._is_sheet else TABLE_ENDINGS)
            if blocked and ending == ".oa":
                raise InputError("an .oa file cannot hold blocks; end --output in .csv, .xlsx or .json")
        check_paths(
            self.output,
            self.asked.save,
            self.asked.report,
            self.asked.checkpoint,
            overwrite=self.asked.overwrite,
        )

    def deliver(self, design: Design) -> None:
        """Write the files first: they matter most, and printing can fail."""
        # An impatient second Ctrl-C must not cost the plan that the first one kept.
        with ctrl_c.ignored():
            written = self._attempt(self.output, lambda path: self._write_plan(design, path))
            saved = self._attempt(
                self.asked.save, lambda path: design.save(path, overwrite=self.asked.overwrite)
            )
        shows_table = self.output is None or not written
        if shows_table:
            say(self._table(design))
        # Piped output stays a clean table.
        has_table = shows_table or (self.output is not None and _is_stream(self.output))
        show = tell if has_table and not on_terminal() else say
        if not self.asked.quiet:
            summary = design.summary(command_wording())
            show(f"\n{summary}" if shows_table else summary)
        reported = self._attempt(
            self.asked.report,
            lambda path: evaluate(design).write_html(
                path, overwrite=self.asked.overwrite, wording=command_wording()
            ),
        )
        if design.interrupted:
            tell("Interrupted: this is the best plan found so far.")
        if not (written and saved and reported):
            fail("Not every file was written." + ("" if written else " The plan is printed above."), FILE)
        if design.interrupted:
            fail("To go on from it, use `miparray improve`.", INTERRUPTED)

    def _attempt(self, path: Path | None, write: Callable[[Path], None]) -> bool:
        if path is None:
            return True
        try:
            write(path)
        except (OSError, ValueError) as error:
            tell(f"Error: could not write {path}: {describe(error)}")
            return False
        if not self.asked.quiet:
            tell(f"Wrote {path}")
        return True

    def _write_plan(self, design: Design, path: Path) -> None:
        if self._is_sheet:
            write_run_sheet(
                design,
                path,
                randomize=self.randomize,
                rng=self.asked.seed,
                replicates=self.asked.replicates,
                responses=self.responses,
                center_points=self.asked.center_points,
                decimal=self.decimal,
                overwrite=self.asked.overwrite,
            )
        else:
            write_table(design, path, decimal=self.decimal, overwrite=self.asked.overwrite)

    def _table(self, design: Design) -> str:
        if self._is_sheet:
            header, rows = run_sheet_rows(
                design,
                self.randomize,
                self.asked.seed,
                self.asked.replicates,
                self.responses,
                self.asked.center_points,
            )
        else:
            header, rows = table_rows(design)
        if not on_terminal():
            return delimited_text(header, rows, ";" if self.decimal == "," else ",", self.decimal)[:-1]
        cells = [["" if label is None else as_cell(label) for label in row] for row in [header, *rows]]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _is_stream(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo()
