"""How the inner loops are compiled with numba, and where the result is kept.

Kernels work in arrays that their callers own. They never allocate, so they are compiled without
reference counting, which would otherwise dominate both their run time and their compile time.

With NUMBA_DISABLE_JIT=1 they run as plain Python, for a debugger or for coverage.
"""

import logging
import os
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event, types
from numpy.typing import NDArray
from platformdirs import user_cache_path

from agv_scheduler.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]

wide = cast(Callable[[Any], int], np.int64)
"""For an integer in a named tuple: numba compiles a callee anew for each mix of widths there."""

_OPTIONS = {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


class _CompileClock(event.TimingListener):
    """Adds up the time spent compiling kernels or loading them from the cache."""

    seconds = 0.0

    def on_end(self, lock: event.Event) -> None:
        super().on_end(lock)
        if self.done:
            self.seconds = self.duration


class _FirstRunNotice(event.Listener):
    """Says once why the program is about to be slow."""

    said = False

    def on_start(self, compilation: event.Event) -> None:
        ours = compilation.data["dispatcher"].py_func.__module__.startswith("agv_scheduler")
        if ours and not self.said:
            self.said = True
            logging.getLogger("agv_scheduler").info("Compiling the planner. This happens once.")

    def on_end(self, compilation: event.Event) -> None:
        pass


_COMPILE_CLOCK = _CompileClock()
event.register("numba:compiler_lock", _COMPILE_CLOCK)
event.register("numba:compile", _FirstRunNotice())
if numba.config.DISABLE_JIT:
    # Hashes wrap around on purpose, which compiled code does in silence.
    warnings.filterwarnings("ignore", "overflow encountered", RuntimeWarning, "agv_scheduler")


def working_clock() -> float:
    """A wall clock in seconds that stands still while kernels are compiled or loaded."""
    return time.perf_counter() - _COMPILE_CLOCK.seconds


class KernelLocator:
    """Tells numba where a kernel is cached. All installs of one version share the folder."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._fingerprint = fingerprint(function, _OPTIONS, _widen)

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "KernelLocator":
        locator = cls(function)
        locator.ensure_cache_path()
        return locator

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=self.get_cache_path()).close()

    def get_cache_path(self) -> str:
        root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("agv_scheduler") / "kernels"
        return str(Path(root, self._fingerprint))

    def get_source_stamp(self) -> str:
        return self._fingerprint

    def get_disambiguator(self) -> str:
        return "0"


def _enable_caching(compiled: Any) -> None:
    # The setting is for the whole process, which may hold other programs' kernels too.
    before = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{KernelLocator.__name__}"
    try:
        compiled.enable_caching()
    except OSError:
        _say_uncached()
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = before


@cache
def _say_uncached() -> None:
    logging.getLogger("agv_scheduler").warning(
        "The cache folder cannot be written, so the planner is compiled at every start. "
        "Set NUMBA_CACHE_DIR to one that can."
    )


def _widen(kind: Any) -> Any:
    kind = types.unliteral(kind)
    if isinstance(kind, types.Tuple | types.UniTuple):
        return types.Tuple([_widen(member) for member in kind])
    if isinstance(kind, types.Float):
        return types.float64
    return types.int64 if isinstance(kind, types.Integer) else kind


def _compile(function: Function, **options: bool) -> Function:
    """Left alone, numba compiles a callee anew for each constant and each width of integer."""
    if numba.config.DISABLE_JIT:
        return function
    compiled = numba.njit(**_OPTIONS, **options)(function)
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda kinds, named: resolve(tuple(map(_widen, kinds)), named)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    compiled: Any = _compile(function)

    def compile_first(signature: Any) -> Any:
        # Only now is all that the function calls sure to be defined, and so to have a fingerprint.
        _enable_caching(compiled)
        vars(compiled).pop("compile", None)
        return compiled.compile(signature)

    if compiled is not function:
        compiled.compile = compile_first
    return cast(Function, compiled)


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels may call. Having no Python entry, it compiles faster."""
    return _compile(function, no_cpython_wrapper=True)


def inlined(compiled: Function) -> Function:
    """Have a kernel or subkernel compiled into each kernel that calls it.

    A call copies the header of every array in every parameter object, which can take longer than
    the callee's work.
    """
    if not numba.config.DISABLE_JIT:
        cast(Any, compiled).targetoptions["forceinline"] = True
    return compiled


def record(**fields: type) -> np.dtype[np.void]:
    """The type of an array's rows, whose fields kernels read as attributes."""
    if numba.config.DISABLE_JIT:
        # Compiled code reads fields as attributes, and does all its sums in 64 bits.
        widened = [(name, np.int64 if kind is np.int32 else kind) for name, kind in fields.items()]
        return np.dtype((np.record, widened), align=True)
    return np.dtype(list(fields.items()), align=True)


@kernel
def seed_kernels(seed: int) -> None:
    """Seed the generator that kernels on this thread draw from."""
    np.random.seed(seed)  # noqa: NPY002


@subkernel
def chance() -> float:
    """A random number from 0 up to, but without, 1."""
    return np.random.random()  # noqa: NPY002


@subkernel
def below(limit: int) -> int:
    """A random whole number from 0 up to, but without, `limit`."""
    return int(chance() * limit)
