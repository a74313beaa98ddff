"""The one way a function becomes a kernel, and the cache that keeps it between runs."""

import hashlib
import inspect
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call: serial, without the GIL, and cached on disk where that is possible.

    Serial, because two threads inside a parallel kernel abort the process under numba's
    `workqueue` layer. Division by zero gives inf or nan, as in NumPy.
    """
    return _compile(function)


def vector_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, which lets its inner loops use SIMD.

    That also lets `math.isfinite` be optimised away, so compare with infinity instead.
    """
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


def cache_folder() -> Path | None:
    """Where this package's kernels are kept, if anywhere."""
    with suppress(RuntimeError, OSError):
        return Path(_Cache(_digest).cache_path)
    return None


def _compile(function: Function, **options: Any) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError, OSError):  # no folder is writable, or there is no source file
        compiled._cache = _Cache(function)  # what `cache=True` does, with numba's own class
    return cast(Function, compiled)


class _Cache(FunctionCache):
    """numba's cache, but a fault of the disk costs only the time to compile."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = f"{function.__module__}.{function.__name__}"
        self._cache_file = _Files(Path(self.cache_path), name, Path(inspect.getfile(function)))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


class _Files:
    """A file a signature, headed by a checksum of its machine code and of the sources behind it.

    numba's own files have no checksum, so damaged code would run. They also share an index, which
    a full disk or a second process can leave pointing at the wrong code.
    """

    def __init__(self, folder: Path, name: str, source: Path) -> None:
        self._folder, self._name = folder, name
        self._stamp = numba.__version__.encode() + _stamp(source)

    def load(self, key: Any) -> Any:
        with suppress(OSError):
            checksum, _, code = self._path(key).read_bytes().partition(b"\n")
            if checksum == _digest(self._stamp + code):
                return pickle.loads(code)
        return None

    def save(self, key: Any, compiled: Any) -> None:
        code, draft = dumps(compiled), self._folder / f"{uuid.uuid4().hex}.tmp"
        try:
            draft.write_bytes(_digest(self._stamp + code) + b"\n" + code)
            draft.replace(self._path(key))
        finally:
            draft.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        variant = _digest(repr((key, sys.implementation.cache_tag)).encode())
        return self._folder / f"{self._name}.{variant[:16].decode()}.nbc"


def _stamp(source: Path) -> bytes:
    """Changes with this file and the kernel files that it imports, whose code is compiled in."""
    text = source.read_bytes()
    imported = re.findall(rb"(?m)^from [\w.]*kernels\.(\w+) import", text)
    files = [source.with_name(f"{name.decode()}.py") for name in imported]
    return _digest(text + b"".join(_stamp(file) for file in files if file.exists()))


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
