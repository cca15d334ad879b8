"""Compiled kernels on disk, keyed on all the source that can have gone into them.

Numba's own cache watches only the file that defines a kernel, and so serves old code after a
change to a function or constant that the kernel takes from another file.
"""

import hashlib
import inspect
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching, config

from .._notices import note_once

_RELATIVE_IMPORT = re.compile(rb"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_UNREADABLE = OSError, EOFError, pickle.UnpicklingError, ImportError, AttributeError
_NO_FOLDER = (
    "No cache folder can be written, so every run will compile its kernels again. "
    "To keep them, set NUMBA_CACHE_DIR to a folder that has room and that you may write to."
)


@cache
def source_digest(path: Path) -> str:
    """A hash of a module and of all that it imports from its package, however indirectly."""
    digests: dict[Path, bytes] = {}
    waiting = [path]
    while waiting:
        if (module := waiting.pop()) not in digests:
            digests[module], imported = _read_module(module)
            waiting += imported
    return hashlib.sha256(b"".join(sorted(digests.values()))).hexdigest()[:16]


@cache
def _read_module(path: Path) -> tuple[bytes, list[Path]]:
    source = path.read_bytes()
    imported = []
    for dots, module, names in _RELATIVE_IMPORT.findall(source):
        base = path.parents[len(dots) - 1].joinpath(*module.decode().split("."))
        if base.is_dir():  # the names may be modules too
            files = ["__init__", *re.findall(r"\w+", names.decode())]
            imported += [base / f"{name}.py" for name in files]
        else:
            imported.append(base.with_suffix(".py"))
    return hashlib.sha256(source).digest(), [file for file in imported if file.exists()]


class _Unwritable(caching.InTreeCacheLocator):
    """Stands in when Numba finds no folder, so that kernels can still be read."""

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> Any:
        return cls(py_func, py_file)


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = (*caching.CompileResultCacheImpl._locator_classes, _Unwritable)


class SourceKeyedCache(caching.FunctionCache):
    _impl_class = _Implementation
    _cache_file: Any

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        source = Path(inspect.getfile(function))
        self._name_of_kernel = f"{source.stem}.{function.__name__}"
        self._digest = source_digest(source)
        self.writable = not isinstance(self._impl.locator, _Unwritable)
        # Numba passes over its first choice if that is read-only, as in a container, even if full.
        first = caching.UserProvidedCacheLocator if config.CACHE_DIR else caching.InTreeCacheLocator
        preferred = first(function, str(source)).get_cache_path()
        self._folders = {preferred, self.cache_path} if self.writable else {preferred}

    def _choose_files(self, folder: str, signature: Any, processor: Any) -> None:
        """Each signature and processor has its own files, so that processes can fill them at once.

        An argument may bring code of its own: see `polymorphic`.
        """
        classes = (getattr(kind, "instance_class", None) for kind in signature)
        digests = [source_digest(Path(inspect.getfile(each))) for each in classes if each]
        variant = repr((list(map(str, signature)), digests, processor.magic_tuple())).encode()
        # In the files' name, because Numba writes a new index before the code that it points to.
        stem = f"{self._name_of_kernel}-{self._digest}-{hashlib.sha256(variant).hexdigest()[:12]}"
        name = f"{stem}.{sys.implementation.cache_tag}"
        self._cache_file = type(self._cache_file)(folder, name, self._digest)

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in self._folders:
            self._choose_files(folder, signature, context.codegen())
            try:
                if found := super().load_overload(signature, context):
                    return found
            except _UNREADABLE:  # damaged, or another user's
                with suppress(OSError):
                    self.flush()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._choose_files(self.cache_path, signature, compiled.codegen)
        try:
            super().save_overload(signature, compiled)
        except _UNREADABLE:
            note_once(_NO_FOLDER)
        for file in Path(self.cache_path).glob(f"{self._name_of_kernel}-*.nb[ic]"):
            if self._digest not in file.name:
                with suppress(OSError):
                    file.unlink()
