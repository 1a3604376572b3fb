"""The one way kernels are compiled: free of the GIL, and cached on disk where possible.

The cache is numba's, but an entry that is damaged or stale is compiled again, and a failed write is no error.
"""

import hashlib
import os
import pickle
import re
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import caching, serialize
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    # Enough freedom to vectorise sums, while NaN and infinity keep their meaning.
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    # Else a callee has two optimised copies that round differently, and the cache changes which is used.
    "forceinline": True,
}

_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile `function` on its first call."""
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(OSError):  # there is no source file to stamp the cache with
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Let kernels call `function`, which makes and returns no array. It compiles sooner than a kernel."""
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS)(function))


@cache
def _source(module: str) -> tuple[bytes, set[str]]:
    """Return the digest of a module's source, and the modules of its package that it takes names from."""
    text = Path(sys.modules[module].__file__ or "").read_bytes()
    imported = set()
    for parent, names in _IMPORT.findall(text.decode()):
        if parent.partition(".")[0] == module.partition(".")[0]:
            imported |= {parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))}
    return hashlib.sha256(text).digest(), {name for name in imported if name in sys.modules}


@cache
def _stamp(module: str) -> bytes:
    """Return a digest of all the source that a module's kernels can reach. numba's covers only one file."""
    reached = ["protmml", module]  # the first holds the version
    for name in reached:
        reached += sorted(_source(name)[1].difference(reached))
    return hashlib.sha256(b"".join(_source(name)[0] for name in reached)).digest()


def _places(source: Path) -> Iterator[Path]:
    """Yield the folders for the cache of a source file, best first: numba's own, then a temporary one."""
    subfolder = caching._CacheLocator.get_suitable_cache_subpath(source)
    if chosen := numba.config.CACHE_DIR:  # type: ignore[attr-defined]
        yield Path(chosen, subfolder)
    yield source.with_name("__pycache__")
    yield Path(platformdirs.user_cache_dir("numba", appauthor=False), subfolder)
    with suppress(OSError):
        (private := Path(tempfile.gettempdir(), f"protmml-{os.getuid()}")).mkdir(0o700, exist_ok=True)
        status = private.lstat()
        # The cache is pickled, so whoever could write there could run code as this user.
        if stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private / subfolder


@cache
def _folders(source: Path) -> list[Path]:
    """Return the places up to the first writable one. Those before it may have been filled in an image."""
    folders = []
    for folder in _places(source):
        folders.append(folder)
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            break
    return folders


class _Cache(caching.NullCache):
    """One kernel's compiled code on disk, with a checksum and a stamp on each entry."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._stamp, self._source = _stamp(function.__module__), Path(function.__code__.co_filename)
        self._name = f"{self._source.stem}.{function.__qualname__}.{sys.implementation.cache_tag}"

    def _files(self) -> list[caching.IndexDataCacheFile]:
        return [caching.IndexDataCacheFile(each, self._name, self._stamp) for each in _folders(self._source)]

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled code for a signature, or None."""
        # Loading needs only the runtime. numba's own cache imports all that compiling needs, which is slow.
        rtsys.initialize(context)
        key = signature, context.codegen().magic_tuple()
        for files in self._files():
            try:
                if entry := files.load(key):
                    checksum, data = entry
                    if checksum == self._checksum(key, data):
                        return CompileResult._rebuild(context, *pickle.loads(data))
            except Exception:  # unpickling damaged bytes can raise anything
                with suppress(OSError):
                    files.flush()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Keep compiled code, if there is room."""
        if result.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        key, data = (signature, result.codegen.magic_tuple()), serialize.dumps(result._reduce())
        with suppress(Exception):  # it also reads the index, which may be damaged beyond our mending
            self._files()[-1].save(key, (self._checksum(key, data), data))

    def _checksum(self, key: Any, data: bytes) -> bytes:
        # numba writes the index first, so after a failed write or a race it names some other code.
        return hashlib.sha256(f"{numba.__version__}{key}".encode() + self._stamp + data).digest()
