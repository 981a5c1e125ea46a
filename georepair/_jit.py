"""The one way this package compiles a function. Importing this module imports numba."""

import hashlib
import inspect
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function, **options: Any) -> Function:
    """Compile at the first call, to code that releases the GIL and is kept on disk if it can be.

    Dividing by zero gives infinity, as in numpy, which spares a test in every inner loop.
    """
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        function.__qualname__ += f"_{_fingerprint(function)}"
        return cast(Function, numba.njit(cache=True, **options)(function))
    except (RuntimeError, OSError):  # no source to go by, or no writable folder for the cache
        return cast(Function, numba.njit(**options)(function))


def jit_inline(function: Function) -> Function:
    """`jit` for a kernel that makes no array. It counts no references, and is inlined."""
    return jit(function, _nrt=False, forceinline=True)


def jit_in_place(function: Function) -> Function:
    """`jit` for a heuristic's kernel that makes no array and meets no NaN.

    It counts no references, and may sum in any order.
    """
    return jit(function, _nrt=False, forceinline=True, fastmath={"nsz", "nnan", "reassoc"})


@contextmanager
def giving_up_when(should_stop: Callable[[], bool]) -> Iterator[None]:
    """Leave the block, once told to, rather than start compiling another kernel in this thread.

    Kernels that are finished stay cached, so the next run carries on from there.
    """
    with suppress(_GaveUpError), event.install_listener("numba:compile", _Watch(should_stop)):
        yield


def while_compiling(
    condition: Callable[[], AbstractContextManager[None]],
) -> AbstractContextManager[Any]:
    """Within the block, enter `condition` whenever a thread compiles, loads or waits to."""
    return cast(
        AbstractContextManager[Any], event.install_listener("numba:compiler_lock", _Span(condition))
    )


class _Span(event.Listener):
    def __init__(self, condition: Callable[[], AbstractContextManager[None]]) -> None:
        self._condition = condition
        self._entered: dict[int, list[AbstractContextManager[None]]] = {}

    def on_start(self, _started: Any) -> None:
        entered = self._entered.setdefault(threading.get_ident(), [])
        entered.append(self._condition())
        entered[-1].__enter__()

    def on_end(self, _ended: Any) -> None:
        if entered := self._entered.get(threading.get_ident()):  # or it began before the block
            entered.pop().__exit__(None, None, None)


class _GaveUpError(BaseException):
    """Not an Exception, which numba would rewrap as a failure to compile."""


class _Watch(event.Listener):
    def __init__(self, should_stop: Callable[[], bool]) -> None:
        self._should_stop, self._thread = should_stop, threading.get_ident()

    def on_start(self, started: Any) -> None:
        is_ours = started.data["dispatcher"].py_func.__module__.partition(".")[0] != "numba"
        if is_ours and threading.get_ident() == self._thread and self._should_stop():
            raise _GaveUpError

    def on_end(self, _ended: Any) -> None:
        pass


@cache
def _source(module: str) -> str:
    return inspect.getsource(sys.modules[module])


def _fingerprint(function: Callable[..., Any]) -> str:
    """A digest of the function's module, and of the kernels and constants that it has imported.

    numba bakes them into the cached code, yet checks only the function's own file for changes.
    And it unpickles an old index before that check, which fails if a class has since moved. It
    files both under the qualified name, so a digest there makes an upgrade start afresh.
    """
    digest = hashlib.sha256(_source(function.__module__).encode())
    for name, value in function.__globals__.items():
        if is_jitted(value) and value.__module__ != function.__module__:
            digest.update((value.py_func.__qualname__ + _source(value.__module__)).encode())
        elif name.isupper() and isinstance(value, int | float):
            digest.update(f"{name}={value}".encode())
    return digest.hexdigest()[:8]
