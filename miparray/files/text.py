"""From a path to bytes to text, within the limit on file size."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError, message_of
from ..messages import Argument, Keyword, Message
from ..request.checks import shown
from ..request.limits import MAX_FILE_BYTES
from ..runtime.atomic import PathLike
from .advice import hint, ways_out
from .encodings import unmarked_encoding

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY = re.compile("[\x00-\x08\x0e-\x19]")


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            Argument("path"), f' must be a file name such as "plan.csv", got {shown(path)}', value=path
        )
    return Path(path)


@contextmanager
def naming_file(path: PathLike) -> Iterator[Path]:
    """Start each complaint about a file's content with the name of the file."""
    source = as_path(path)
    try:
        yield source
    except ValueError as error:
        value = error.value if isinstance(error, InputError) else None
        raise InputError(f"{source}: ", message_of(error), value=value) from error


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as stream:
        content = stream.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise ValueError(f"the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    return content


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text with plain line ends. A code page that had to be guessed is reported in `notes`."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    chosen = encoding or marked or unmarked_encoding(content)
    try:
        text = content.decode(chosen)
    except (LookupError, TypeError):
        raise InputError(
            Keyword("encoding", encoding), " is unknown; a Western code page is called cp1252"
        ) from None
    except UnicodeDecodeError as error:
        line, byte = content.count(b"\n", 0, error.start) + 1, content[error.start]
        problem = f"line {line} is not valid {chosen}, for its byte 0x{byte:02X}"
        is_stray = not encoding and chosen == "utf-8"
        remedy = "as the rest is, retype that character" if is_stray else "save the file as UTF-8"
        raise InputError(
            problem, ways_out(remedy, Message("name another ", Argument("encoding", "cp1252")))
        ) from None
    if _BINARY.search(text):
        naming = Message("name its ", Argument("encoding", "utf-16"))
        raise InputError("this is not a text file", ways_out("save it as CSV or xlsx", naming))
    if not encoding and not chosen.startswith("utf"):
        advice = hint(
            "If its letters look wrong, name the code page, as in ", Argument("encoding", "cp1250"), "."
        )
        notes.append(Message(f"The file is not UTF-8 and was read as {chosen}.", advice))
    # Joined files carry a mark in mid-text, and DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    # Python's csv module doubles the \r on Windows, unless it is told not to.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
