"""The one way this package compiles a function. Importing this module imports numba."""

import hashlib
import inspect
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function) -> Function:
    """Compile at the first call, to code that releases the GIL and is kept on disk if it can be.

    Dividing by zero gives infinity, as in numpy, which spares a test in every inner loop.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        function.__qualname__ += f"_{_fingerprint(function)}"
        return cast(Function, numba.njit(cache=True, **options)(function))
    except (RuntimeError, OSError):  # no source to go by, or no writable folder for the cache
        return cast(Function, numba.njit(**options)(function))


@contextmanager
def giving_up_when(should_stop: Callable[[], bool]) -> Iterator[None]:
    """Leave the block, once told to, rather than start compiling another kernel in this thread.

    Kernels that are finished stay cached, so the next run carries on from there.
    """
    with suppress(_GaveUpError), event.install_listener("numba:compile", _Watch(should_stop)):
        yield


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


def _fingerprint(function: Callable[..., Any]) -> str:
    """A digest of the kernels and constants that the function's module has imported.

    numba bakes them into the cached code, yet checks only the function's own file for changes.
    It files the code under the qualified name, so a digest there makes an upgrade recompile.
    """
    digest = hashlib.sha256()
    for name, value in function.__globals__.items():
        if is_jitted(value) and value.__module__ != function.__module__:
            source = inspect.getsource(inspect.getmodule(value.py_func))  # type: ignore[arg-type]
            digest.update((value.py_func.__qualname__ + source).encode())
        elif name.isupper() and isinstance(value, int | float):
            digest.update(f"{name}={value}".encode())
    return digest.hexdigest()[:8]
