"""The commands, gathered under one program."""

import os
import sys
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Any

import typer

from .. import __version__
from ..runtime.workers import SOLVER_THREAD
from .check import check
from .console import prepare_streams, say
from .enumerate import enumerate_classes
from .export import export
from .extend import extend
from .failures import EXIT_CODES, reporting_failures
from .groups import with_groups_spelled_out
from .improve import improve
from .make import make
from .repeats import CommandWithRepeats
from .serve import serve
from .sizes import sizes

# Plain help and errors: Rich takes long to import, and would read brackets in a user's text as markup.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog=EXIT_CODES,
)
_COMMANDS: dict[str, Callable[..., None]] = {
    "serve": serve,
    "make": make,
    "check": check,
    "sizes": sizes,
    "improve": improve,
    "extend": extend,
    "enumerate": enumerate_classes,
    "export": export,
}


def _flags_of(name: str) -> frozenset[str]:
    program: Any = typer.main.get_command(app)
    parameters = program.commands[name].params
    return frozenset(flag for own in parameters for flag in (*own.opts, *own.secondary_opts))


for _name, _command in _COMMANDS.items():
    app.command(_name, cls=CommandWithRepeats)(
        reporting_failures(with_groups_spelled_out(_command), partial(_flags_of, _name))
    )


def _show_version(asked: bool) -> None:
    if asked:
        say(f"miparray {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """The least confounded plan for a factorial experiment, with a statement of what is proven."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line and exit with its code."""
    prepare_streams()
    try:
        app(arguments, prog_name="miparray")
    except SystemExit as ending:
        # A solver that could not be stopped would abort the process while Python shuts down.
        if arguments is None and any(thread.name == SOLVER_THREAD for thread in threading.enumerate()):
            sys.stdout.flush()
            os._exit(ending.code if isinstance(ending.code, int) else 1)
        raise
