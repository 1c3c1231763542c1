"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

# What array is wanted.
Runs = Annotated[int, Option("--runs", "-n", metavar="N", help="The number of runs.")]
Levels = Annotated[str | None, Option("--levels", "-l", help='Level counts, such as "2^4 3^2 4" or 2,2,3.')]
FactorFile = Annotated[
    Path | None, Option("--factors", metavar="FILE", help="Names and labels in a CSV, xlsx or TOML file.")
]
Factor = Annotated[
    list[str] | None,
    Option(
        "--factor",
        metavar="NAME=LEVELS",
        help='Such as "Heat=150..200", "Time=10..30:5 min" or "Lid=on,off". Repeatable.',
    ),
]
Layout = Annotated[str | None, Option(help="Of the --factors table: columns, rows or long.")]
Kmax = Annotated[int | None, Option(help="The last word length to minimise; by default the resolution + 1.")]
Distinct = Annotated[bool, Option("--distinct", help="Forbid repeated runs.")]
Start = Annotated[Path | None, Option(metavar="FILE", help="A plan to start from.")]
Forced = Annotated[Path | None, Option(metavar="FILE", help="Runs that must be in the plan.")]
Forbid = Annotated[
    list[str] | None,
    Option(metavar="SETTINGS", help='A combination to avoid, such as "A=1,B=x". Repeatable.'),
]
FindOnly = Annotated[bool, Option("--find-only", help="Any array of the resolution will do.")]
Candidates = Annotated[Path | None, Option(metavar="FILE", help="The only runs that may be used.")]
Resolution = Annotated[
    int | None, Option("--resolution", "-r", help="A hard minimum; by default the best that can be reached.")
]
MinGR = Annotated[str | None, Option(help="The least generalized resolution, such as 3.5, or max.")]
Ties = Annotated[str, Option(help="What breaks ties: gr or d-efficiency.")]

# The model.
Numeric = Annotated[
    list[str] | None, Option(metavar="FACTORS", help='Quantities, such as "Heat,Time", or all. Repeatable.')
]
Model = Annotated[
    list[str] | None,
    Option(
        metavar="TERMS", help='linear, interactions, squares, quadratic, special-cubic, or as in "A,A^2,A:B".'
    ),
]
Constraint = Annotated[
    list[str] | None, Option(metavar="TEXT", help='A linear condition, such as "U + V <= 4". Repeatable.')
]
Mixture = Annotated[
    list[str] | None, Option(metavar="FACTORS", help='The components, such as "A,B,C", or all, or none.')
]
MixtureTotal = Annotated[float | None, Option(help="What the components add up to; by default 1.")]
Interactions = Annotated[
    list[str] | None, Option(metavar="TERMS", help='In the model, such as "A:B,A:C", or all. Repeatable.')
]
Criterion = Annotated[str | None, Option(help="aberration, d-efficiency or i-efficiency.")]
HardToChange = Annotated[
    list[str] | None, Option(metavar="FACTORS", help='Constant in each block, such as "A,B". Repeatable.')
]
VarianceRatio = Annotated[float | None, Option(help="Of whole plots to runs; by default 1.")]
EffectSize = Annotated[float, Option(help="For the power: a difference, in standard deviations of a run.")]
Alpha = Annotated[float, Option(help="For the power: the level of the test.")]

# How to search.
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Work until all is proven or time is up.")]
Method = Annotated[
    str, Option(help="auto, mip, j2, penalty, projection, extension; face-centred, rotatable, box-behnken.")
]
MethodOption = Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="For the method. Repeatable.")]
Solver = Annotated[str, Option(help="scip, gurobi, mosek or cvxpy:NAME.")]
SolverOption = Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="For the solver. Repeatable.")]
Seed = Annotated[int, Option(min=0, help="Of all random choices.")]
Workers = Annotated[int | None, Option(help="Threads to use; by default all cores.")]
Checkpoint = Annotated[Path | None, Option(metavar="FILE", help="Keep the work so far in this file.")]

# How to read a table.
Table = Annotated[Path, Argument(metavar="FILE", help="A plan: CSV, TSV, text, xlsx, .oa or saved JSON.")]
Columns = Annotated[str | None, Option(help='The factors, by name or position from 0, such as "A,B,C".')]
Block = Annotated[
    str | None, Option(help="The column that holds the blocks. Repeat it for blocks within replicates.")
]
Header = Annotated[bool | None, Option("--header/--no-header", help="Whether the first line has names.")]
Skip = Annotated[int, Option(help="Lines above the table.")]
Encoding = Annotated[str | None, Option(help="Of a text file, such as cp1250.")]
Delimiter = Annotated[str | None, Option(help="One character, tab or space.")]
Sheet = Annotated[str | None, Option(help="Of a workbook, by name or number from 1.")]
CellRange = Annotated[
    str | None, Option("--range", "--cell-range", help="The cells to read, such as B2:E10.")
]
Index = Annotated[int | None, Option(help="Which array of an .oa file, from 1.")]

# What to write.
Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="The plan, as .csv, .tsv, .xlsx, .oa or .json."),
]
RunSheet = Annotated[bool, Option("--run-sheet", help="Number the runs and put them in random order.")]
Replicates = Annotated[int, Option(help="A run sheet that repeats the plan this often.")]
Response = Annotated[
    list[str] | None, Option(metavar="NAME", help="A run sheet with this empty column. Repeatable.")
]
CenterPoints = Annotated[
    int, Option("--center-points", "--centre-points", help="A run sheet with so many in each block.")
]
NoRandomize = Annotated[bool, Option("--no-randomize", help="A run sheet in the order of the plan.")]
DecimalComma = Annotated[bool, Option("--decimal-comma", help="Write 0,5 and separate with semicolons.")]
Save = Annotated[Path | None, Option(metavar="FILE", help="The plan with its request and proofs, as JSON.")]
Report = Annotated[Path | None, Option(metavar="FILE", help="A self-contained HTML report.")]
Json = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace files that exist.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="No progress line and no summary.")]
