"""How the core's functions are compiled, and kept compiled."""

from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from threading import Lock
from types import FunctionType
from typing import Any, TypeVar, cast

from numba import __version__, njit, typeof
from numba.extending import register_jitable

from domain.planners.machine_code import keeping

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def compiled(function: _Function, inline: bool = True) -> _Function:
    """They allocate nothing, so counting references would only take time."""
    register_jitable(forceinline=inline, no_cfunc_wrapper=True, **_OPTIONS)(function)
    return function


def compiled_once(function: _Function) -> _Function:
    """For one that is large, and called from several places."""
    return compiled(function, inline=False)


def _fingerprint(function: Callable[..., Any]) -> str:
    """Of all that it calls. Numba's cache sees a change only in an entry point's own file."""
    parts: dict[str, object] = {"made with": (__version__, _OPTIONS)}
    pending = [function]
    while pending:
        each = pending.pop()
        named = [each.__globals__.get(name) for name in each.__code__.co_names]
        numbers = [value for value in named if isinstance(value, int | float | tuple)]
        parts[each.__module__ + each.__name__] = (
            each.__code__.co_code,
            each.__code__.co_names,
            each.__code__.co_consts,
            numbers,
        )
        pending += [
            value
            for value in named
            if isinstance(value, FunctionType) and value.__module__ + value.__name__ not in parts
        ]
    return sha256(repr(sorted(parts.items())).encode()).hexdigest()


class _Entry:
    """A compiled function that Python calls. Its machine code is loaded or made at its first call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._lock = function, Lock()
        self._compiled: Any = None

    def __call__(self, *arguments: Any) -> Any:
        with self._lock:
            self._compiled = self._compiled or self._compile(tuple(map(typeof, arguments)))
        return self._compiled(*arguments)

    def _compile(self, types: tuple[Any, ...]) -> Any:
        """A cache that is missing, damaged or full costs time, and no more."""
        made = folder = None
        with suppress(RuntimeError):
            made = njit(cache=True, nogil=True, **_OPTIONS)(self._function)
            folder = made.stats.cache_path
        with keeping(self._function.__name__, folder):
            with suppress(Exception):
                made and made.compile(types)
            if not (made and made.signatures):
                made = njit(nogil=True, **_OPTIONS)(self._function)
                made.compile(types)
        return made


def entry_point(function: _Function) -> _Function:
    """Its fingerprint goes into the names of its files, so that no other version's can be taken for them."""
    function.__qualname__ += f"_{_fingerprint(function)[:16]}"
    return cast(_Function, _Entry(function))
