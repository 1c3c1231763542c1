"""The `miparray` command. Its modules import the library only inside a command, to keep --help fast."""

from .app import main

__all__ = ["main"]
