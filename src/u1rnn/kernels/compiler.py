"""How kernels are compiled and cached.

Numba's own cache misses edits to a function's callees, and two jobs can mix up its entries when
they store different variants of one function. So each combination of kernel sources and CPU has
its own folder, and each entry point is called with one signature. Jobs that race then write
equivalent files, each by an atomic rename, and need no lock.
"""

import functools
import gc
import hashlib
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba.extending
from numba.core import caching, event
from numba.core.ccallback import CFunc
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler_lock import global_compiler_lock
from numba.core.sigutils import normalize_signature

from u1rnn.support.reports import tell

# Numba's type hints lack the settings and options used here.
_config: Any = numba.config
_njit: Any = numba.njit

CPU_FEATURES: str = (
    get_host_cpu_features() if _config.CPU_FEATURES is None else _config.CPU_FEATURES
)
# Floats in a vector register. The variable lets the tests run the AVX-512 layout on any CPU.
LANES = int(os.environ.get("_U1RNN_LANES", 16 if "+avx512f" in CPU_FEATURES else 8))

# Kernels allocate nothing, so they can do without reference counts on every array view.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_CONFIGURING = threading.Lock()


class _Compilations(event.Listener):
    """Says once why nothing seems to happen. Numba has no such event for a cached kernel.

    It also pauses the garbage collector, which would take a tenth of the time.
    """

    announced = False
    paused_by: Any = None

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if not dispatcher.py_func.__module__.startswith(__package__):
            return
        if not self.announced:
            self.announced = True
            tell(["Compiling the kernels for this CPU. That takes some seconds, and happens once."])
        if gc.isenabled():
            self.paused_by = dispatcher
            gc.disable()

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] is self.paused_by:
            self.paused_by = None
            gc.enable()


event.register("numba:compile", _Compilations())


def cache_folder() -> Path:
    cpu = _config.CPU_NAME or llvm.get_host_cpu_name()
    digest = hashlib.sha256(f"{numba.__version__} {cpu} {CPU_FEATURES} {LANES}".encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(_config.CACHE_DIR or user_cache) / "u1rnn" / digest.hexdigest()[:16]


def intrinsic(function: Callable[..., Any]) -> Any:
    """Numba's decorator for emitting LLVM code. Its own type hints count one argument too many."""
    return numba.extending.intrinsic(function)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only other kernels call."""
    return _njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a small helper into its callers."""
    return _njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def merged(function: Callable[..., Any]) -> Any:
    """Paste a helper that is tiny or has one caller. Faster to compile, unless that grows long."""
    return _njit(inline="always", **_OPTIONS)(function)


class _OptionalCache(caching.FunctionCache):
    """A full disk or quota shows only on writing, where Numba would lose the compiled kernel."""

    announced = False

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            if not _OptionalCache.announced:
                _OptionalCache.announced = True
                note = (
                    f"The kernels cannot be saved in {cache_folder()} ({error.strerror}), so every "
                    "run compiles them again. Set NUMBA_CACHE_DIR to a folder with free space."
                )
                tell([note])


def _cache_for(function: Callable[..., Any]) -> Any:
    """A cache in our folder, or none if that folder cannot be written."""
    with _CONFIGURING:
        users_folder, folder = _config.CACHE_DIR, cache_folder()
        _config.CACHE_DIR = str(folder)
        try:
            cache = _OptionalCache(function)
        except RuntimeError:  # Numba found no place at all.
            return caching.NullCache()
        finally:
            _config.CACHE_DIR = users_folder
    # Numba falls back on folders of its own, whose entries can be stale.
    return cache if Path(cache.cache_path).is_relative_to(folder) else caching.NullCache()


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point on its first call, and keep the result on disk where that works."""
    dispatcher = _njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = _cache_for(function)  # noqa: SLF001 (Numba has no option for this)
    return dispatcher


def by_address(signature: Any) -> Callable[[Callable[..., Any]], Callable[[], int]]:
    """Turn a large helper into a function that compiles it once, and returns its address.

    Numba copies a `helper` into each of its callers, and theirs, and optimises every copy again.
    """

    def decorate(function: Callable[..., Any]) -> Callable[[], int]:
        @functools.cache  # Also keeps the compiled code alive.
        def compiled() -> Any:
            options = {"_nrt": False, "error_model": "numpy"}
            callback: Any = CFunc(function, normalize_signature(signature), {}, options)
            callback._cache = _cache_for(function)  # noqa: SLF001
            callback.compile()
            return callback

        @functools.cache
        def address() -> int:
            with global_compiler_lock:
                return compiled().address

        return address

    return decorate
