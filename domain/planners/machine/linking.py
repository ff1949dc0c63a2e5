# mypy: allow-untyped-defs, allow-untyped-calls, allow-subclassing-any, implicit-reexport
"""Lets machine code call our compiled functions, by their annotations.

Numba would optimise each function together with all that it calls, and make machine code of it, so the kernel would be
compiled a dozen times over. Here a function is only translated. It is optimised as part of an entry point.
"""

from functools import cache
from types import FunctionType
from typing import Any, get_type_hints

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Flags, compile_extra
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from domain.planners.machine.binding import type_of
from domain.planners.machine.functions import callees_of

_INLINED_UP_TO = 3000
"""Bytes of Python's code. Inlining a larger function gains no speed that is worth the time to compile it."""


class _Translated(JITCodeLibrary):
    def _optimize_final_module(self):
        pass

    def _finalize_final_module(self):
        self._finalized = True


def argument_types(function: FunctionType) -> tuple[object, ...]:
    return tuple(type_of(kind) for name, kind in get_type_hints(function).items() if name != "return")


@cache
def _size(function: FunctionType) -> int:
    """With all that is inlined into it."""
    return len(function.__code__.co_code) + sum(
        size for size in map(_size, callees_of(function)) if size <= _INLINED_UP_TO
    )


@cache
def _translated(function):
    flags: Any = Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model, flags.forceinline = "numpy", _size(function) <= _INLINED_UP_TO
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Translated(target.codegen(), function.__name__)
    return compile_extra(typing, target, function, argument_types(function), None, flags, {}, library=library)


@cache
def make_known(function):
    """It is translated only when a caller is, so loading from the cache translates nothing."""

    @infer_global(function)
    class _(AbstractTemplate):
        def generic(self, arguments, named):
            return _translated(function).signature

    @lower_builtin(function, types.VarArg(types.Any))
    def _call(context, builder, signature, arguments):
        context.add_linking_libs([_translated(function).library])
        return context.call_internal(builder, _translated(function).fndesc, signature, arguments)
