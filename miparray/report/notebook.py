"""A design as a notebook shows it: its plain lines, its pictures, the rest of its summary, and its runs."""

from ..result.design import Design
from .html import as_fragment
from .layout import Section
from .measure import evaluate
from .pictures import pictures

_MOST_RUNS_SHOWN = 100
# Beyond this, measuring a plan could take longer than one should wait for a cell's output.
_MOST_CELLS_DRAWN = 3_000


def design_html(design: Design) -> str:
    headline, *plain = design.plain_words().lines
    sections = [Section("", plain)]
    if design.n * design.model.parameters <= _MOST_CELLS_DRAWN:
        sections += pictures(evaluate(design))
    details = design.summary().partition("\n\n")[2].splitlines()
    sections += [Section("Details and proofs", details, is_folded=not design.interrupted), _runs(design)]
    return as_fragment(headline, sections, design.factors)


def _runs(design: Design) -> Section:
    runs = design.factors.decode(design.array[:_MOST_RUNS_SHOWN])
    header = design.names
    if design.blocks is not None:
        runs = [(block + 1, *run) for block, run in zip(design.blocks.tolist(), runs, strict=False)]
        header = ("Block", *header)
    rows = [list(map(str, (number, *run))) for number, run in enumerate(runs, 1)]
    remarks = [f"The first {len(rows)} of {design.n:,} runs."] if design.n > len(rows) else []
    return Section("The plan", remarks, ("Row", *header), rows)
