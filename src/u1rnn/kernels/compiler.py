"""How kernels are compiled and cached.

Numba's own cache misses edits to a function's callees, and two jobs can mix up its entries when
they store different variants of one function. So each combination of kernel sources and CPU has
its own folder, and each entry point is called with one signature. Jobs that race then write
equivalent files, each by an atomic rename, and need no lock.
"""

import contextlib
import functools
import gc
import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba.extending
from numba.core import event
from numba.core.codegen import get_host_cpu_features

from u1rnn.support.reports import tell

# Numba's type hints lack the settings and options used here.
_config: Any = numba.config
_njit: Any = numba.njit
_cfunc: Any = numba.cfunc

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


def _can_write(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.access(folder, os.W_OK | os.X_OK) and folder.is_dir()


@contextlib.contextmanager
def _our_cache() -> Iterator[bool]:
    """Points Numba to our folder for a moment, and says whether that can be written."""
    with _CONFIGURING:
        users_folder, folder = _config.CACHE_DIR, cache_folder()
        _config.CACHE_DIR = str(folder)
        try:
            yield _can_write(folder)
        finally:
            _config.CACHE_DIR = users_folder


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point on its first call, and keep the result on disk where that works."""
    with _our_cache() as cache:
        return _njit(cache=cache, nogil=True, **_OPTIONS)(function)


def by_address(signature: Any) -> Callable[[Callable[..., Any]], Callable[[], int]]:
    """Turn a large helper into a function that compiles it once, and returns its address.

    Numba copies a `helper` into each of its callers, and theirs, and optimises every copy again.
    """

    def decorate(function: Callable[..., Any]) -> Callable[[], int]:
        compiled: list[Any] = []

        def address() -> int:
            with _our_cache() as cache:
                if not compiled:
                    options = {"cache": cache, "_nrt": False, "error_model": "numpy"}
                    compiled.append(_cfunc(signature, **options)(function))
            return compiled[0].address

        return functools.cache(address)

    return decorate
