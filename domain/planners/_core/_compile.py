"""How the core's functions are compiled, and kept compiled."""

from collections.abc import Callable
from hashlib import sha256
from types import FunctionType
from typing import Any, TypeVar

from numba import njit
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def compiled(function: _Function, inline: bool = True) -> _Function:
    """They allocate nothing, so counting references would only take time."""
    register_jitable(forceinline=inline, no_cfunc_wrapper=True, **_OPTIONS)(function)
    return function


def compiled_once(function: _Function) -> _Function:
    """For one that is large, and called from several places."""
    return compiled(function, inline=False)


def fingerprint(function: Callable[..., Any]) -> str:
    """Of all that it calls. Numba's cache sees a change only in an entry point's own file, so that closes over this."""
    parts: dict[str, object] = {}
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


def entry_point(function: _Function) -> _Function:
    """With nowhere to keep it, it is compiled anew in each process."""
    try:
        made: _Function = njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:
        made = njit(nogil=True, **_OPTIONS)(function)
    return made
