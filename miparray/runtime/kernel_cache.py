"""Machine code on disk, one file for each kernel. Nothing here needs Numba.

Numba's own cache notices a change to a kernel's file alone, and runs whatever bytes it finds. Here a file's
name says what it was made from, and it begins with a checksum.
"""

import errno
import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from .steps import Function, fingerprint

_CHECKSUM_BYTES = 32


class CacheEntry:
    """A kernel's place in the cache. A `target` names the processor and settings that the code is for."""

    def __init__(self, function: Function) -> None:
        source = Path(function.__code__.co_filename).absolute()
        self.folder = _writable_folder(source.parent, os.environ.get("NUMBA_CACHE_DIR", ""))
        self._kernel = f"{source.stem}.{function.__name__}.{sys.implementation.cache_tag}"
        self._version = f"{self._kernel}.{fingerprint(function)[:10]}"
        self._build = f"{self._version}.{_compiler_digest()}"

    def exists(self) -> bool:
        """Whether there is code for some target. Only Numba can tell whether that is this machine."""
        return any(path.name.startswith(self._build) for path in self._files())

    def read(self, target: str) -> bytes | None:
        """The code, unless it is missing or damaged."""
        if self.folder is None:
            return None
        try:
            content = self._path(target).read_bytes()
        except OSError:
            return None
        checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return code if checksum == hashlib.sha256(code).digest() else None

    def write(self, target: str, code: bytes) -> None:
        """Store the code if the disk allows it, and remove that of the kernel's other versions."""
        if self.folder is None:
            return
        # Not synced to the disk, which can take seconds: the checksum shows what a crash has cut short.
        draft = self.folder / f"{self._version}.{os.getpid()}.draft"
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(self._path(target))
            finally:
                draft.unlink(missing_ok=True)
            for path in self._files():
                if not path.name.startswith(self._version):
                    path.unlink()

    @contextmanager
    def claim(self) -> Iterator[bool]:
        """Try to become the one process that compiles this kernel. Yields False if another one is.

        A claim only saves work, so it is granted where files cannot be locked. It ends with its process.
        """
        with ExitStack() as stack:
            is_granted = True
            if self.folder is not None:
                with suppress(OSError):
                    file = stack.enter_context((self.folder / f"{self._kernel}.lock").open("ab"))
                    is_granted = _try_to_lock(file.fileno())
            yield is_granted

    def _path(self, target: str) -> Path:
        assert self.folder is not None
        return self.folder / f"{self._build}.{_digest(target)}.kernel"

    def _files(self) -> list[Path]:
        return [] if self.folder is None else list(self.folder.glob(f"{self._kernel}.*.kernel"))


def _try_to_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)  # Unlike flock, no fork inherits it.
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EAGAIN)
    return True


@cache
def _writable_folder(sources: Path, chosen: str) -> Path | None:
    """The first that is writable of NUMBA_CACHE_DIR, the sources' __pycache__ and the user's cache."""
    own = f"{sources.name}_{_digest(str(sources))}"
    folders = [Path(chosen, own).absolute()] if chosen else []
    folders.append(sources / "__pycache__")
    with suppress(RuntimeError):  # A user may have no home.
        folders.append(_user_cache() / "miparray" / own)
    for folder in folders:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            probe = folder / f".probe-{os.getpid()}"
            probe.touch()
            probe.unlink(missing_ok=True)
            return folder
    return None


def _user_cache() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")


@cache
def _compiler_digest() -> str:
    """A digest of the installed release of Numba, and of the way in which it is used."""
    parts: list[object] = []
    with suppress(OSError):
        if (numba := find_spec("numba")) and numba.origin:
            parts += sorted(path.name for path in Path(numba.origin).parents[1].glob("numba-*-info"))
        parts += [Path(__file__).with_name(name).read_bytes() for name in ("compiler.py", "lean_numba.py")]
    return _digest(repr(parts))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:8]  # Windows limits paths.
