"""How the core's functions are compiled, and kept compiled."""

from collections.abc import Callable
from hashlib import sha256
from types import CodeType
from typing import Any, TypeVar

from numba import njit
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_functions: list[Callable[..., Any]] = []


def compiled(function: _Function, inline: bool = True) -> _Function:
    """They allocate nothing, so counting references would only take time."""
    _functions.append(function)
    register_jitable(forceinline=inline, no_cfunc_wrapper=True, **_OPTIONS)(function)
    return function


def compiled_once(function: _Function) -> _Function:
    """For one that is large, and called from several places."""
    return compiled(function, inline=False)


def fingerprint() -> str:
    """Numba's cache sees a change only in an entry point's own file, so that closes over this."""

    def parts(code: CodeType, names: dict[str, Any]) -> object:
        constants = [parts(each, names) if isinstance(each, CodeType) else each for each in code.co_consts]
        numbers = [names[name] for name in code.co_names if isinstance(names.get(name), int | float)]
        return code.co_code, code.co_names, constants, numbers

    return sha256(repr([parts(each.__code__, each.__globals__) for each in _functions]).encode()).hexdigest()


def entry_point(function: _Function) -> _Function:
    """With nowhere to keep it, it is compiled anew in each process."""
    try:
        made: _Function = njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:
        made = njit(nogil=True, **_OPTIONS)(function)
    return made
