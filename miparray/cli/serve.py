"""miparray serve"""

from contextlib import suppress
from importlib.util import find_spec
from typing import Annotated

from typer import Option

from .console import say


def serve(
    port: Annotated[
        int, Option(min=0, max=65535, help="On this computer; by default 8642 or any free one.")
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the page's address.")] = False,
) -> None:
    """Open a page in the browser, to plan without programming.

    Example: miparray serve
    """
    if find_spec("shiny") is None:
        raise ImportError('the page needs the extra "web": pip install ".[web]" from the source folder')
    from ..web import server

    def announce(address: str) -> None:
        say(f"The page is at {address} until you press Ctrl-C.")

    with suppress(KeyboardInterrupt):
        server.serve(port, opens_browser=not no_browser, announce=announce)
