"""Compiled loops. Numba is imported, and a kernel compiled, only when it is first called.

A kernel calls no other kernel: Numba would go on using its cached copy after the other had changed.
"""

import functools
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_lock = threading.Lock()

# Fused multiply-add and reordered sums let loops vectorise. Infinities and NaN keep their meaning.
_OPTIONS = {"nogil": True, "fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy"}

on_compile: list[Callable[[], None]] = []
"""Each is called when a kernel is not in the cache and must be compiled."""


def _dispatcher(function: Callable[..., Any]) -> Callable[..., Any]:
    import numba

    _watch_compiler()
    try:
        compiled: Any = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the package folder nor the user's cache folder is writable.
        return numba.njit(**_OPTIONS)(function)  # type: ignore[no-any-return]
    if hasattr(compiled, "compile"):  # It is a plain function under NUMBA_DISABLE_JIT.
        compiled.compile = functools.partial(_mending, compiled.compile, compiled._cache)
    return compiled  # type: ignore[no-any-return]


def _mending(load_or_compile: Callable[[Any], Any], cache: Any, signature: Any) -> Any:
    """Compile afresh if the cache cannot be used. A damaged file can raise any error at all."""
    try:
        return load_or_compile(signature)
    except Exception:
        try:
            cache.flush()
            return load_or_compile(signature)
        except OSError:
            cache.disable()
            return load_or_compile(signature)


@functools.cache
def _watch_compiler() -> None:
    from numba.core import event

    class Watcher(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            for tell in on_compile:
                tell()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Watcher())


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` on first use, cached on disk, to run without the interpreter lock."""
    compiled: list[Callable[P, R]] = []

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        if not compiled:
            with _lock:
                if not compiled:
                    compiled.append(_dispatcher(function))
        return compiled[0](*args, **kwargs)

    return call
