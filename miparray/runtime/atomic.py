"""Writing a file so that it is either whole or untouched."""

import os
import secrets
import shutil
from pathlib import Path

from ..messages import Advice, Argument, Message

PathLike = str | os.PathLike[str]
_WRITE_BITS = 0o222


def check_writable(path: PathLike, *, overwrite: bool) -> None:
    """Fail now for a path that could not be written later, so that no work is lost on it."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder; give a file name")
    if target.exists() and not overwrite:
        ways = Advice("; ", "choose another name", Message("pass ", Argument("overwrite", True)))
        raise FileExistsError(Message(f"{target} exists", ways))
    # Renaming would replace it all the same, and the superuser may write to any file.
    if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & _WRITE_BITS):
        raise PermissionError(f"{target} is read-only; choose another name, or make it writable")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"the folder {target.parent} does not exist; create it first")
    if not os.access(target.parent, os.W_OK):
        raise PermissionError(f"the folder {target.parent} is not writable; choose another")


def write_atomically(path: PathLike, content: bytes, *, overwrite: bool) -> None:
    """Write beside the target and rename, so that a crash or a full disk leaves the old file."""
    target = Path(path)
    if target.is_char_device() or target.is_fifo():
        target.write_bytes(content)
        return
    check_writable(target, overwrite=overwrite)
    target = target.resolve()
    draft = target.with_name(f".miparray-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
