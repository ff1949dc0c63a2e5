"""Functions that can run as machine code. They are plain Python until an entry point is asked to compile them."""

import mmap
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from threading import Lock
from types import FunctionType
from typing import Generic, ParamSpec, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., object])
_Arguments = ParamSpec("_Arguments")

Keeper = Callable[[str, str | None], AbstractContextManager[object]]
"""Surrounds the loading or compiling of one search. It is given the search's name, and Numba's folder if it has one."""

_keepers: list[Keeper] = [lambda *_: nullcontext()]
IsKept = Callable[[str, str], bool]
"""Whether that folder has the search of that name, ready to load."""
_inquiries: list[IsKept] = []
_compiling = Lock()
_COMPILED: set[object] = set()


def can_compile() -> bool:
    """False in a sandbox that forbids a process to make code, such as systemd's MemoryDenyWriteExecute."""
    try:
        mmap.mmap(-1, mmap.PAGESIZE, prot=mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC).close()
    except OSError:
        return False
    return True


def keep_with(keeper: Keeper, is_kept: IsKept | None = None) -> None:
    """For the whole process, as machine code is."""
    _keepers[:], _inquiries[:] = [keeper], [is_kept] if is_kept else []


def compiled(function: _Function) -> _Function:
    """Machine code may call it. It works on numbers, records, tables and bundles, and makes nothing but tuples."""
    _COMPILED.add(function)
    return function


class OneOf(Generic[_Arguments]):
    """Calls one of several compiled functions by its number. Machine code cannot take a function from a list."""

    def __init__(self, functions: Iterable[Callable[_Arguments, None]]) -> None:
        self.functions = tuple(functions)

    def __call__(self, number: int, /, *arguments: _Arguments.args, **named: _Arguments.kwargs) -> None:
        self.functions[number](*arguments, **named)


def named_in(function: FunctionType) -> list[object]:
    return [function.__globals__[name] for name in function.__code__.co_names if name in function.__globals__]


def callees_of(function: FunctionType) -> list[FunctionType]:
    named = named_in(function)
    named += [each for value in named if isinstance(value, OneOf) for each in value.functions]
    return [each for each in named if isinstance(each, FunctionType) and each in _COMPILED]


class EntryPoint(Generic[_Arguments]):
    """A compiled function that Python calls. Either way it does the same, but machine code is far quicker."""

    def __init__(self, function: Callable[_Arguments, bool]) -> None:
        self._function = function
        self._machine_code: Callable[_Arguments, bool] | None = None

    @property
    def is_plain(self) -> bool:
        return self.at_once() is self._function

    def compiled(self) -> Callable[_Arguments, bool]:
        """Its machine code, which is loaded or made if need be."""
        with _compiling:
            if self._machine_code is None:
                from domain.planners._machine._compiler import machine_code_of

                self._machine_code = machine_code_of(self._function, _keepers[0])
        return self._machine_code

    def load_if_kept(self) -> None:
        """It never waits for the compiler."""
        if self._machine_code is None and _inquiries and can_compile():
            from domain.planners._machine._compiler import folder_of

            if (folder := folder_of(self._function)) and _inquiries[0](self._function.__name__, folder):
                self.compiled()

    def at_once(self) -> Callable[_Arguments, bool]:
        """Its machine code if that is at hand, and else plain Python."""
        return self._machine_code or self._function


def entry_point(function: Callable[_Arguments, bool]) -> EntryPoint[_Arguments]:
    """Its arguments are bundles, records and whole numbers."""
    return EntryPoint(function)
