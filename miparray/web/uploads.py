"""Files on their way in and out. They pass through a temporary folder, under names of our own."""

import base64
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from ..errors import InputError, message_of
from ..files import read_factors
from ..files.typed import as_typed
from ..messages import Advice, Argument

MOST_BYTES = 5 * 2**20
ENDINGS = ".csv", ".tsv", ".txt", ".xlsx", ".toml", ".json", ".oa"
Result = TypeVar("Result")


@dataclass(frozen=True)
class Upload:
    """Its `name` is only shown, and its errors belong to the page's `field`."""

    field: str
    name: str
    content: bytes

    @classmethod
    def of(cls, field: str, sent: Any) -> "Upload":
        name, content = (sent.get(key) if isinstance(sent, dict) else None for key in ("name", "content"))
        if not isinstance(content, str) or len(content) > MOST_BYTES * 4 // 3 + 4:
            raise InputError(Argument(field), f" may have at most {MOST_BYTES // 2**20} MB")
        return cls(field, str(name)[-100:], base64.b64decode(content))

    def read(self, reader: Callable[[Path], Result]) -> Result:
        ending = PurePosixPath(self.name).suffix.lower()
        if ending not in ENDINGS:
            raise InputError(Argument(self.field), f" must end in one of {', '.join(ENDINGS)}")
        with TemporaryDirectory() as folder:
            path = Path(folder, f"upload{ending}")
            path.write_bytes(self.content)
            try:
                return reader(path)
            except ValueError as error:
                # The page has none of the reader's options, so their advice is of no use.
                parts = (
                    part.replace(str(path), self.name) if isinstance(part, str) else part
                    for part in message_of(error).parts
                    if not isinstance(part, Advice)
                )
                raise InputError(Argument(self.field), " could not be read: ", *parts) from error


def factors_in(upload: Upload) -> str:
    """A factor list as the lines that one would type."""
    return "\n".join(as_typed(name, levels) for name, levels in upload.read(read_factors).items())


def pasted_factors(text: str) -> str:
    return factors_in(Upload("levels", "the pasted cells.tsv", text.encode(errors="replace")))


def written(name: str, write: Callable[[Path], object]) -> bytes:
    with TemporaryDirectory() as folder:
        write(Path(folder, name))
        return Path(folder, name).read_bytes()
